export type EntryType = 'file' | 'directory' | 'symlink' | 'hardlink' | 'other';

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
  /** The BLAKE2sp hash that RAR 5 may store in place of a CRC, in hex. If the data is encrypted, it may be keyed. */
  blake2sp?: string;
  /** The system that packed it, in lower case: `unix`, `windows`, `ms-dos`, `os/2`, `macos` and so on. */
  hostSystem?: string;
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
