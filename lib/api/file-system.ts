import type { MaybePromise } from './utility';

/** Bytes that can be read anywhere. The walker seeks in them as in a file on disk. */
export interface RangedInput {
  readonly name?: string | undefined;
  readonly size: number;
  read(position: number, length: number): MaybePromise<Uint8Array>;
}

/** Where inputs are read from. */
export interface StorageOptions {
  /** For `http:` and `https:` URLs, in place of the global one. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}
