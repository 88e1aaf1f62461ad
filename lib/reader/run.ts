import type { Progress, Summary } from '../api/options';
import { ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { ArchiveError, type ArchiveWarning, emitWarning, type Fault, Interruption, isWarningCode } from '../errors';
import type { ReadSettings } from './settings';

export function emptySummary(): Summary {
  return { entries: 0, handled: 0, archives: 0, bytesRead: 0, errors: 0, warnings: 0, stopped: false };
}

/** Hears of a problem before `onError` or `onWarning` does. */
export type Witness = (problem: ArchiveError | ArchiveWarning) => MaybePromise<void>;

/** A fault that has its place, on its way to the caller. */
export interface Problem {
  told: ArchiveError | ArchiveWarning;
  /** The same fault was reported before. */
  isRepeat: boolean;
  /** A handler got this error and dealt with it. */
  wasCaught: boolean;
}

/** Whom a problem counts against: one input file, or the call itself. */
export interface Account {
  readonly summary: Summary;
  witness?: Witness | undefined;
}

/** The entry at hand, and how far it has been read. */
export type Whereabouts = Pick<Progress, 'path' | 'entryBytes' | 'entrySize'>;

const NOWHERE = { whereabouts: (): Whereabouts => ({ path: [], entryBytes: 0, entrySize: null }) };

/** The state of one call: its counts, its reports and the ways that it ends early. */
export class Run implements Account {
  readonly summary = emptySummary();
  /** Start nothing new: a handler said `STOP`, or something failed. */
  isEnding = false;
  /** Do not even wait for what is running. */
  interruption: Interruption | undefined;
  atHand: { whereabouts(): Whereabouts } = NOWHERE;
  witness: Witness | undefined;
  /** If set, a problem that belongs to no file waits for this, so that it comes after the files before it. */
  earlierFiles: (() => Promise<void>) | undefined;
  private readonly listeners = new Set<(interruption: Interruption) => void>();
  private readonly canBeInterrupted: boolean;
  private readonly onAbort = (): void => this.interrupt(this.signal?.reason);

  constructor(
    readonly settings: ReadSettings,
    private readonly signal?: AbortSignal,
    /** Takes the problems in place of the caller's hooks, for another run to report. */
    private readonly forward?: (problem: Problem) => MaybePromise<void>,
  ) {
    this.canBeInterrupted = signal !== undefined || 'onProgress' in settings.options;
    if (signal?.aborted) this.onAbort();
    else signal?.addEventListener('abort', this.onAbort);
  }

  interrupt(reason: unknown): void {
    if (this.interruption) return;
    this.isEnding = true;
    this.interruption = new Interruption(reason);
    for (const listener of this.listeners) listener(this.interruption);
  }

  throwIfInterrupted(): void {
    this.interruption?.rethrow();
  }

  /** Returns the function that removes the listener. */
  onInterrupt(listener: (interruption: Interruption) => void): () => void {
    if (this.interruption) listener(this.interruption);
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** What a callback returned; if it is a promise, one that an interruption rejects. */
  guard<T>(result: MaybePromise<T>): MaybePromise<T> {
    if (!this.canBeInterrupted || !isPending(result)) return result;
    let forget = ignore;
    return new Promise<T | Interruption>((resolve, reject) => {
      forget = this.onInterrupt(resolve);
      result.then(resolve, reject);
    })
      .then((value) => (value instanceof Interruption ? value.rethrow() : value))
      .finally(forget);
  }

  /** Every problem ends here. It gets its place, and is told once. */
  async report(fault: Fault, path: readonly string[], wasCaught = false, account: Account = this): Promise<void> {
    if (account === this && this.earlierFiles) {
      await this.earlierFiles();
      if (this.isEnding) return;
    }
    this.throwIfInterrupted();
    const isWarning = isWarningCode(fault.code) && !this.settings.options.strict;
    const problem = { told: isWarning ? fault.warningAt(path) : fault.at(path), isRepeat: fault.reported, wasCaught };
    fault.reported = !isWarning;
    if (!problem.isRepeat && account.witness) await this.guard(account.witness(problem.told));
    await this.guard(this.forward ? this.forward(problem) : this.tellCaller(problem, account));
  }

  /** With no `onError` an error is thrown, unless a handler caught it. */
  private tellCaller({ told, isRepeat, wasCaught }: Problem, account: Account): unknown {
    const { onError, onWarning = emitWarning } = this.settings.options;
    const isError = told instanceof ArchiveError;
    if (!isRepeat) for (const { summary } of new Set([this, account])) summary[isError ? 'errors' : 'warnings']++;
    if (!isError) return onWarning(told);
    if (!onError && !wasCaught) throw told;
    return isRepeat ? undefined : onError?.(told);
  }

  release(): void {
    this.signal?.removeEventListener('abort', this.onAbort);
  }
}
