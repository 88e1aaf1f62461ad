import type { Region } from '../bytes/region';
import type * as Plugin from '../api/plugins';
import { ignore, type MaybePromise } from '../async/maybe-promise';
import type { Budget } from '../bytes/budget';
import { beforeNul } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import type { EntryHeader } from '../api/entry';
import { type ArchiveError, Fault } from '../errors';
import type { FileSystem } from '../storage/file-system';
import { limitFault } from '../options/limits';
import type { Inspector } from './inspector';
import type { Gap } from './gap';

export type { ArchiveDetails, Origin } from '../api/plugins';

// The plugin types, as the built-in formats see them: with the whole of each class.
export interface FormatContext extends Plugin.FormatContext {
  readonly budget: Budget;
  /** Where `origin.diskPath` is, and the other volumes of a set. */
  readonly files: FileSystem;
  report(problem: Fault | ArchiveError): void;
  decompress(source: ByteSource): Promise<ByteSource>;
  /**
   * Holds back the warning of data after the innermost compressed stream. What it gives is for when that stream is over:
   * it yields that data, if it is compressed or `isWanted` takes its head.
   */
  claimTrailingData(isWanted: (head: Buffer) => boolean): () => Promise<ByteSource | undefined>;
  readonly inspector: Inspector | undefined;
}

export interface SeekableData extends Plugin.SeekableData {
  open(): ByteSource;
}

export interface Entry extends Plugin.Entry {
  content?: ByteSource | Uint8Array | AsyncIterable<Uint8Array>;
  seekable?: SeekableData;
}

export type Metadata = Pick<EntryHeader, 'mode' | 'uid' | 'gid' | 'mtime' | 'atime'>;

/** A sound file or directory that is at hand whole, told by where it lies. It serves only while it is shown. */
export interface MemberAtHand {
  readonly isDirectory: boolean;
  /** A later member may be a hard link to it. */
  readonly isLinkable: boolean;
  /** Set unless the bytes from `nameStart` to `nameEnd` in `headers` are its name, in UTF-8. */
  name: string | undefined;
  readonly headers: Buffer;
  readonly nameStart: number;
  readonly nameEnd: number;
  /** Its data is from `start` to `end`. Members that share a chunk come in its order. */
  readonly chunk: Buffer;
  readonly start: number;
  readonly end: number;
  metadata(): Metadata;
}

/** Says which members need not become entries. One that it passes has been dealt with. */
export interface Sieve {
  passes(member: MemberAtHand): boolean;
}

export interface Cursor extends Plugin.Cursor {
  next(): MaybePromise<Entry | null>;
  /** Passes over the next members, as long as they are whole, sound and at hand, and the sieve passes them. Says how many. */
  sift?(sieve: Sieve): number;
  /** After `sift`: if the next member is small and only a part of it is at hand, gets the rest. Says whether it did. */
  gather?(): MaybePromise<boolean>;
  /** The stored bytes that members turned out not to use. It searches them at its end, with any that are added. */
  readonly unused?: Gap[];
  /** Under `hasScripts`: the text of those that this archive has. */
  scripts?(): Buffer;
}

export interface Format extends Omit<Plugin.Format, 'isReadWithAnother'> {
  /**
   * Such a file, an installer or an image, is of use as it is. So a handler gets it whole before its members, and what
   * cannot be read in it does not fail a walk.
   */
  readonly isAlsoFile?: boolean;
  /** For a format that may stand behind a script or a program: how long that is. */
  frontLength?(whole: Region): Promise<number>;
  /** Its header may hold scripts, which are then its front. */
  readonly hasScripts?: boolean;
  search?(source: ByteSource, hints: { head: Buffer; isNamed: boolean; isGiven: boolean }): MaybePromise<boolean>;
  isReadWithAnother?(head: Buffer, origin: Plugin.Origin, files: FileSystem): MaybePromise<boolean>;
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
