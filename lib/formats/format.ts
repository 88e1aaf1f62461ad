import type { Budget } from '../bytes/budget';
import type { ByteSource } from '../bytes/source';
import type { CodecContext } from '../codecs/codec';
import type { EntryHeader } from '../entry';
import type { Fault } from '../errors';
import type { MaybePromise } from '../maybe-promise';
import type { NameDecoder } from '../name-decoder';

export interface FormatContext extends CodecContext {
  readonly budget: Budget;
  readonly decodeName: NameDecoder;
  readonly ignoreZeros: boolean;
  /** Tells of damage that the cursor can read on past. */
  report(fault: Fault): void;
}

export interface Entry {
  header: EntryHeader;
  /** Valid until the cursor moves. Leave it out for an entry with no data. */
  content?: ByteSource | Uint8Array | AsyncIterable<Uint8Array>;
}

export interface Cursor {
  /** Drops what is unread of the last entry, and gives the next, or `null` at the end. It is not called again after it throws. */
  next(): MaybePromise<Entry | null>;
  close?(): MaybePromise<void>;
}

/** One kind of container. */
export interface Format {
  readonly name: string;
  /** In lower case, with the dot. A file so named that is no archive is an error. */
  readonly suffixes: readonly string[];
  /** Whether `head`, at least the first 512 bytes or all if fewer, starts such an archive. */
  test(head: Buffer): boolean;
  open(source: ByteSource, context: FormatContext): MaybePromise<Cursor>;
}
