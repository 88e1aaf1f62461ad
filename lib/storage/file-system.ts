import { sep } from 'node:path';
import type { EntryHeader, EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import type { OpenInput } from '../bytes/input';
import { decodeUtf8Name } from '../names/decoder';
import type { Interruptible } from './interruptible';

/** Bytes, where a name need not be UTF-8. */
export type Path = string | Buffer;

export interface FileStatus extends Omit<EntryHeader, 'name' | 'nameBytes'> {
  size: number;
}

/** A name in a directory, with its own status if the listing told that. */
export type ListedName = Buffer & { status?: FileStatus };

/** Where paths are looked up. What it throws is classified by `asFault`. One that waits stops when `call` is interrupted. */
export interface FileSystem {
  /** Any thread can read such a path, and at little cost. */
  isOnDisk(path: Path): boolean;
  /** In any order. The empty path is where relative ones start. */
  list(directory: Path, call?: Interruptible): MaybePromise<ListedName[]>;
  stat(path: Path, how: { followsLinks: boolean; call?: Interruptible }): MaybePromise<FileStatus>;
  /** The same for every path to one directory. */
  idOf(path: Path): MaybePromise<string>;
  realPath(path: Path): MaybePromise<string>;
  /** One that has to wait does so when the input is read. `regularOnly` refuses a FIFO or a device. `size` is as `stat` gave it. */
  open(path: Path, how: { regularOnly: boolean; size?: number | null }): OpenInput;
}

export function separatorAt(files: FileSystem, path: Path): string {
  return files.isOnDisk(path) ? sep : '/';
}

/** What stands between a directory's path and a name in it. */
export function jointAfter(files: FileSystem, directory: string): string {
  const separator = separatorAt(files, directory);
  return directory === '' || directory.endsWith(separator) || directory.endsWith('/') ? '' : separator;
}

/** Nothing, if the path cannot be reached. */
export async function statIfAny(files: FileSystem, path: Path, followsLinks = true): Promise<FileStatus | undefined> {
  try {
    return await files.stat(path, { followsLinks });
  } catch {
    return undefined;
  }
}

export async function isDirectory(files: FileSystem, path: Path): Promise<boolean> {
  return (await statIfAny(files, path))?.type === 'directory';
}

export function infoAt(path: Path, status: FileStatus, index: number): EntryInfo {
  const name = typeof path === 'string' ? path : decodeUtf8Name(path);
  return { name, nameBytes: Buffer.from(path), ...status, path: [name], index };
}
