// Where the command's inputs are: on the web, in a bucket, or else on disk.
import { WEB_URL } from '../../names/urls';
import { DISK } from '../../storage/disk';
import type { FileSystem, Path } from '../../storage/file-system';
import { lazily } from '../../util/lazily';

export const S3_SCHEME = 's3://';

const buckets = lazily(() => (require('./buckets') as typeof import('./buckets')).BUCKETS);

function isOnDisk(path: Path): boolean {
  return typeof path === 'string' ? !path.startsWith(S3_SCHEME) : path[2] !== 0x3a || isOnDisk(String(path));
}

export const isRemote = (path: string): boolean => WEB_URL.test(path) || !isOnDisk(path);

const at = (path: Path): FileSystem => (isOnDisk(path) ? DISK : buckets());

export const FILES: FileSystem = {
  isOnDisk,
  list: (directory, call) => at(directory).list(directory, call),
  stat: (path, how) => at(path).stat(path, how),
  idOf: (path) => at(path).idOf(path),
  realPath: (path) => at(path).realPath(path),
  open: (path, how) => at(path).open(path, how),
};
