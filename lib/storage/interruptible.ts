import { ignore, type MaybePromise } from '../async/maybe-promise';
import type { Fault } from '../errors';

/** A call that may be ended from outside. */
export interface Interruptible {
  /** Returns the function that removes the listener. */
  onInterrupt(listener: (interruption: Fault) => void): () => void;
}

/** An interruption aborts the signal, and is thrown at once. */
export function untilInterrupted<T>(
  call: Interruptible | undefined,
  work: (signal: AbortSignal) => MaybePromise<T>,
): Promise<T> {
  const controller = new AbortController();
  let forget: (() => void) | undefined = ignore;
  return new Promise<T>((resolve, reject) => {
    forget = call?.onInterrupt((interruption) => {
      reject(interruption);
      controller.abort();
    });
    Promise.resolve(work(controller.signal)).then(resolve, reject);
  }).finally(forget);
}
