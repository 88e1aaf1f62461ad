/** Puts off a `require` until first use, and makes it once. Start-up is much of a short search. */
export function lazily<T>(load: () => T): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= load());
}

/** As `Map.prototype.getOrInsertComputed`, which Node.js 20 lacks. */
export function getOrMake<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}
