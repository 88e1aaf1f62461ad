import type { EntryInfo } from './entry';
import type { EntryFile } from './entry-file';
import type { CallOptions, DirectoryOptions, DiskFileOptions, NamePattern, SelectOptions } from './options';

export interface WalkOptions<R = unknown, P extends NamePattern = NamePattern>
  extends SelectOptions<R, P>, DirectoryOptions, DiskFileOptions, CallOptions {}

export interface WalkItem<M = true> {
  /** Valid until the next iteration. */
  file: EntryFile;
  filepath: string;
  archname: string | null;
  info: EntryInfo;
  match: M;
  /** Leaves the innermost archive after this item. */
  skipArchive: () => void;
}
