import type { EntryHeader } from '../../api/entry';
import type { Region } from '../../bytes/region';

export type NewEntry = Pick<
  EntryHeader,
  'type' | 'uname' | 'gname' | 'specialType' | 'devmajor' | 'devminor' | 'comment'
> & {
  /** With no trailing slash. Like a link's target, it need not be UTF-8. */
  name: Buffer;
  linkTarget?: Buffer;
  /** The caller's pax records, without those that would contradict the entry. */
  pax: Map<string, Buffer>;
  mode: number;
  mtime: number;
  uid: number | null;
  gid: number | null;
};

/** An archive that is to be extended. */
export interface ExistingArchive {
  region: Region;
  comment: string | undefined;
  /** Of a zip's entries, in order. A directory's ends with a slash. */
  names: string[];
  /** Where a tar's end marker is. */
  entriesEnd: number;
}

/** Takes the archive's bytes, and resolves when there is room for more. */
export type WriteBytes = (bytes: Uint8Array) => Promise<void>;

/** Writes one container format. */
export interface Packer {
  readonly holdsHardLinks: boolean;
  holds(entry: NewEntry): boolean;
  /** Whether one of the entry's pax records would be kept. */
  holdsRecord(key: string, entry: NewEntry): boolean;
  /** Copies its entries without decoding them, before any other is added. */
  startFrom(existing: ExistingArchive): Promise<void>;
  add(entry: NewEntry, data: Region): Promise<void>;
  finish(): Promise<void>;
}
