import type { MaybePromise } from '../api/utility';

export type { MaybePromise } from '../api/utility';

/** Tests for `then`, since a caller's promise may come from another realm or library. */
export function isPending<T>(value: MaybePromise<T>): value is Promise<T> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

export function andThen<T, R>(value: MaybePromise<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return isPending(value) ? value.then(next) : next(value);
}

export function ignore(): void {
  // For outcomes that are reported by another route, or that no longer matter.
}

/** As `try` and `finally`, except that an error of the work is not hidden by one of `close`. */
export async function thenClose<T>(work: () => Promise<T>, close: () => Promise<unknown>): Promise<T> {
  let result: T;
  try {
    result = await work();
  } catch (error) {
    await close().catch(ignore);
    throw error;
  }
  await close();
  return result;
}

/** Lets tasks sleep until something may have changed. A waiter checks its condition again after each ring. */
export class Bell {
  private rung: Promise<void> | undefined;
  private resolve = ignore;

  wait(): Promise<void> {
    return (this.rung ??= new Promise((resolve) => (this.resolve = resolve)));
  }

  readonly ring = (): void => {
    this.rung = undefined;
    this.resolve();
  };
}
