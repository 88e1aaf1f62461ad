import type { EntryHeader, EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import type { OpenInput } from '../bytes/input';
import { decodeUtf8Name } from '../names/decoder';

/** Bytes, where a name need not be UTF-8. */
export type Path = string | Buffer;

export interface FileStatus extends Omit<EntryHeader, 'name' | 'nameBytes'> {
  size: number;
}

/** Where paths are looked up. What it throws is classified by `asFault`. */
export interface FileSystem {
  /** The names in a directory, in any order. */
  list(directory: Path): MaybePromise<Buffer[]>;
  stat(path: Path, how: { followsLinks: boolean }): MaybePromise<FileStatus>;
  /** The same for every path to one file. A file system with no links needs none. */
  idOf?(path: Path): MaybePromise<string>;
  /** One that has to wait does so when the input is read. `regularOnly` refuses a FIFO or a device. */
  open(path: Path, how: { regularOnly: boolean }): OpenInput;
}

/** Nothing, if the path cannot be reached. */
export async function statIfAny(files: FileSystem, path: Path, followsLinks = true): Promise<FileStatus | undefined> {
  try {
    return await files.stat(path, { followsLinks });
  } catch {
    return undefined;
  }
}

export function infoAt(path: Path, status: FileStatus, index: number): EntryInfo {
  const name = typeof path === 'string' ? path : decodeUtf8Name(path);
  return { name, nameBytes: Buffer.from(path), ...status, path: [name], index };
}
