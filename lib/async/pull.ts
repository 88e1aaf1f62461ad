import { Bell } from './maybe-promise';

/** Hands items to the consumer. Resolves when it asks for more, or has left. */
export type Emit<T> = (items: T[]) => Promise<void>;

/**
 * Turns a walk that pushes into an iterable that pulls. The walk starts at the first request. Leaving the loop aborts
 * the signal that it was given, and waits until it has released everything.
 */
export function pull<T>(
  produce: (emit: Emit<T>, signal: AbortSignal) => Promise<unknown>,
  signal: AbortSignal | undefined,
  /** Releases the inputs of a walk that is left, or aborted, before it has started. */
  discard: () => void,
): AsyncGenerator<T, void, undefined> {
  const release = (): void => {
    signal?.removeEventListener('abort', release);
    if (!isStarted) discard();
  };
  let isStarted = false;
  const items = pulled<T>((emit, leaving) => {
    isStarted = true;
    release();
    return produce(emit, leaving);
  }, signal);
  if (signal?.aborted) release();
  else signal?.addEventListener('abort', release);
  // A generator that has not started runs no `finally`.
  const [leave, fail] = [items.return.bind(items), items.throw.bind(items)];
  items.return = (value) => leave(value).finally(release);
  items.throw = (error) => fail(error).finally(release);
  return items;
}

async function* pulled<T>(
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
