import type { Writable } from 'node:stream';
import type { EntryInfo } from './entry';
import type { CallOptions, DirectoryOptions, SelectOptions } from './options';
import type { MaybePromise } from './utility';

export type Overwrite = 'error' | 'skip' | 'replace';

export type Filter = 'data' | 'tar' | 'trusted';

/** A new name, fields to change, `true` to keep the entry as it is, or nothing to drop it. */
export type FilterResult = string | Partial<EntryInfo> | boolean | null | undefined;

export interface ExtractOptions extends SelectOptions, DirectoryOptions, CallOptions {
  /** As Python's tarfile filters; default `'data'`. A function runs before the `'data'` checks. */
  filter?: (Filter | ((info: EntryInfo) => MaybePromise<FilterResult>)) | undefined;
  /** What to do about a file that is already there. Default: `'error'`. */
  overwrite?: Overwrite | undefined;
  stripComponents?: number | undefined;
  /** Called after each entry is written. */
  onExtract?: ((path: string, info: EntryInfo) => unknown) | undefined;
  /** Takes each file in place of the disk. */
  sink?: ((info: EntryInfo) => MaybePromise<Writable>) | undefined;
}
