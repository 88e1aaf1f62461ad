import type { Readable } from 'node:stream';
import type { EntryInfo } from './entry';
import type { ArchiveOptions, CallOptions } from './options';

export interface OpenArchiveOptions extends ArchiveOptions, CallOptions {
  /** Undo a member's own compression when it is read. Default: `false`. */
  decompress?: boolean | undefined;
}

/** As for `fs.createReadStream`: both ends are included. A range that is reached by a seek has no checksum. */
export interface ByteRange {
  start?: number | undefined;
  end?: number | undefined;
}

export interface Archive extends AsyncDisposable {
  readonly info: ArchiveInfo;
  /** Every entry in order, repeated names included. Damage fails it; with `onError`, what can be read is listed. */
  entries(): Promise<EntryInfo[]>;
  has(name: string): Promise<boolean>;
  /** The last entry of that name, even if it is a link, or else `NOT_FOUND`. A leading `./` or `/` does not matter. */
  get(name: string): Promise<EntryInfo>;
  /**
   * The entry that a name leads to, through any links, those among its directories too. A link that dangles, loops,
   * leads out of the archive or to a directory with no entry of its own is `NOT_FOUND`.
   */
  resolve(name: string): Promise<EntryInfo>;
  /** A file's bytes, through any links inside the archive. */
  open(name: string, range?: ByteRange): Promise<Readable>;
  read(name: string, range?: ByteRange): Promise<Buffer>;
  /** Destroys the open streams. One that is flowing fails with `ERR_ARCHIVE_CLOSED`, as does a call under way. */
  close(): Promise<void>;
}

export interface ArchiveInfo {
  /**
   * A container's name, `'directory'`, or `'raw'` for a compressed file that is no archive, nor named like one. Its one
   * member has the base name and time that gzip stored, or else the file's, less its suffix, or `data`. Listing reads
   * it.
   */
  format: string;
  /** The format's dialect or version, where it has any. */
  version: string | null;
  /** The layers around the archive, outermost first. */
  compression: string[];
  comment: string | null;
  /** How many files it is stored in. */
  volumes: number;
  /** Their paths, in the order of their bytes. An archive in one file has just its own name. */
  volumeNames: string[];
  encrypted: boolean;
  /** Members are compressed together. */
  solid: boolean;
  /** A member can be reached without reading those before it. */
  randomAccess: boolean;
}
