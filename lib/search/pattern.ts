import type { PatternOptions } from '../api/file-grep';
import { lazily } from '../util/lazily';
import { alternationOf, joinSequences } from './alternations';
import { DEFAULT_TUNING, Filter, type Tuning } from './filters/filter';
import type { LiteralSet } from './literal-set';
import { type Cursor, hasKeepMark, KEEP_MARK, type Match, placeAfter, type Span } from './matching/match';
import { Matcher } from './matching/matcher';
import { mayBacktrack } from './matching/risk';
import { type Expression, WORD } from './syntax-tree';

/** More literals are looked up in a set, as an alternation tries them one by one. */
const MOST_IN_ALTERNATION = 64;

const WORD_CHARACTER = `[${WORD}]`;
/** Without the `u` flag there are no properties, so this takes the blocks that are mostly letters. */
const WORD_CHARACTER_WITHOUT_U = '[\\w\\xaa\\xb5\\xba\\xc0-\\xd6\\xd8-\\xf6\\xf8-\\u1fff\\u3040-\\ud7ff]';

function bounded({ source, flags }: Expression, options: PatternOptions): RegExp {
  const word = /[uv]/.test(flags) ? WORD_CHARACTER : WORD_CHARACTER_WITHOUT_U;
  let whole = source;
  if (options.wholeLine) whole = `(?<![^\\n])(?:${source})(?![^\\n])`;
  else if (options.wholeWord) whole = `(?<!${word})(?:${source})(?!${word})`;
  return new RegExp(whole, `${flags}g${hasKeepMark({ source, flags }) ? 'd' : ''}`);
}

function compileAll(patterns: (string | RegExp)[], options: PatternOptions, keepsLengths = false): Matcher[] {
  const literals = patterns.filter((pattern) => typeof pattern === 'string');
  const regexes = patterns.filter((pattern) => typeof pattern !== 'string');
  const caseFlag = options.ignoreCase ? 'i' : '';
  const alternations = [
    { texts: literals.filter((literal) => !hasHalfPair(literal)), flags: `u${caseFlag}` },
    { texts: literals.filter(hasHalfPair), flags: caseFlag },
  ].flatMap(({ texts, flags }) => (texts.length > 0 ? { source: alternationOf(texts), flags } : []));
  // What has been joined here is made of plain runs of characters.
  const given = new Set<Expression>(regexes);
  return [...alternations, ...joinSequences(regexes, keepsLengths)].map(
    (each) => new Matcher(bounded(each, options), given.has(each) && mayBacktrack(each)),
  );
}

function hasHalfPair(text: string): boolean {
  return /[\ud800-\udfff]/u.test(text);
}

/** Where a match starts once what comes before its `\K` is left out. A lookbehind cannot do that: in `.*=\K.*` it stops at the first `=`. */
function keptStart({ start, spans = {} }: Match): number {
  const marks = Object.keys(spans).filter((name) => name.startsWith(KEEP_MARK));
  return Math.max(start, ...marks.map((name) => spans[name]?.[0] ?? start));
}

function namesNonAscii(pattern: string | RegExp): boolean {
  const text = typeof pattern === 'string' ? pattern : pattern.source;
  if (/[^\0-\x7f\ufffd]/.test(text)) return true;
  // Escapes in a class mostly stand for a whole kind, such as the spaces.
  const outsideClasses = text.replace(/\\\\|\\\[|\[(\\.|[^\]\\])*\]/g, '');
  return text !== pattern && /\\(x[89a-f]|u\{?(?!0*[0-7]?[\da-f]\}|00[0-7]|fffd))/i.test(outsideClasses);
}

/**
 * One or more patterns, compiled: the test of a line, and a faster way to find the lines worth testing. What is asked
 * about a line may throw `GivenUp`.
 */
export class Pattern {
  readonly filter: Filter;
  /** It names a character that other encodings spell with other bytes. */
  readonly isNonAscii: boolean;
  /** A line matches if it matches the set or one of the matchers. */
  private readonly literalSet: LiteralSet | undefined;
  private readonly matchers: Matcher[];
  private readonly matchersByLength: () => Matcher[];
  private readonly hasKeepMarks: boolean;
  private readonly risky: Matcher[];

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
    const compile = (some: (string | RegExp)[]): Matcher[] => compileAll(some, options);
    this.matchers = compile(rest);
    this.risky = this.matchers.filter(({ mayBacktrack }) => mayBacktrack);
    this.hasKeepMarks = regexes.some(hasKeepMark);
    // Of equal matches the first is taken, which must be one with a mark.
    const rank = ({ expression }: Matcher): number => Number(!hasKeepMark(expression));
    this.matchersByLength = lazily(() => compileAll(rest, options, true).sort((a, b) => rank(a) - rank(b)));
    const ignoresCase = caseFlag !== '';
    const foldsCase = ignoresCase || regexes.some(({ ignoreCase }) => ignoreCase);
    const bound = options.wholeLine ? 'line' : options.wholeWord ? 'word' : undefined;
    this.filter = new Filter({ literals, regexes, ignoresCase, foldsCase, bound, compile }, tuning);
  }

  /** The test of a line may start a watch, which `testAhead` spares. */
  get isWatched(): boolean {
    for (const matcher of this.risky) if (matcher.isWatched) return true;
    return false;
  }

  /** These lines are the next to be tested. */
  testAhead(lines: string[]): void {
    for (const matcher of this.risky) if (matcher.isWatched) matcher.careful.testAhead(lines);
  }

  test(line: string): boolean {
    for (const matcher of this.matchers) if (matcher.test(line)) return true;
    return this.literalSet?.find(line, 0) !== undefined;
  }

  /** As `test`, and faster, for a line that is known to be ASCII. */
  testAscii(line: string): boolean {
    if (!this.filter.isWarm) return this.test(line);
    for (const matcher of this.matchers) if (matcher.testAscii(line)) return true;
    return this.literalSet?.find(line, 0) !== undefined;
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
    let first: Match | undefined;
    for (const matcher of this.matchers) {
      const match = matcher.cursorIn(line, 'first')(0);
      if (match && match.start < (first?.start ?? Infinity)) first = match;
    }
    const literalAt = this.literalSet?.find(line, 0)?.[0] ?? Infinity;
    return first && first.start <= literalAt ? { ...first.groups } : {};
  }

  /** Where the matches that are not empty start and end: leftmost first, and of several patterns the longest. */
  *matchesIn(line: string): Generator<Span> {
    const matchers = this.matchersByLength();
    const use = matchers.length > 1 || this.literalSet ? 'among others' : 'all';
    const cursors: Cursor[] = matchers.map((matcher) => matcher.cursorIn(line, use));
    if (this.literalSet) cursors.push(...this.literalSet.cursorsIn(line));
    // The next match of each is kept until it has been passed, so that none looks through the same text twice.
    const upcoming = cursors.map((cursor) => cursor(0));
    for (let from = 0; from < line.length;) {
      let start = Infinity;
      for (let at = 0; at < cursors.length; at++) {
        if ((upcoming[at]?.start ?? Infinity) < from) upcoming[at] = cursors[at](from);
        start = Math.min(start, upcoming[at]?.start ?? Infinity);
      }
      let best: Match | undefined;
      for (const match of upcoming) if (match?.start === start && match.end > (best?.end ?? -1)) best = match;
      if (!best) return;
      const kept = this.hasKeepMarks ? keptStart(best) : start;
      if (best.end > kept) yield [kept, best.end];
      from = placeAfter(line, start, best.end);
    }
  }
}
