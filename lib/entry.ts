export const ENTRY_TYPES = ['file', 'directory', 'symlink', 'hardlink', 'other'] as const;

export type EntryType = (typeof ENTRY_TYPES)[number];

export type SpecialType = 'fifo' | 'socket' | 'character-device' | 'block-device';

/** What a format knows of an entry. */
export interface EntryHeader {
  /** As stored, with no trailing slash. Bytes that do not decode appear as `\xNN`. */
  name: string;
  /** The stored name's exact bytes, where the format has them. */
  nameBytes?: Buffer;
  type: EntryType;
  /** The length before the entry's own compression is undone, sparse holes included. */
  size: number | null;
  /** POSIX seconds, with the fraction that the format holds. */
  mtime: number | null;
  /** Permission bits, with setuid, setgid and sticky. */
  mode: number | null;
  uid: number | null;
  gid: number | null;
  uname?: string;
  gname?: string;
  linkTarget?: string;
  atime?: number;
  ctime?: number;
  specialType?: SpecialType;
  devmajor?: number;
  devminor?: number;
  /** The pax records in force, global ones included. */
  pax?: Record<string, string>;
  /** It is stored without its holes. */
  sparse?: boolean;
  compressedSize?: number;
  crc32?: number;
  method?: string;
  encrypted?: boolean;
  comment?: string;
}

export interface EntryInfo extends EntryHeader {
  /** The file on disk, each nested archive's name, then `name`. */
  path: string[];
  /** Its position in its archive, which tells repeated names apart. */
  index: number;
}

export const PERMISSION_BITS = 0o7777;

const KINDS: Partial<Record<number, Pick<EntryHeader, 'type' | 'specialType'>>> = {
  0o010000: { type: 'other', specialType: 'fifo' },
  0o020000: { type: 'other', specialType: 'character-device' },
  0o040000: { type: 'directory' },
  0o060000: { type: 'other', specialType: 'block-device' },
  0o120000: { type: 'symlink' },
  0o140000: { type: 'other', specialType: 'socket' },
};

/** Reads the file-type bits of a Unix mode. An unknown type is a file, so that its data is still offered. */
export function kindOfMode(mode: number): Pick<EntryHeader, 'type' | 'specialType'> {
  return KINDS[mode & 0o170000] ?? { type: 'file' };
}

export function withoutTrailingSlash(name: string): string {
  let end = name.length;
  while (end > 1 && name.charCodeAt(end - 1) === 0x2f) end--;
  return end === name.length ? name : name.slice(0, end);
}
