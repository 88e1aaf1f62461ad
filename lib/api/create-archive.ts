import type { EntryInfo } from './entry';
import type { Limits } from './limits';
import type { ByteStream } from './streams';
import type { Optional } from './utility';

export interface CreateOptions {
  /** `tar`, `tar.gz`, `tar.xz`, `tar.zst`, `tar.bz2`, `tar.lzma` or `zip`. Default: what the name says, or `tar` for a stream. */
  format?: string | undefined;
  /** 0 to 9 (default 6); bzip2 1 to 9 (9); zstd 1 to 22 (3), within a 64 MiB window, so that Node.js 20 reads it. */
  level?: number | undefined;
  /** For a zip. */
  comment?: string | undefined;
  /** Extend a plain tar or a zip, by checking and copying all of it. A zip keeps the data of a name added again. */
  append?: boolean | undefined;
  /** `SKIPPED`: a socket, or any special file in a zip. `PAX_NOT_STORED`: a pax record, once for each key. */
  onWarning?: ((warning: SkipWarning) => unknown) | undefined;
  /** Called about ten times a second, and once more on `close`. If it throws, the writer fails. */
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
  /** Adds a file or a sorted tree. Names that are not UTF-8 are stored byte for byte, and shown with `\xNN`. */
  add(path: string | URL, options?: AddOptions): Promise<void>;
  /**
   * Adds one entry; a stream is spooled. `info` gives `type`, `mode`, `mtime` (default 0), the owner, `linkTarget`, the
   * device fields, a zip's `comment` and `pax`. It may be a handler's, and then `\xNN` in names becomes its byte, as in
   * `pax`. Pax records for the name, link, size, device or storage are left out; those for `mtime`, owner and `comment`
   * fill what `info` lacks, and a tar keeps the nanoseconds of an `mtime` that agrees. Only a tar stores any others.
   */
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
