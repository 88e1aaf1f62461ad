import { lazily } from '../../util/lazily';
import { alternationOf } from '../alternations';
import { requiredLiterals } from '../filters/required-literals';
import { Automaton, MOST_STEPS_OF_SMALL } from './automaton';
import { GivenUp } from './given-up';
import { type Cursor, type Match, matchFrom, placeAfter, testFrom } from './match';
import { programOf } from './program';
import type { Allowance } from './watchdog';

/** In milliseconds. */
const PATIENCE = 2000;
const WATCH_AHEAD = 50;
const MOST_MATCHES_AT_ONCE = 4096;

const watchdog = lazily(() => require('./watchdog') as typeof import('./watchdog'));

/**
 * For the lines on which V8 cannot be left alone. An automaton has them while it is quick, then V8 under a watch while
 * that is, and then the automaton for good. Where there is none, its methods throw `GivenUp` in place of the last step.
 */
export class CarefulMatcher {
  private stage: 'trial' | 'watch' | 'automaton';
  private readonly automaton: Automaton | undefined;
  /** Finds a text that every match holds. In a list, most patterns are ruled out by this alone. */
  private readonly required: RegExp;
  private known: Map<string, boolean> | undefined;
  private orLineEnd: RegExp | undefined;
  private allowance: Allowance | undefined;

  constructor(private readonly expression: RegExp) {
    const program = programOf(expression);
    this.automaton = program && new Automaton(program, /[uv]/.test(expression.flags));
    this.required = new RegExp(
      alternationOf(requiredLiterals(expression) ?? []),
      expression.flags.replace(/[^iuv]/g, ''),
    );
    this.stage = program ? 'trial' : 'watch';
  }

  get isWatched(): boolean {
    return this.stage === 'watch';
  }

  /** It is under no watch, and never gives up. */
  get isSure(): boolean {
    return !this.isWatched && (this.automaton as Automaton).program.steps.length <= MOST_STEPS_OF_SMALL;
  }

  test(line: string): boolean {
    const known = this.known?.get(line);
    if (known !== undefined) return known;
    if (!this.required.test(line)) return false;
    let isMatch = this.byTrial(line, (automaton) => automaton.test(line));
    const failure = this.isWatched && this.watch(() => (isMatch = this.testByEngine(line)), line);
    if (failure) throw failure;
    return isMatch ?? (this.automaton as Automaton).test(line);
  }

  /** Tests as many of the lines as it can under one short watch, which costs far less than a watch for each. */
  testAhead(lines: string[]): void {
    const known = (this.known = new Map<string, boolean>());
    watchdog().runWithin(WATCH_AHEAD, () => {
      for (const line of lines) known.set(line, this.required.test(line) && this.testByEngine(line));
    });
  }

  /** `most` is the number of matches that may be asked for. */
  cursorIn(line: string, most: number): Cursor {
    if (!this.required.test(line)) return () => undefined;
    let linear = this.byTrial(line, (automaton) => automaton.cursorIn(line));
    if (linear) return linear;
    /** Matches in a row, each with the place that it was looked for from. */
    let ahead: { from: number; match: Match | undefined }[] = [];
    let index = 0;
    let unearned: string | undefined = line;
    /** It is thrown once the matches before it have been given. */
    let failure: GivenUp | undefined;
    const findAhead = (first: number): void => {
      [ahead, index] = [[], 0];
      for (let from = first; ahead.length < Math.min(most, MOST_MATCHES_AT_ONCE);) {
        const match = matchFrom(this.expression, line, from);
        if (!match) this.confirmNoMatch(line, from);
        ahead.push({ from, match });
        if (!match) break;
        from = placeAfter(line, match.start, match.end);
      }
    };
    return (from) => {
      while (this.isWatched) {
        while ((ahead.at(index)?.match?.start ?? Infinity) < from) index++;
        if (index < ahead.length && ahead[index].from <= from) return ahead[index].match;
        if (failure) throw failure;
        failure = this.watch(() => findAhead(from), unearned);
        unearned = undefined;
      }
      return (linear ??= (this.automaton as Automaton).cursorIn(line))(from);
    };
  }

  private byTrial<Result>(line: string, use: (automaton: Automaton) => Result): Result | undefined {
    const { automaton } = this;
    if (!automaton || this.stage !== 'trial') return undefined;
    const result = automaton.onTrial(line, () => use(automaton));
    if (result === undefined) this.stage = 'watch';
    return result;
  }

  private testByEngine(line: string): boolean {
    const isMatch = testFrom(this.expression, line, 0);
    if (!isMatch) this.confirmNoMatch(line, 0);
    return isMatch;
  }

  /** Bun's engine gives up in silence, with no match. It then does not find the line's end either. */
  private confirmNoMatch(line: string, from: number): void {
    if (!process.versions.bun || from > line.length) return;
    this.orLineEnd ??= new RegExp(`${this.expression.source}|(?![^])`, this.expression.flags);
    if (matchFrom(this.orLineEnd, line, from)?.start !== line.length) throw new GivenUp('time');
  }

  /** Where there is an automaton, that takes over in place of a failure. */
  private watch(work: () => void, newLine: string | undefined): GivenUp | undefined {
    this.allowance ??= new (watchdog().Allowance)(PATIENCE);
    if (newLine !== undefined) this.allowance.earn(newLine);
    const lack = this.allowance.spendOn(work);
    if (lack && this.automaton) this.stage = 'automaton';
    return lack && this.isWatched ? new GivenUp(lack) : undefined;
  }
}
