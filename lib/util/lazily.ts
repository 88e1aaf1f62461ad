/** Puts off a `require` until first use, and makes it once. Start-up is much of a short search. */
export function lazily<T>(load: () => T): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= load());
}
