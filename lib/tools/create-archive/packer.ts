import type { Region } from '../../bytes/region';
import type { EntryHeader } from '../../entry';

export type NewEntry = Pick<
  EntryHeader,
  'name' | 'type' | 'uname' | 'gname' | 'linkTarget' | 'specialType' | 'devmajor' | 'devminor' | 'comment'
> & {
  mode: number;
  mtime: number;
  uid: number | null;
  gid: number | null;
};

/** Takes the archive's bytes, and resolves when there is room for more. */
export type WriteBytes = (bytes: Uint8Array) => Promise<void>;

/** Writes one container format. */
export interface Packer {
  readonly holdsHardLinks: boolean;
  holds(entry: NewEntry): boolean;
  add(entry: NewEntry, data: Region): Promise<void>;
  finish(): Promise<void>;
}
