import type { MaybePromise } from '../async/maybe-promise';

/** Where a source gets its bytes. Calls never overlap, except that `close` may come at any time. */
export interface Supplier {
  /** The next chunk, or `null` at the end. Unless it is lent, it must never change afterwards. */
  next(): MaybePromise<Buffer | null>;
  /** Passes over up to `count` bytes without producing them, and says how many. */
  seek?(count: number): number;
  /** As `ByteSource.skipHole`. */
  skipHole?(shortest: number): number;
  close?(): void;
}
