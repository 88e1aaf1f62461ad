// The one way to stop V8 in the middle of a match. Starting the watch costs a thread, and about 0.1 ms.
import { createContext, Script } from 'node:vm';
import { codeOf } from '../../errors';
import { GivenUp, type Lack } from './given-up';

const context: { work?: (() => void) | undefined } = createContext({});
const script = new Script('work()');

/** `work` can be ended anywhere, so it must leave nothing half done. Gives what it ran out of, if anything. */
export function runWithin(milliseconds: number, work: () => void): Lack | undefined {
  context.work = work;
  try {
    script.runInContext(context, { timeout: Math.ceil(milliseconds) });
    return undefined;
  } catch (error) {
    if (error instanceof GivenUp || codeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return 'time';
    if ((error as Error).name === 'RangeError') return 'stack';
    throw error;
  } finally {
    context.work = undefined;
  }
}

/** Gives the time since then in which the process has run: one that is suspended or kept waiting has lost none. */
function stopwatch(): () => number {
  const [started, usage] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(usage);
    return Math.min(performance.now() - started, (user + system) / 1000);
  };
}

const MILLISECONDS_EARNED_PER_CHARACTER = 0.01;
/** A line this long may take twice the most. */
const LONG_LINE = 4e6;
const SHORTEST_WATCH = 100;

/** The time that an expression may take. Lines earn it, so that many slow ones use it up as one hopeless one does. */
export class Allowance {
  private left: number;

  /** In milliseconds. */
  constructor(private readonly most: number) {
    this.left = most;
  }

  earn({ length }: string): void {
    this.left = Math.min(this.left + length * MILLISECONDS_EARNED_PER_CHARACTER, this.most * (1 + length / LONG_LINE));
  }

  /** As `runWithin`. Once it has run out, it starts afresh. */
  spendOn(work: () => void): Lack | undefined {
    for (let limit = this.left + SHORTEST_WATCH; ; limit *= 2) {
      let spent = (): number => 0;
      let taken = 0;
      const lack = runWithin(limit, () => {
        spent = stopwatch();
        work();
        taken = spent();
      });
      // The watch goes by the clock, which also runs while the process does not.
      if (lack === 'time' && spent() < this.left / 4) continue;
      if (!lack && (this.left -= taken) >= 0) return undefined;
      this.left = this.most;
      return lack ?? 'time';
    }
  }
}
