import { ignore, type MaybePromise } from '../async/maybe-promise';
import type { Budget } from '../bytes/budget';
import { beforeNul } from '../bytes/buffers';
import type { Region } from '../bytes/region';
import type { ByteSource } from '../bytes/source';
import type { CodecContext } from '../codecs/codec';
import type { EntryHeader } from '../entry';
import { type ArchiveError, Fault } from '../errors';
import type { Recognisable } from '../first-bytes';
import { limitFault } from '../limits';
import type { NameDecoder } from '../name-decoder';

/** Where an archive came from. */
export interface Origin {
  name: string;
  /** The caller named it, as opposed to its being found in a directory or an archive. */
  isGiven: boolean;
  diskPath?: string | Buffer;
}

export interface FormatContext extends CodecContext {
  readonly budget: Budget;
  readonly origin: Origin;
  readonly decodeName: NameDecoder;
  /** The caller chose `nameEncoding`. */
  readonly hasNameEncoding: boolean;
  readonly ignoreZeros: boolean;
  /** If not, a target that must be decoded like a member's data may be left out. */
  readonly wantsSymlinks: boolean;
  /** Tells of a warning, or of damage that the cursor can read on past. */
  report(problem: Fault | ArchiveError): void;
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

/** What a format knows of a whole archive. It may be filled in as the entries are read. */
export interface ArchiveDetails {
  version?: string;
  comment?: string;
  volumes?: number;
  encrypted?: boolean;
  solid?: boolean;
  randomAccess?: boolean;
  /** Where a tar's end marker starts, once it has been reached. */
  entriesEnd?: number;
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

/** Adapts a generator, for formats whose entries are too few or too slow for its cost to matter. */
export function cursorOver(entries: AsyncGenerator<Entry, void>, details?: Cursor['details']): Cursor {
  return {
    details,
    next: async () => (await entries.next()).value ?? null,
    close: () => entries.return().then(ignore),
  };
}

export async function passwordFor(context: FormatContext, header?: EntryHeader): Promise<string> {
  const password = await context.password(header);
  if (!password) throw new Fault('PASSWORD', 'it is encrypted, and no password was given').remediedBy('password');
  return password;
}

/** For formats that keep a link's target as its data. A link whose target cannot be read is listed all the same. */
export async function linkEntry(header: EntryHeader, data: ByteSource, context: FormatContext): Promise<Entry> {
  const { limits, wantsSymlinks } = context;
  if (!wantsSymlinks) return { header };
  await data.fill(limits.metadataBytes + 1);
  const fault =
    data.buffered > limits.metadataBytes
      ? limitFault(limits, 'metadataBytes', "the link's target is too long")
      : data.failure;
  if (!fault) header.linkTarget = context.decodeName(beforeNul(data.take(Infinity)));
  else if (fault.remedy?.option !== 'password') context.report(fault.within(header.name));
  data.close();
  return { header };
}
