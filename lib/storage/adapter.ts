// A caller's file system, as the walker uses one.
import type * as Public from '../api/file-system';
import { PERMISSION_BITS } from '../api/entry';
import { ignore } from '../async/maybe-promise';
import { OpenInput } from '../bytes/input';
import { Fault, systemFault } from '../errors';
import { asRegionOrStream, isBytes } from './bytes-input';
import type { FileStatus, FileSystem, ListedName, Path } from './file-system';
import { type Interruptible, untilInterrupted } from './interruptible';

const TYPES = ['file', 'directory', 'symlink', 'other'];
const OPTIONAL_FIELDS = ['uname', 'gname', 'linkTarget', 'specialType'] as const;

function statusOf(given: Public.FileStatus): FileStatus {
  const { type, mtime = null, mode = null, uid = null, gid = null } = given;
  const size = type === 'file' ? (given.size ?? NaN) : 0;
  if (!TYPES.includes(type)) throw new TypeError(`a status must have a type, one of ${TYPES.join(', ')}`);
  if (!Number.isSafeInteger(size) || size < 0) throw new TypeError("a file's status must have a size");
  const seconds = typeof mtime === 'object' && mtime ? mtime.getTime() / 1000 : mtime;
  const status: FileStatus = { type, size, mtime: seconds, mode: mode && mode & PERMISSION_BITS, uid, gid };
  for (const field of OPTIONAL_FIELDS) if (given[field] !== undefined) Object.assign(status, { [field]: given[field] });
  return status;
}

function withoutLastSlash(path: Path): string {
  return String(path).replace(/(?<=.)\/$/s, '');
}

/** Nothing that a file system throws says that a file is damaged. */
function ask<T>(call: Interruptible | undefined, work: (call: Public.FileSystemCall) => Promise<T>): Promise<T> {
  return untilInterrupted(call, (signal) => work({ signal })).catch((error: unknown) => {
    throw error instanceof Fault ? error : systemFault(error);
  });
}

export class Adapter implements FileSystem {
  constructor(private readonly files: Public.FileSystem) {}

  isOnDisk(): boolean {
    return false;
  }

  list(directory: Path, call?: Interruptible): Promise<ListedName[]> {
    return ask(call, async (how) =>
      Array.from(await this.files.list(await this.realPath(withoutLastSlash(directory)), how), (entry) =>
        typeof entry === 'string'
          ? Buffer.from(entry)
          : Object.assign(Buffer.from(entry.name), { status: statusOf(entry) }),
      ),
    );
  }

  stat(path: Path, { followsLinks, call }: { followsLinks: boolean; call?: Interruptible }): Promise<FileStatus> {
    return ask(call, async (how) => {
      const bare = withoutLastSlash(path);
      let status = await this.files.stat(await (followsLinks ? this.realPath(bare) : this.inRealFolder(bare)), how);
      // In a bucket, `logs` may be a file while `logs/` is a directory.
      if (status?.type === 'file' && bare !== String(path)) status = await this.files.stat(String(path), how);
      if (!status) throw new Fault('NOT_FOUND', 'no such file or directory');
      if (followsLinks && status.type === 'symlink')
        throw new Fault('IO', 'is a symbolic link, which the file system needs a realPath to follow');
      return statusOf(status);
    });
  }

  idOf(path: Path): Promise<string> {
    return this.realPath(withoutLastSlash(path));
  }

  realPath(path: Path): Promise<string> {
    return ask(undefined, async () => (await this.files.realPath?.(String(path))) ?? String(path));
  }

  open(path: Path, { size }: { size?: number | null }): OpenInput {
    const controller = new AbortController();
    let bytes: Public.FileBytes | undefined;
    const close = async (): Promise<void> => {
      await bytes?.close?.();
    };
    const opening = ask(undefined, async () => {
      const opened = await this.files.open(await this.realPath(path), { signal: controller.signal });
      if (!isBytes(opened)) throw new TypeError('open must give a ranged input, bytes, a Blob or a stream');
      bytes = opened;
      if (controller.signal.aborted) close().catch(ignore);
      return asRegionOrStream(opened);
    });
    const release = (): Promise<void> | undefined => {
      if (controller.signal.aborted) return undefined;
      controller.abort();
      // All that was wanted of the file has been read.
      return close().catch(ignore);
    };
    return new OpenInput(opening, { release, size });
  }

  private async inRealFolder(path: string): Promise<string> {
    const slash = path.lastIndexOf('/');
    if (slash <= 0 || !this.files.realPath) return path;
    return (await this.realPath(path.slice(0, slash))).replace(/(?<=[^/])$/, '/') + path.slice(slash + 1);
  }
}
