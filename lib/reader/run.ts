import type { Progress, Summary } from '../api/options';
import { ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import {
  type ArchiveError,
  type ArchiveWarning,
  emitWarning,
  type Fault,
  Interruption,
  isWarningCode,
} from '../errors';
import type { ReadSettings } from './settings';

export function emptySummary(): Summary {
  return { entries: 0, handled: 0, archives: 0, bytesRead: 0, errors: 0, warnings: 0, stopped: false };
}

/** Hears of a problem before `onError` or `onWarning` does. */
export type Witness = (problem: ArchiveError | ArchiveWarning) => MaybePromise<void>;

/** The entry at hand, and how far it has been read. */
export type Whereabouts = Pick<Progress, 'path' | 'entryBytes' | 'entrySize'>;

const NOWHERE = { whereabouts: (): Whereabouts => ({ path: [], entryBytes: 0, entrySize: null }) };

/** The state of one call: its counts, its reports and the ways that it ends early. */
export class Run {
  readonly summary = emptySummary();
  /** Start nothing new: a handler said `STOP`, or something failed. */
  isEnding = false;
  /** Do not even wait for what is running. */
  interruption: Interruption | undefined;
  atHand: { whereabouts(): Whereabouts } = NOWHERE;
  /** By the counts of the file that they watch. The run's own counts stand for what belongs to no file. */
  readonly witnesses = new WeakMap<Summary, Witness>();
  /** If set, a problem that belongs to no file waits for this, so that it comes after the files before it. */
  earlierFiles: (() => Promise<void>) | undefined;
  private readonly listeners = new Set<(interruption: Interruption) => void>();
  private readonly canBeInterrupted: boolean;
  private readonly onAbort = (): void => this.interrupt(this.signal?.reason);

  constructor(
    readonly settings: ReadSettings,
    private readonly signal?: AbortSignal,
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

  /** Counts a problem and gives it to `onWarning` or `onError`, once. With no `onError` an error is thrown, unless a handler caught it. */
  async report(fault: Fault, path: readonly string[], wasCaught = false, ofFile?: Summary): Promise<void> {
    if (!ofFile && this.earlierFiles) {
      await this.earlierFiles();
      if (this.isEnding) return;
    }
    this.throwIfInterrupted();
    const { onError, onWarning = emitWarning } = this.settings.options;
    const summaries = ofFile ? [this.summary, ofFile] : [this.summary];
    const witness = this.witnesses.get(ofFile ?? this.summary);
    if (this.isWarning(fault)) {
      const warning = fault.warningAt(path);
      for (const summary of summaries) summary.warnings++;
      if (witness) await this.guard(witness(warning));
      await this.guard(onWarning(warning));
      return;
    }
    const error = fault.at(path);
    const isNew = !fault.reported;
    fault.reported = true;
    if (isNew) for (const summary of summaries) summary.errors++;
    if (!onError && !wasCaught) throw error;
    if (isNew && witness) await this.guard(witness(error));
    if (isNew) await this.guard(onError?.(error));
  }

  protected isWarning({ code }: Fault): boolean {
    return isWarningCode(code) && !this.settings.options.strict;
  }

  release(): void {
    this.signal?.removeEventListener('abort', this.onAbort);
  }
}
