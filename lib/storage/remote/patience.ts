import { ignore } from '../../async/maybe-promise';
import { Fault, inputClosedFault } from '../../errors';

/** A server that sends nothing for this long, while it is waited for, has stalled. */
const STALL_MS = 20_000;
/** Before each further try. */
const PAUSES_MS = [0, 250, 500, 1000];
const LONGEST_PAUSE_MS = 60_000;

/** A failure that another try may not meet. */
export class Setback extends Fault {
  constructor(
    reason: string,
    cause?: unknown,
    /** How long the server asks to be left alone. */
    readonly pauseMs = 0,
  ) {
    super('IO', reason, cause);
  }
}

/** Bounds the waits and the tries of one thing after another. */
export class Patience {
  private controller = new AbortController();
  private isCancelled = false;
  private giveUp: (fault: Fault) => void = ignore;

  /** Tries again after a `Setback`. The signal is aborted when this try, or a later one, fails. */
  async persist<T>(attempt: (signal: AbortSignal) => Promise<T>): Promise<T> {
    for (let failures = 0; ; failures++) {
      try {
        return await attempt(this.controller.signal);
      } catch (error) {
        this.controller.abort();
        if (!(error instanceof Setback) || this.isCancelled) throw error;
        if (failures === PAUSES_MS.length)
          throw new Fault('IO', `${error.message}, on the last of ${failures + 1} tries`, error.cause);
        if (error.pauseMs > LONGEST_PAUSE_MS)
          throw new Fault('IO', `${error.message}, and asks for a wait of ${error.pauseMs / 1000} s`, error.cause);
        await this.wait(new Promise(ignore), Math.max(error.pauseMs, PAUSES_MS[failures])).catch((end: unknown) => {
          if (this.isCancelled) throw end;
        });
        this.controller = new AbortController();
      }
    }
  }

  /** It rejects on time even if `answer` pays no heed to the signal. */
  wait<T>(answer: Promise<T>, ms = STALL_MS): Promise<T> {
    let timer: NodeJS.Timeout;
    return new Promise<T>((resolve, reject) => {
      timer = setTimeout(() => reject(new Setback(`the server sent nothing for ${ms / 1000} s`)), ms);
      this.giveUp = reject;
      answer.then(resolve, reject);
      if (this.isCancelled) this.cancel();
    }).finally(() => clearTimeout(timer));
  }

  readonly cancel = (): void => {
    this.isCancelled = true;
    this.giveUp(inputClosedFault());
    this.controller.abort();
  };
}
