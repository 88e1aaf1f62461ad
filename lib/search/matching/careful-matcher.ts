import { lazily } from '../../util/lazily';
import { alternationOf } from '../alternations';
import { requiredLiterals } from '../filters/required-literals';
import { Automaton, MOST_STEPS_OF_SMALL } from './automaton';
import { GivenUp } from './given-up';
import { type Cursor, type Match, matchFrom, placeAfter, testFrom } from './match';
import { programOf } from './program';
import type { Allowance } from './watchdog';

/** In milliseconds: before a file is given up, and before a large automaton takes over. */
const [PATIENCE, PATIENCE_WITH_AUTOMATON] = [2000, 200];
const WATCH_AHEAD = 50;
const MOST_MATCHES_AT_ONCE = 4096;

const watchdog = lazily(() => require('./watchdog') as typeof import('./watchdog'));

/**
 * For the lines on which V8 cannot be left alone. It uses an automaton, or V8 under a watch where there is none. A large
 * automaton is mostly the slower, so V8 has the first try then too. Its methods may throw `GivenUp`.
 */
export class CarefulMatcher {
  /** It needs no watch, and never gives up. */
  readonly isSure: boolean;
  isWatched: boolean;
  private readonly automaton: Automaton | undefined;
  /** Finds a text that every match holds. In a list, most patterns are ruled out by this alone. */
  private readonly required: RegExp;
  private known: Map<string, boolean> | undefined;
  private allowance: Allowance | undefined;

  constructor(private readonly expression: RegExp) {
    const program = programOf(expression);
    this.automaton = program && new Automaton(program, /[uv]/.test(expression.flags));
    this.required = new RegExp(
      alternationOf(requiredLiterals(expression) ?? []),
      expression.flags.replace(/[^iuv]/g, ''),
    );
    this.isSure = program !== undefined && program.steps.length <= MOST_STEPS_OF_SMALL;
    this.isWatched = !this.isSure;
  }

  test(line: string): boolean {
    const known = this.known?.get(line);
    if (known !== undefined) return known;
    if (!this.required.test(line)) return false;
    let isMatch = undefined as boolean | undefined;
    const failure = this.isWatched && this.watch(() => (isMatch = testFrom(this.expression, line, 0)), line);
    if (failure) throw failure;
    return isMatch ?? (this.automaton as Automaton).test(line);
  }

  /** Tests as many of the lines as it can under one short watch, which costs far less than a watch for each. */
  testAhead(lines: string[]): void {
    const { expression, required } = this;
    const known = (this.known = new Map<string, boolean>());
    watchdog().runWithin(WATCH_AHEAD, () => {
      for (const line of lines) known.set(line, required.test(line) && testFrom(expression, line, 0));
    });
  }

  /** `most` is the number of matches that may be asked for. */
  cursorIn(line: string, most: number): Cursor {
    if (!this.required.test(line)) return () => undefined;
    let linear: Cursor | undefined;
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

  /** Where there is an automaton, that takes over in place of a failure. */
  private watch(work: () => void, newLine: string | undefined): GivenUp | undefined {
    this.allowance ??= new (watchdog().Allowance)(this.automaton ? PATIENCE_WITH_AUTOMATON : PATIENCE);
    if (newLine !== undefined) this.allowance.earn(newLine);
    const lack = this.allowance.spendOn(work);
    if (lack && this.automaton) this.isWatched = false;
    return lack && this.isWatched ? new GivenUp(lack) : undefined;
  }
}
