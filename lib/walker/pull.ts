import { Bell } from '../maybe-promise';

/** Hands an item to the consumer; resolves when the consumer asks for the next. */
export type Emit<T> = (item: T) => Promise<void>;

/**
 * Turns a walk that pushes into an iterable that pulls. The walk starts at the first request. Leaving the loop aborts
 * the signal that it was given, and waits until it has released everything.
 */
export async function* pull<T>(
  produce: (emit: Emit<T>, signal: AbortSignal) => Promise<unknown>,
  outerSignal: AbortSignal | undefined,
): AsyncGenerator<T, void, undefined> {
  const leaving = new AbortController();
  const abort = (): void => leaving.abort(outerSignal?.reason);
  if (outerSignal?.aborted) abort();
  outerSignal?.addEventListener('abort', abort);

  const changed = new Bell();
  const offered: { item: T; resume: () => void }[] = [];
  const state: { isOver: boolean; failure?: { error: unknown } } = { isOver: false };
  const emit: Emit<T> = (item) =>
    new Promise((resume) => {
      offered.push({ item, resume });
      changed.ring();
    });
  const producing = produce(emit, leaving.signal)
    .catch((error: unknown) => (state.failure = { error }))
    .then(() => {
      state.isOver = true;
      changed.ring();
    });

  try {
    for (;;) {
      leaving.signal.throwIfAborted();
      const next = offered.shift();
      if (next) {
        yield next.item;
        next.resume();
      } else if (state.isOver) break;
      else await changed.wait();
    }
    if (state.failure) throw state.failure.error;
  } finally {
    outerSignal?.removeEventListener('abort', abort);
    if (!state.isOver) leaving.abort();
    await producing;
  }
}
