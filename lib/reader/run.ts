import type { Summary } from '../api/options';
import { ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { describeAt, emitWarning, type Fault, Interruption, type WarningCode } from '../errors';
import type { Settings } from '../walker/settings';

/** The state of one call: its counts, its reports and the ways that it ends early. */
export class Run {
  readonly summary: Summary = {
    entries: 0,
    handled: 0,
    archives: 0,
    bytesRead: 0,
    errors: 0,
    warnings: 0,
    stopped: false,
  };
  /** Start nothing new: a handler said `STOP`, or something failed. */
  isEnding = false;
  /** Do not even wait for what is running. */
  interruption: Interruption | undefined;
  /** The entry at hand. */
  path: string[] = [];
  private readonly listeners = new Set<(interruption: Interruption) => void>();
  private readonly canBeInterrupted: boolean;
  private readonly onAbort = (): void => this.interrupt(this.signal?.reason);

  constructor(
    readonly settings: Settings,
    private readonly signal?: AbortSignal,
  ) {
    this.canBeInterrupted = signal !== undefined || settings.options.onProgress !== undefined;
    if (signal?.aborted) this.onAbort();
    else signal?.addEventListener('abort', this.onAbort);
  }

  stop(): void {
    this.isEnding = this.summary.stopped = true;
  }

  interrupt(reason: unknown): void {
    if (this.interruption) return;
    this.isEnding = true;
    this.interruption = new Interruption(reason);
    for (const listener of this.listeners) listener(this.interruption);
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
      .then((value) => (value instanceof Interruption ? value.at() : value))
      .finally(forget);
  }

  /** Counts an error and gives it to `onError`, once. Without `onError` it is thrown, unless a handler caught it. */
  async report(fault: Fault, path: readonly string[], { wasCaught = false } = {}): Promise<void> {
    this.interruption?.at();
    const error = fault.at(path);
    const { onError } = this.settings.options;
    const isNew = !fault.reported;
    fault.reported = true;
    if (isNew) this.summary.errors++;
    if (!onError && !wasCaught) throw error;
    if (isNew) await this.guard(onError?.(error));
  }

  async warn(fault: Fault, path: readonly string[]): Promise<void> {
    const { strict, onWarning } = this.settings.options;
    if (strict) {
      await this.report(fault, path);
      return;
    }
    this.summary.warnings++;
    const warning = { code: fault.code as WarningCode, message: describeAt(path, fault.message), path: [...path] };
    if (onWarning) await this.guard(onWarning(warning));
    else emitWarning(warning);
  }

  release(): void {
    this.signal?.removeEventListener('abort', this.onAbort);
  }
}
