import type { ArchiveError, ErrorCode, WarningCode } from '../errors/archive-error';
import type { EntryHeader } from './entry';
import type { Limits } from './limits';
import type { MaybePromise } from './utility';

/** Bytes that can be read at any position, and again. */
export interface Region {
  readonly size: number;
  /** Gives fewer than `length` bytes only at the end. */
  read(position: number, length: number): MaybePromise<Buffer>;
}

/** A codec or a format: something told by how a file starts. */
export interface Recognisable {
  /** If set, a file that starts with any other byte need not be tested, unless its name claims this kind. */
  readonly firstBytes?: readonly number[];
}

export interface CodecContext {
  readonly limits: Limits;
  /** So far only the first bytes are wanted, so decoding ahead may be wasted. */
  readonly wantsOnlyHead?: boolean;
  /** `externalDecoders` is `false`, so no program may be run. */
  readonly forbidsPrograms?: boolean | undefined;
  warn(code: WarningCode, reason: string): void;
}

/** Where an archive came from. */
export interface Origin {
  name: string;
  /** The caller named it, as opposed to its being found in a directory or an archive. */
  isGiven: boolean;
  diskPath?: string | Buffer;
  /** If it is a split set: the files that its bytes come from, in order. */
  volumes?: readonly { name: string; size: number }[] | undefined;
}

/** What a format knows of a whole archive. It may be filled in as the entries are read. */
export interface ArchiveDetails {
  version?: string;
  comment?: string;
  volumes?: number;
  /** The paths of the files that were read, if the format opened further ones. */
  volumeNames?: string[];
  encrypted?: boolean;
  solid?: boolean;
  randomAccess?: boolean;
  /** Where a tar's end marker starts, once it has been reached. */
  entriesEnd?: number;
}

/** Why bytes could not be read. It has no place yet: throw it or report it, and the walker adds one. */
export interface ReadFault extends Error {
  readonly code: ErrorCode | WarningCode;
  /** Names the entry that it concerns. */
  within(entryName: string): this;
  at(path: readonly string[]): ArchiveError;
}

/** Bytes in order, with look-ahead. A failure sticks, and surfaces after the bytes that came before it. */
export interface ByteSource {
  /** The total length, where known. */
  readonly size: number | null;
  /** How many bytes have been consumed. */
  position: number;
  /** How many bytes `peek`, `take` and `drop` can use now. */
  buffered: number;
  /** No more will be buffered. */
  ended: boolean;
  /** Why it ended, if not cleanly. */
  readonly failure: ReadFault | undefined;
  /** Random access to the same bytes, from their start, where that costs no copy. */
  readonly region: Region | undefined;
  /** Buffers `count` bytes, or all that there are. Returns a promise only if it must wait; that never rejects. */
  fill(count: number): Promise<void> | undefined;
  /** Buffers `count` bytes, or throws: the input ends inside `what`. */
  need(count: number, what: string): Promise<void>;
  /** The fault for an end that came too soon. */
  cut(what: string): ReadFault;
  /** Up to `count` buffered bytes, left in place. */
  peek(count: number): Buffer;
  /** Like `peek`, but may give more, which saves making a view. */
  peekAtLeast(count: number): Buffer;
  /** Up to `count` buffered bytes, consumed. */
  take(count: number): Buffer;
  /** Like `take`, but stops at the end of a chunk, so it never copies. */
  takeChunk(most?: number): Buffer;
  /** Consumes `count` bytes, all of which are buffered. */
  drop(count: number): void;
  /** Puts back bytes that were just consumed. */
  unread(bytes: Buffer): void;
  /** The next chunk, of at most `most` bytes, or `null` at a clean end. */
  read(most?: number): MaybePromise<Buffer | null>;
  readExactly(count: number, what: string): Promise<Buffer>;
  /** Passes over what it can without waiting, by seeking where possible, and says how much. */
  skipNow(count: number): number;
  /** In a sparse file: passes over the rest of the hole at hand, if that is `shortest` or more, and gives its length. */
  skipHole(shortest?: number): number;
  /** Passes over `count` bytes, and says how many there were. */
  skip(count: number): Promise<number>;
  /** Consumes zeros, and says whether anything else follows. */
  skipZeros(): Promise<boolean>;
  /** Passes over the rest, so that the layers below make their final checks. */
  drain(): Promise<void>;
  /** Releases the supplier at once. A reader that is waiting, or that comes later, fails with `reason`. */
  close(reason?: ReadFault): void;
}

/** One kind of compression. */
export interface Codec extends Recognisable {
  readonly name: string;
  /** In lower case, with the dot. They are stripped from `filepath`. */
  readonly suffixes: readonly string[];
  /** Suffixes that stand for `.tar` and this compression, such as `.tgz`. */
  readonly tarSuffixes?: readonly string[];
  /** Whether `head`, at least the first 512 bytes or all if fewer, starts such a stream. `named`: the file's name says so. */
  test(head: Buffer, named: boolean): boolean;
  /** The decoded bytes of every stream in `source`. Good bytes come before any error; a chunk, once given, is not reused. */
  open(source: ByteSource, context: CodecContext): AsyncIterable<Uint8Array>;
  /** A shortcut for a small file that is all at hand. It gives nothing if `open` should do the work. */
  decodeAtOnce?(input: Buffer, context: CodecContext): MaybePromise<Buffer | undefined>;
  /** For `externalDecoders`. */
  readonly external?: {
    /** In order of preference. Each decodes standard input to standard output. */
    commands(limits: Limits): (readonly [program: string, ...args: string[]])[];
    /** Whether a program that ended well may still have passed over some of this input. */
    missesSome?(input: Region): Promise<boolean>;
  };
}

export interface FormatContext extends CodecContext {
  /** Counts bytes that a format makes itself towards `limits.expansion` and `totalBytes`. */
  readonly budget: { allows(count: number): boolean; spend(count: number, excess?: string): void };
  readonly origin: Origin;
  readonly decodeName: (bytes: Buffer) => string;
  /** The caller chose `nameEncoding`. */
  readonly hasNameEncoding: boolean;
  readonly ignoreZeros: boolean;
  /** If not, a target that must be decoded like a member's data may be left out. */
  readonly wantsSymlinks: boolean;
  /** Tells of a warning, or of damage that the cursor can read on past. */
  report(problem: ReadFault | ArchiveError): void;
  /** For a member, or else for the archive's own headers. */
  password(header?: EntryHeader): Promise<string | undefined>;
  /** The rest of `source` with one layer of compression undone, or `source` itself if it has none. */
  decompress(source: ByteSource): Promise<ByteSource>;
}

/** An entry's data, where it can be read at any time while its archive is open. */
export interface SeekableData {
  open(): ByteSource;
  /** Its bytes in place, unverified, if they are stored as they are. */
  region(): MaybePromise<Region | undefined>;
}

export interface Entry {
  header: EntryHeader;
  /** Valid until the cursor moves. Leave it out for an entry with no data. */
  content?: ByteSource | Uint8Array | AsyncIterable<Uint8Array>;
  /** In a format that is read in order: where in the archive the data lies, if it is stored as it is. */
  storedAt?: number;
  /** In a format that seeks. */
  seekable?: SeekableData;
}

export interface Cursor {
  readonly details?: ArchiveDetails;
  /** Drops what is unread of the last entry, and gives the next, or `null` at the end. It is not called again after it throws. */
  next(): MaybePromise<Entry | null>;
  close?(): MaybePromise<void>;
}

/** One kind of container. */
export interface Format extends Recognisable {
  readonly name: string;
  /** In lower case, with the dot. A file so named that is no archive is an error. */
  readonly suffixes: readonly string[];
  /** Suffixes that other files have too. They count only under `detect: 'name'`. */
  readonly looseSuffixes?: readonly string[];
  /** Whether `head`, at least the first 512 bytes or all if fewer, starts such an archive. */
  test(head: Buffer): boolean;
  /** For a mark that lies further in. It runs if no format's `test` passed, and must consume nothing. */
  search?(source: ByteSource, hints: { head: Buffer; isNamed: boolean; isGiven: boolean }): MaybePromise<boolean>;
  /** Whether this is a later volume of a set that the walk reads from another file. */
  isReadWithAnother?(head: Buffer, origin: Origin): boolean;
  open(source: ByteSource, context: FormatContext): MaybePromise<Cursor>;
}
