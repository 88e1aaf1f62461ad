import type { Readable } from 'node:stream';
import type { EntryInfo } from './entry';
import type { ArchiveOptions, CallOptions } from './options';

export interface OpenArchiveOptions extends ArchiveOptions, CallOptions {
  /** Undo a member's own compression when it is read. Default: `false`. */
  decompress?: boolean | undefined;
}

/** As for `fs.createReadStream`: both ends are included. */
export interface ByteRange {
  start?: number | undefined;
  end?: number | undefined;
}

export interface Archive extends AsyncDisposable {
  readonly info: ArchiveInfo;
  /** Every entry in order, repeated names included. */
  entries(): Promise<EntryInfo[]>;
  has(name: string): Promise<boolean>;
  /** The last entry of that name, even if it is a link. */
  get(name: string): Promise<EntryInfo>;
  /** The entry that a name leads to, through any links inside the archive. It is never a link. */
  resolve(name: string): Promise<EntryInfo>;
  /** A file's bytes, through any links inside the archive. */
  open(name: string, range?: ByteRange): Promise<Readable>;
  read(name: string, range?: ByteRange): Promise<Buffer>;
  close(): Promise<void>;
}

export interface ArchiveInfo {
  /** A container's name, `'directory'`, or `'raw'` for a single compressed file. */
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
