import type { CarefulMatcher } from './careful-matcher';
import { type Cursor, matchFrom, testFrom } from './match';
import { type Lengths, lengthsFor, LONGEST_USUAL } from './risk';

const CHARACTERS_BETWEEN_TIMINGS = 2048;
/** In milliseconds. One timing counts for only so much, as it may hold a pause of the process. */
const [MOST_FOR_ONE_TIMING, MOST_OVERDUE] = [4, 10];
/** In milliseconds for a character: what V8 must keep to where an automaton could take over, and where a watch would. */
const [DUE, DUE_BEFORE_WATCH] = [50e-6, 2e-3];

/**
 * One expression. V8 has the lines that are safe, and those that are bearable for as long as a sample of them shows it
 * to be quick. On the others it may throw `GivenUp`.
 */
export class Matcher {
  private knownLengths: Lengths | undefined;
  private loaded: CarefulMatcher | undefined;
  private asciiForm: RegExp | undefined;
  private hasMetRiskyLine = false;
  private untilTimed = 0;
  private due = DUE;
  private overdue = 0;

  /** The expression has the flag `g`. */
  constructor(
    readonly expression: RegExp,
    readonly mayBacktrack: boolean,
  ) {
    if (!mayBacktrack) this.knownLengths = { safe: Infinity, bearable: Infinity };
  }

  get lengths(): Lengths {
    return (this.knownLengths ??= lengthsFor(this.expression));
  }

  /** It has met a line that is too long, and starts a watch for each such. */
  get isWatched(): boolean {
    return this.hasMetRiskyLine && this.careful.isWatched;
  }

  get careful(): CarefulMatcher {
    return (this.loaded ??= new (require('./careful-matcher') as typeof import('./careful-matcher')).CarefulMatcher(
      this.expression,
    ));
  }

  test(line: string): boolean {
    return this.testBy(this.expression, line);
  }

  /** As `test`, for a line that is known to be ASCII. It is faster, once that has been prepared. */
  testAscii(line: string): boolean {
    return this.testBy((this.asciiForm ??= this.fasterInAscii() ?? this.expression), line);
  }

  /** Where the matches of other patterns can overlap its own, V8 would pass the same text again after each of those. */
  cursorIn(line: string, use: 'first' | 'all' | 'among others'): Cursor {
    const { lengths, expression } = this;
    const mayRepeat = use === 'among others' && lengths.safe < Infinity && line.length > LONGEST_USUAL;
    if (mayRepeat || line.length > lengths.bearable) return this.careful.cursorIn(line, use === 'first' ? 1 : Infinity);
    if (!this.isTimed(line)) return (from) => matchFrom(expression, line, from);
    return (from) => this.timed(() => matchFrom(expression, line, from), from === 0 ? line.length : 0);
  }

  private testBy(expression: RegExp, line: string): boolean {
    if (line.length <= this.lengths.bearable)
      return this.isTimed(line) ? this.timedTest(expression, line) : testFrom(expression, line, 0);
    this.hasMetRiskyLine = true;
    return this.careful.test(line);
  }

  /** A function of its own, so that only a timed test pays for a closure. */
  private timedTest(expression: RegExp, line: string): boolean {
    return this.timed(() => testFrom(expression, line, 0), line.length);
  }

  private isTimed({ length }: string): boolean {
    if (length <= this.lengths.safe || (this.untilTimed -= length) > 0) return false;
    // At random, or lines that repeat could keep out of step with it.
    this.untilTimed = 2 * Math.random() * CHARACTERS_BETWEEN_TIMINGS;
    return true;
  }

  private timed<Result>(work: () => Result, length: number): Result {
    const started = process.uptime();
    const result = work();
    const taken = Math.min(1000 * (process.uptime() - started), MOST_FOR_ONE_TIMING);
    this.overdue = Math.max(0, this.overdue + taken - length * this.due);
    if (taken === MOST_FOR_ONE_TIMING) this.untilTimed = 0;
    if (this.overdue > MOST_OVERDUE) {
      if (this.careful.isSure || this.due === DUE_BEFORE_WATCH) this.lengths.bearable = this.lengths.safe;
      else [this.due, this.overdue] = [DUE_BEFORE_WATCH, 0];
    }
    return result;
  }

  private fasterInAscii(): RegExp | undefined {
    if (!/\\p/i.test(this.expression.source)) return undefined;
    return (require('../ascii-form') as typeof import('../ascii-form')).asciiFormOf(this.expression);
  }
}
