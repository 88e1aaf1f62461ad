import type { EntryHeader } from './entry';
import type { ByteStream } from './streams';
import type { MaybePromise } from './utility';

/** Bytes that can be read anywhere. The walker seeks in them as in a file on disk. */
export interface RangedInput {
  readonly name?: string | undefined;
  readonly size: number;
  /** Never asked for bytes past `size`. It may give fewer than `length`, but not none, and may use its buffer again. */
  read(position: number, length: number): MaybePromise<Uint8Array>;
}

/** A member of an input that has no path: that input, each nested archive's name, then the member's. */
export interface RemoteLocation {
  readonly path: readonly [URL | RangedInput, ...string[]];
}

type Attributes = 'mode' | 'uid' | 'gid' | 'uname' | 'gname' | 'linkTarget' | 'specialType';

/** What a file system knows of a path. */
export interface FileStatus extends Partial<Pick<EntryHeader, Attributes>> {
  type: 'file' | 'directory' | 'symlink' | 'other';
  /** A file must have one. */
  size?: number | undefined;
  /** A number is in POSIX seconds. */
  mtime?: Date | number | null | undefined;
}

/** A file's bytes. `close` is called once, when they are no longer needed. A stream is destroyed. */
export type FileBytes = (RangedInput | Uint8Array | Blob | ByteStream) & { close?(): unknown };

export interface FileSystemCall {
  /** Aborted when the answer is no longer wanted. */
  signal: AbortSignal;
}

/**
 * Where paths are looked up. A path is an input as it was given, with `/` and a listed name added for each level.
 * What a method throws is `NOT_FOUND` if its `code` is `ENOENT`, and else `IO`.
 */
export interface FileSystem {
  /** A directory's names, in any order. One that comes with its status costs no `stat`. */
  list(path: string, call: FileSystemCall): MaybePromise<Iterable<string | (FileStatus & { name: string })>>;
  /** Of a symbolic link itself, not of its target. Nothing, if the path is missing. */
  stat(path: string, call: FileSystemCall): MaybePromise<FileStatus | null | undefined>;
  open(path: string, call: FileSystemCall): MaybePromise<FileBytes>;
  /** Needed only to follow symbolic links: the path with every link resolved. The others then get no path through one. */
  realPath?(path: string): MaybePromise<string>;
}

/** Where inputs are read from. */
export interface StorageOptions {
  /** For `http:` and `https:` URLs, in place of the global one. Pass `init` on: it has the range and the signal. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** Where paths, directories and locations are looked up, in place of the disk. */
  fileSystem?: FileSystem | undefined;
}
