// The local disk. Listing, `stat` and opening are blocking calls, since the thread pool would cost more than they do.
import {
  type BigIntStats,
  closeSync,
  constants,
  createReadStream,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { kindOfMode, PERMISSION_BITS } from '../api/entry';
import { FileRegion } from '../bytes/file-region';
import { OpenInput } from '../bytes/input';
import { Fault, systemFault } from '../errors';
import { decodeUtf8Name } from '../names/decoder';
import type { FileStatus, FileSystem, Path } from './file-system';

/** The options of a `stat` for `fileIdOf`. A number would lose the last digits of an id, which has 64 bits. */
export const BIGINT = { bigint: true } as const;

/** The same for every path to one file. */
export function fileIdOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

function statusOf(path: Path, stats: Stats): FileStatus {
  const { type, specialType } = kindOfMode(stats.mode);
  // Windows has no modes or numeric owners: Node makes up 0666 and 0.
  const isKnown = process.platform !== 'win32';
  const status: FileStatus = {
    type,
    size: type === 'file' ? stats.size : 0,
    mtime: stats.mtimeMs / 1000,
    mode: isKnown ? stats.mode & PERMISSION_BITS : null,
    uid: isKnown ? stats.uid : null,
    gid: isKnown ? stats.gid : null,
    atime: stats.atimeMs / 1000,
    ctime: stats.ctimeMs / 1000,
  };
  if (specialType) status.specialType = specialType;
  if (type === 'symlink') status.linkTarget = decodeUtf8Name(readlinkSync(path, 'buffer'));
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
      return new OpenInput(stream, { release: () => closed });
    }
    const file = new FileRegion(descriptor, stats.size);
    return new OpenInput(file, { release: () => file.close() });
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor);
    throw error instanceof Fault ? error : systemFault(error);
  }
}

export const DISK = {
  isOnDisk: () => true,
  list: (directory) => readdirSync(directory.length > 0 ? directory : '.', 'buffer'),
  stat: (path, { followsLinks }) => statusOf(path, followsLinks ? statSync(path) : lstatSync(path)),
  idOf: (path) => fileIdOf(statSync(path, BIGINT)),
  realPath: (path) => realpathSync(path),
  open,
} satisfies FileSystem;
