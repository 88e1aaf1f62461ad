/** Each field may be left out or be `undefined`, under `exactOptionalPropertyTypes` too. */
export type Optional<T> = { [Key in keyof T]?: T[Key] | undefined };

/** The hot path returns plain values while bytes are at hand, and promises only when it must wait. */
export type MaybePromise<T> = T | Promise<T>;
