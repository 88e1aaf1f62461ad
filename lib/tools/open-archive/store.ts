import type { EntryInfo } from '../../api/entry';
import type { ArchiveInfo } from '../../api/open-archive';
import type { MaybePromise } from '../../async/maybe-promise';
import type { ByteSource } from '../../bytes/source';

export interface OpenData {
  source: ByteSource;
  /** After the data is read: passes on what its archive then has to tell. */
  finish?(): Promise<void>;
  release(): MaybePromise<void>;
}

/** What an open archive looks things up in: an archive file, or a directory. */
export interface Store {
  readonly info: ArchiveInfo;
  /** Where an absolute link leads. Without it, from the archive's own root. */
  readonly rooted?: (target: string) => string | undefined;
  /** Every entry, in order. It is called once. */
  list(): Promise<EntryInfo[]>;
  /** `isPartial`: only a range is wanted, so seeking matters more than a checksum. */
  open(info: EntryInfo, isPartial: boolean): Promise<OpenData>;
  close(): Promise<void>;
}
