import type { Writable } from 'node:stream';
import type { EntryInfo } from './entry';
import type { CallOptions, DirectoryOptions, SelectOptions } from './options';
import type { MaybePromise } from './utility';

export type Overwrite = 'error' | 'skip' | 'replace';

/**
 * `'data'` and `'tar'` change nothing outside the destination, if nobody else changes it meanwhile: leading slashes are
 * stripped, and an escape by `..` or by any link is `UNSAFE`, as are link targets of over 32,767 characters on one
 * path. Both drop setuid, setgid, sticky, and write for group and others. `'data'` also makes files readable and
 * writable by their owner, and gives directories the default mode. The others run `mkfifo` or `mknod` for special
 * files. `'rootfs'` is `'tar'` with modes as they are stored, a file's setuid and setgid only as root, and extended
 * attributes, which `setfattr` sets.
 */
export type Filter = 'data' | 'tar' | 'rootfs' | 'trusted';

/** A new name, fields to change, `true` to keep the entry as it is, or nothing to drop it. */
export type FilterResult = string | Partial<EntryInfo> | boolean | null | undefined;

export interface ExtractOptions extends SelectOptions, DirectoryOptions, CallOptions {
  /** As Python's tarfile filters; default `'data'`, or under `image` `'rootfs'`. A function runs before those checks. */
  filter?: (Filter | ((info: EntryInfo) => MaybePromise<FilterResult>)) | undefined;
  /** For a file that is already there. Default: `'error'` (`EXISTS`). Of a name stored twice, the later entry wins. */
  overwrite?: Overwrite | undefined;
  stripComponents?: number | undefined;
  /** Called after each entry is written. */
  onExtract?: ((path: string, info: EntryInfo) => unknown) | undefined;
  /** Takes each file in place of the disk. `info.name` is the path that it would have had. */
  sink?: ((info: EntryInfo) => MaybePromise<Writable>) | undefined;
}
