// The finders that need no WebAssembly.
import { isAscii } from 'node:buffer';
import { alternationOf } from '../alternations';
import { CR, LF } from '../line-bounds';
import type { Matcher } from '../matching/matcher';
import { type Candidates, type Finder, PlainCandidates } from './candidates';
import { Needle } from './needle';
import type { Strategy } from './strategy';

/** Each needle is one pass over the bytes; past this many, one regular expression is faster. */
const MOST_NEEDLES = 3;
/** Under Unicode rules, k also matches the Kelvin sign, and s the long s. */
const FOLDED_TO_ASCII = ['\u212a', '\u017f'].map((sign) => Buffer.from(sign));
const NOT_ASCII = /[\x80-\xff]/g;

function searchIn(text: string, expression: RegExp): (from: number) => number {
  return (from) => {
    expression.lastIndex = from;
    return expression.exec(text)?.index ?? -1;
  };
}

/** Finds the two signs that match an ASCII letter when case is ignored. */
export const foldedSignFinder: Finder = (bytes) =>
  isAscii(bytes) ? [] : FOLDED_TO_ASCII.map((sign) => new PlainCandidates(bytes, (from) => bytes.indexOf(sign, from)));

/** For a short list of texts, none of them empty. `isExact`: a line that holds one needs no test. */
export function textStrategy(texts: string[], ignoresCase: boolean, isExact: boolean): Strategy {
  if (ignoresCase || texts.length > MOST_NEEDLES) {
    const asBytes = texts.map((text) => Buffer.from(text).toString('latin1'));
    const scanner = new RegExp(alternationOf(asBytes), ignoresCase ? 'gi' : 'g');
    const finder: Finder = (bytes) => [
      new PlainCandidates(bytes, searchIn(bytes.toString('latin1'), scanner), isExact),
      ...(ignoresCase ? foldedSignFinder(bytes) : []),
    ];
    return { finder };
  }
  const needles = texts.map((text) => new Needle(Buffer.from(text)));
  const finder: Finder = (bytes) =>
    needles.map((needle) => {
      needle.observe(bytes);
      return new PlainCandidates(bytes, (from) => needle.find(bytes, from), isExact);
    });
  return { finder, isUnbeaten: () => needles.length === 1 && needles[0].hasVeryRareByte };
}

export interface InAscii {
  matcher: Matcher;
  form: RegExp;
}

function hasLineOver(length: number, text: string): boolean {
  for (let start = 0, next; start + length < text.length; start = next) {
    next = text.lastIndexOf('\n', start + length) + 1;
    if (next <= start) return true;
  }
  return false;
}

/** For a block with a line on which the form is not safe. A line that needs a watch is left to the line's own test. */
function lineByLine(matcher: Matcher, block: Buffer, text: string, isExact: boolean): Candidates {
  const candidates = new PlainCandidates(block, (from) => {
    for (let start = from, end; start < text.length; start = end + 1) {
      end = text.indexOf('\n', start);
      if (end < 0) end = text.length;
      const canTell = end - start <= matcher.lengths.bearable || matcher.careful.isSure;
      candidates.isMatch = isExact && canTell;
      if (!canTell || matcher.testAscii(text.slice(start, end))) return start;
    }
    return -1;
  });
  return candidates;
}

/** Runs the ASCII forms of expressions over whole lines at once. Every line that is not ASCII is a candidate. */
export function expressionFinder(asciiForms: InAscii[]): Finder {
  return (block) => {
    const hasCr = block.includes(CR);
    const isAllAscii = isAscii(block);
    const latin1 = block.toString('latin1');
    // This hides the CR of a line ending, and moves nothing.
    const text = hasCr ? latin1.replaceAll('\r\n', '\n\n') : latin1;
    const lastPlace = block[block.length - 1] === LF ? block.length : block.length - 1;
    const found = asciiForms.map(({ matcher, form: expression }) => {
      if (hasLineOver(matcher.lengths.safe, text)) return lineByLine(matcher, block, text, isAllAscii && !hasCr);
      const find = (from: number): number => {
        expression.lastIndex = from;
        return expression.test(text) ? Math.min(expression.lastIndex, lastPlace) : -1;
      };
      return new PlainCandidates(block, find, isAllAscii && !hasCr);
    });
    return isAllAscii ? found : [...found, new PlainCandidates(block, searchIn(text, NOT_ASCII))];
  };
}
