import type { EntryInfo } from './entry';
import type { Limits } from './limits';
import type { ByteStream } from './streams';
import type { Optional } from './utility';

export interface CreateOptions {
  /** `tar`, `tar.gz`, `tar.xz`, `tar.zst`, `tar.bz2`, `tar.lzma` or `zip`. Default: what the name says, or `tar` for a stream. */
  format?: string | undefined;
  level?: number | undefined;
  /** For a zip. */
  comment?: string | undefined;
  /** Extend a plain tar or a zip, if it exists. */
  append?: boolean | undefined;
  /** Told of files on disk that the format cannot hold, such as sockets, and of pax records that it cannot. */
  onWarning?: ((warning: SkipWarning) => unknown) | undefined;
  /** Called about ten times a second while the writer works, and once more on `close`. */
  onProgress?: ((progress: WriteProgress) => unknown) | undefined;
  limits?: Pick<Optional<Limits>, 'spoolBytes'> | undefined;
  signal?: AbortSignal | undefined;
}

export interface AddOptions {
  /** The name in the archive. Default: the path, without any leading `/` or `../`. `''` adds a directory's contents. */
  name?: string | undefined;
  /** Whether to add this file, or this directory and all below it. `info.name` is its name in the archive. */
  filter?: ((path: string, info: EntryInfo) => unknown) | undefined;
  /** Add what symbolic links lead to, in their place. */
  dereference?: boolean | undefined;
}

export type DataInfo = Optional<Omit<EntryInfo, 'mtime'>> & { mtime?: (number | Date | null) | undefined };

export interface ArchiveWriter extends AsyncDisposable {
  /** Adds a file, or a directory and all below it. */
  add(path: string | URL, options?: AddOptions): Promise<void>;
  /** Adds one entry. `info` may be a handler's: its name and size are not used, nor the pax records that would change them. */
  addData(name: string, data: string | Uint8Array | ByteStream, info?: DataInfo): Promise<void>;
  /** Finishes the archive, and only then puts it in place. */
  close(): Promise<void>;
  /** Leaves what was there before. Disposing of a writer that was not closed does this. */
  abort(): Promise<void>;
}

export interface SkipWarning {
  code: 'SKIPPED' | 'PAX_NOT_STORED';
  message: string;
  path: string[];
}

export interface WriteProgress {
  /** The content packed so far, before compression. */
  bytesRead: number;
  /** How many entries were begun. */
  entries: number;
  /** The entry at hand, by its name in the archive. */
  name: string;
  /** How much of it is packed. */
  entryBytes: number;
  entrySize: number;
}
