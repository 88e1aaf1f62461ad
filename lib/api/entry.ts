export type EntryType = 'file' | 'directory' | 'symlink' | 'hardlink' | 'other';

export type SpecialType = 'fifo' | 'socket' | 'character-device' | 'block-device';

/** What a format knows of an entry. */
export interface EntryHeader {
  /** As stored, with no trailing slash. Bytes that do not decode appear as `\xNN`. */
  name: string;
  /** The stored name's exact bytes, where the format has them. */
  nameBytes?: Buffer;
  type: EntryType;
  /** The length before the entry's own compression is undone, sparse holes included; `null` if unknown. */
  size: number | null;
  /** POSIX seconds, with the fraction that the format holds. */
  mtime: number | null;
  /** Permission bits, with setuid, setgid and sticky. Mode and owner are `null` where unknown, as on a Windows disk. */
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
  /**
   * Extended attributes, where it has any. Control characters, bytes that are not UTF-8 and a backslash before `x`
   * appear as `\xNN`. ACLs are `system.posix_acl_*`. Where records disagree, the second value is under `NAME (PAX KEY)`.
   */
  xattrs?: Record<string, string>;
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
  /** The file on disk, each nested archive's name, then `name`. It is a list because `:` is legal in names. */
  path: string[];
  /** Its position in its archive or directory, which tells repeated names apart. */
  index: number;
  /** Under `image`: the layer that it comes from. */
  layer?: Layer;
}

/** One layer of a container image. */
export interface Layer {
  /** From 1, in the manifest's order. */
  number: number;
  /** What made it, where the image's history says. */
  command: string | null;
  /** `path[depth]` is the layer's own file. Under `image` no path has that, and this is -1. */
  depth: number;
  /** Where several images lie together: the platform or tag of the first that has this layer. */
  image?: string;
}

/** @internal */
export const ENTRY_TYPES = ['file', 'directory', 'symlink', 'hardlink', 'other'] as const satisfies EntryType[];

/** @internal */
export const PERMISSION_BITS = 0o7777;

const KINDS: Partial<Record<number, Pick<EntryHeader, 'type' | 'specialType'>>> = {
  0o010000: { type: 'other', specialType: 'fifo' },
  0o020000: { type: 'other', specialType: 'character-device' },
  0o040000: { type: 'directory' },
  0o060000: { type: 'other', specialType: 'block-device' },
  0o120000: { type: 'symlink' },
  0o140000: { type: 'other', specialType: 'socket' },
};

/** @internal Reads the file-type bits of a Unix mode. An unknown type is a file, so that its data is still offered. */
export function kindOfMode(mode: number): Pick<EntryHeader, 'type' | 'specialType'> {
  return KINDS[mode & 0o170000] ?? { type: 'file' };
}
