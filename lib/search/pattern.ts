import type { PatternOptions } from '../api/file-grep';
import { lazily } from '../util/lazily';
import { alternationOf, joinSequences } from './alternations';
import { DEFAULT_TUNING, Filter, type Tuning } from './filters/filter';
import type { LiteralSet } from './literal-set';
import type { Expression } from './syntax-tree';

/** More literals are looked up in a set, as an alternation tries them one by one. */
const MOST_IN_ALTERNATION = 64;

const WORD_CHARACTER = '[\\p{L}\\p{N}_]';
/** Without the `u` flag there are no properties, so this takes the blocks that are mostly letters. */
const WORD_CHARACTER_WITHOUT_U = '[\\w\\xaa\\xb5\\xba\\xc0-\\xd6\\xd8-\\xf6\\xf8-\\u1fff\\u3040-\\ud7ff]';

function bounded({ source, flags }: Expression, options: PatternOptions): RegExp {
  const word = /[uv]/.test(flags) ? WORD_CHARACTER : WORD_CHARACTER_WITHOUT_U;
  let whole = source;
  if (options.wholeLine) whole = `(?<![^\\n])(?:${source})(?![^\\n])`;
  else if (options.wholeWord) whole = `(?<!${word})(?:${source})(?!${word})`;
  return new RegExp(whole, `${flags}g`);
}

function compileAll(patterns: (string | RegExp)[], options: PatternOptions, keepsLengths = false): RegExp[] {
  const literals = patterns.filter((pattern) => typeof pattern === 'string');
  const regexes = patterns.filter((pattern) => typeof pattern !== 'string');
  const caseFlag = options.ignoreCase ? 'i' : '';
  const alternations = [
    { texts: literals.filter((literal) => !hasHalfPair(literal)), flags: `u${caseFlag}` },
    { texts: literals.filter(hasHalfPair), flags: caseFlag },
  ].flatMap(({ texts, flags }) => (texts.length > 0 ? { source: alternationOf(texts), flags } : []));
  return [...alternations, ...joinSequences(regexes, keepsLengths)].map((each) => bounded(each, options));
}

function hasHalfPair(text: string): boolean {
  return /[\ud800-\udfff]/u.test(text);
}

function testAny(expressions: RegExp[], line: string): boolean {
  for (const expression of expressions) {
    expression.lastIndex = 0;
    if (expression.test(line)) return true;
  }
  return false;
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
  readonly filter: Filter;
  /** It names a character that other encodings spell with other bytes. */
  readonly isNonAscii: boolean;
  /** A line matches if it matches the set or one of the expressions. */
  private readonly literalSet: LiteralSet | undefined;
  private readonly expressions: RegExp[];
  private readonly expressionsByLength: () => RegExp[];
  private asciiForms: RegExp[] | undefined;

  /** A string is a literal. */
  constructor(patterns: readonly (string | RegExp)[], options: PatternOptions, tuning: Tuning = DEFAULT_TUNING) {
    this.isNonAscii = patterns.some(namesNonAscii);
    const caseFlag = options.ignoreCase ? 'i' : '';
    const literals = patterns.filter((pattern) => typeof pattern === 'string');
    const regexes = patterns
      .filter((pattern) => typeof pattern !== 'string')
      .map(
        ({ source, flags }) => new RegExp(source, flags.replace(/[gyd]/g, '') + (flags.includes('i') ? '' : caseFlag)),
      );

    const isForSet = (text: string): boolean =>
      literals.length > MOST_IN_ALTERNATION && text !== '' && !hasHalfPair(text);
    if (literals.some(isForSet)) {
      const { LiteralSet } = require('./literal-set') as typeof import('./literal-set');
      this.literalSet = new LiteralSet(literals.filter(isForSet), options, WORD_CHARACTER);
    }
    const rest = [...literals.filter((literal) => !isForSet(literal)), ...regexes];
    const compile = (some: (string | RegExp)[]): RegExp[] => compileAll(some, options);
    this.expressions = compile(rest);
    this.expressionsByLength = lazily(() => compileAll(rest, options, true));
    const ignoresCase = caseFlag !== '';
    const foldsCase = ignoresCase || regexes.some(({ ignoreCase }) => ignoreCase);
    const bound = options.wholeLine ? 'line' : options.wholeWord ? 'word' : undefined;
    this.filter = new Filter({ literals, regexes, ignoresCase, foldsCase, bound, compile }, tuning);
  }

  test(line: string): boolean {
    return testAny(this.expressions, line) || this.literalSet?.find(line, 0) !== undefined;
  }

  /** As `test`, and faster, for a line that is known to be ASCII. */
  testAscii(line: string): boolean {
    if (!this.filter.isWarm) return this.test(line);
    this.asciiForms ??= this.expressions.map((expression) => {
      const { asciiFormOf } = require('./ascii-form') as typeof import('./ascii-form');
      return (/\\p/i.test(expression.source) ? asciiFormOf(expression) : undefined) ?? expression;
    });
    return testAny(this.asciiForms, line) || this.literalSet?.find(line, 0) !== undefined;
  }

  /**
   * Where matches may be in any UTF-8 bytes, or nothing if that cannot be told without cutting them into lines. `next`
   * gives a place at or after `from`, in the line of the first possible match and no later than its end, or the length
   * of the bytes. `from` must not go back. Other searches may use the pattern between calls.
   */
  candidatesIn(bytes: Buffer): { next(from: number): number } | undefined {
    return this.filter.inBytes(bytes);
  }

  /** The named groups of the leftmost match of an expression. */
  groupsIn(line: string): Record<string, string | undefined> {
    let first: RegExpExecArray | undefined;
    for (const expression of this.expressions) {
      expression.lastIndex = 0;
      const match = expression.exec(line);
      if (match && match.index < (first?.index ?? Infinity)) first = match;
    }
    const literalAt = this.literalSet?.find(line, 0)?.[0] ?? Infinity;
    return first && first.index <= literalAt ? { ...first.groups } : {};
  }

  /** Where the matches that are not empty start and end: leftmost first, and of several patterns the longest. */
  *matchesIn(line: string): Generator<[start: number, end: number]> {
    for (let from = 0; from < line.length;) {
      let [start, end] = this.literalSet?.find(line, from) ?? [Infinity, 0];
      for (const expression of this.expressionsByLength()) {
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
