import { Bell } from './maybe-promise';

/** Hands items to the consumer. Resolves when it asks for more, or has left. */
export type Emit<T> = (items: T[]) => Promise<void>;

/**
 * Turns a walk that pushes into an iterable that pulls. The walk starts at the first request. Leaving the loop aborts
 * the signal that it was given, and waits until it has released everything.
 */
export async function* pull<T>(
  produce: (emit: Emit<T>, signal: AbortSignal) => Promise<unknown>,
  outerSignal: AbortSignal | undefined,
): AsyncGenerator<T, void, undefined> {
  const leaving = new AbortController();
  const changed = new Bell();
  const offers: { items: T[]; resume: () => void }[] = [];
  const state: { isOver: boolean; failure?: { error: unknown } } = { isOver: false };
  const leave = (): void => {
    leaving.abort(outerSignal?.reason);
    for (const { resume } of offers) resume();
  };
  if (outerSignal?.aborted) leave();
  outerSignal?.addEventListener('abort', leave);

  const emit: Emit<T> = (items) =>
    new Promise((resume) => {
      if (leaving.signal.aborted) resume();
      else offers.push({ items, resume });
      changed.ring();
    });
  const producing = produce(emit, leaving.signal)
    .catch((error: unknown) => (state.failure = { error }))
    .then(() => {
      state.isOver = true;
      changed.ring();
    });

  try {
    while (offers.length > 0 || !state.isOver) {
      if (offers.length === 0) await changed.wait();
      for (const item of offers.at(0)?.items ?? []) {
        outerSignal?.throwIfAborted();
        yield item;
      }
      offers.shift()?.resume();
    }
    if (state.failure) throw state.failure.error;
  } finally {
    outerSignal?.removeEventListener('abort', leave);
    if (!state.isOver) leave();
    await producing;
  }
}
