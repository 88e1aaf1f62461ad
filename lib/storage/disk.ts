// The local disk. Listing, `stat` and opening are blocking calls, since the thread pool would cost more than they do.
import {
  closeSync,
  constants,
  createReadStream,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  type Stats,
  statSync,
} from 'node:fs';
import { kindOfMode, PERMISSION_BITS } from '../api/entry';
import { FileRegion } from '../bytes/file-region';
import { OpenInput } from '../bytes/input';
import { Fault, systemFault } from '../errors';
import { decodeUtf8Name } from '../names/decoder';
import type { FileStatus, FileSystem, Path } from './file-system';

export function statusOf(path: Path, stats: Stats): FileStatus {
  const kind = kindOfMode(stats.mode);
  const status: FileStatus = {
    ...kind,
    size: kind.type === 'file' ? stats.size : 0,
    mtime: stats.mtimeMs / 1000,
    mode: stats.mode & PERMISSION_BITS,
    uid: stats.uid,
    gid: stats.gid,
    atime: stats.atimeMs / 1000,
    ctime: stats.ctimeMs / 1000,
  };
  if (kind.type === 'symlink') status.linkTarget = decodeUtf8Name(readlinkSync(path, 'buffer'));
  return status;
}

/** Opens without blocking, so a FIFO with no writer can still be aborted. */
function open(path: Path, { regularOnly }: { regularOnly: boolean }): OpenInput {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(descriptor);
    if (stats.isDirectory()) throw new Fault('IS_DIRECTORY', 'is a directory');
    if (regularOnly && !stats.isFile()) throw new Fault('IO', 'is no longer a regular file');
    if (stats.isFIFO()) {
      const { Socket } = require('node:net') as typeof import('node:net');
      return new OpenInput(new Socket({ fd: descriptor, readable: true, writable: false }));
    }
    // Devices, and files such as those of /proc, have content but no size.
    if (stats.size === 0) {
      const stream = createReadStream('', { fd: descriptor });
      const closed = new Promise<void>((resolve) => stream.once('close', resolve));
      return new OpenInput(stream, () => closed);
    }
    const file = new FileRegion(descriptor, stats.size);
    return new OpenInput(file, () => file.close());
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    throw error instanceof Fault ? error : systemFault(error);
  }
}

export const DISK = {
  list: (directory) => readdirSync(directory, 'buffer'),
  stat: (path, { followsLinks }) => statusOf(path, followsLinks ? statSync(path) : lstatSync(path)),
  idOf(path) {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  },
  open,
} satisfies FileSystem;

export function kindOnDisk(path: Path): 'directory' | 'file' | undefined {
  try {
    return statSync(path).isDirectory() ? 'directory' : 'file';
  } catch {
    return undefined;
  }
}

export function isSameFile(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}
