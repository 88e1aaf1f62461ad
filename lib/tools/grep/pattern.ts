import type { PatternOptions } from '../../api/grep';
import { Needle } from './needle';
import { longestSearchableRun, requiredLiterals } from './required-literals';

/** Each needle is one pass over the bytes; past this many, one regular expression is faster. */
const MOST_NEEDLES = 3;
/** V8 refuses a much larger alternation, or runs it slowly. */
const ALTERNATIVES_PER_EXPRESSION = 2000;

const WORD_CHARACTER = '[\\p{L}\\p{N}_]';
/** Without the `u` flag there are no properties, so this takes the blocks that are mostly letters. */
const WORD_CHARACTER_WITHOUT_U = '[\\w\\xaa\\xb5\\xba\\xc0-\\xd6\\xd8-\\xf6\\xf8-\\u1fff\\u3040-\\ud7ff]';

function escapeLiteral(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
}

/** Longest first, so that the longest literal at a place is the one that matches. */
function alternations(literals: string[]): string[] {
  const sorted = literals.toSorted((a, b) => b.length - a.length).map(escapeLiteral);
  const groups: string[] = [];
  while (sorted.length > 0) groups.push(sorted.splice(0, ALTERNATIVES_PER_EXPRESSION).join('|'));
  return groups;
}

function bounded({ source, flags }: Pick<RegExp, 'source' | 'flags'>, options: PatternOptions): RegExp {
  const word = /[uv]/.test(flags) ? WORD_CHARACTER : WORD_CHARACTER_WITHOUT_U;
  let whole = source;
  if (options.wholeLine) whole = `(?<![^])(?:${source})(?![^])`;
  else if (options.wholeWord) whole = `(?<!${word})(?:${source})(?!${word})`;
  return new RegExp(whole, `${flags}g`);
}

/** Finds the needles in bytes read as latin1. Under Unicode rules, k also matches the Kelvin sign, and s the long s. */
function scanner(needles: string[], ignoresCase: boolean): RegExp[] {
  const asBytes = needles.map((needle) => Buffer.from(needle).toString('latin1'));
  return alternations(asBytes).map((source) => {
    const folds = ignoresCase ? ['', /k/i.test(source) ? '\xe2\x84\xaa' : '', /s/i.test(source) ? '\xc5\xbf' : ''] : [];
    return new RegExp([source, ...folds.filter(Boolean)].join('|'), ignoresCase ? 'gi' : 'g');
  });
}

function namesNonAscii(pattern: string | RegExp): boolean {
  const text = typeof pattern === 'string' ? pattern : pattern.source;
  if (/[^\0-\x7f\ufffd]/.test(text)) return true;
  // Escapes in a class mostly stand for a whole kind, such as the spaces.
  const outsideClasses = text.replace(/\\\\|\\\[|\[(\\.|[^\]\\])*\]/g, '');
  return text !== pattern && /\\(x[89a-f]|u\{?(?!0*[0-7]?[\da-f]\}|00[0-7]|fffd))/i.test(outsideClasses);
}

/** One or more patterns, compiled: the test of a line, and a faster way to find the lines worth testing. */
export class Pattern {
  /** If set, a matching line holds one of these. */
  readonly needles: Needle[] | undefined;
  /** If set, a matching line's bytes, read as latin1, match one of these. */
  readonly scanners: RegExp[] | undefined;
  /** It names a character that other encodings spell with other bytes. */
  readonly isNonAscii: boolean;
  private readonly expressions: RegExp[];

  /** A string is a literal. */
  constructor(patterns: readonly (string | RegExp)[], options: PatternOptions) {
    this.isNonAscii = patterns.some(namesNonAscii);
    const caseFlag = options.ignoreCase ? 'i' : '';
    const literals = patterns.filter((pattern) => typeof pattern === 'string');
    const regexes = patterns
      .filter((pattern) => typeof pattern !== 'string')
      .map(
        ({ source, flags }) => new RegExp(source, flags.replace(/[gyd]/g, '') + (flags.includes('i') ? '' : caseFlag)),
      );
    const flags = literals.some((literal) => /\p{Surrogate}/u.test(literal)) ? caseFlag : `u${caseFlag}`;
    this.expressions = [...alternations(literals).map((source) => ({ source, flags })), ...regexes].map((each) =>
      bounded(each, options),
    );

    const required = [
      ...literals.map((literal) => longestSearchableRun(literal, caseFlag !== '')),
      ...regexes.flatMap((regex) => requiredLiterals(regex) ?? ''),
    ];
    if (required.includes('')) return;
    const ignoresCase = this.expressions.some(({ ignoreCase }) => ignoreCase);
    if (ignoresCase || required.length > MOST_NEEDLES) this.scanners = scanner(required, ignoresCase);
    else this.needles = required.map((needle) => new Needle(Buffer.from(needle)));
  }

  test(line: string): boolean {
    for (const expression of this.expressions) {
      expression.lastIndex = 0;
      if (expression.test(line)) return true;
    }
    return false;
  }

  /** Where the matches that are not empty start and end: leftmost first, and of several patterns the longest. */
  *matchesIn(line: string): Generator<[start: number, end: number]> {
    for (let from = 0; from < line.length;) {
      let [start, end] = [Infinity, 0];
      for (const expression of this.expressions) {
        expression.lastIndex = from;
        const match = expression.exec(line);
        if (match && (match.index < start || (match.index === start && expression.lastIndex > end))) {
          [start, end] = [match.index, expression.lastIndex];
        }
      }
      if (end > start) yield [start, end];
      from = end > start ? end : start + ((line.codePointAt(start) ?? 0) > 0xffff ? 2 : 1);
    }
  }
}
