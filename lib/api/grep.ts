import type { FileGrepOptions, FileMatch, GrepDetails } from './file-grep';
import type { CallOptions, ConcurrencyOptions, DirectoryOptions, DiskFileOptions, SelectOptions } from './options';

export interface GrepOptions
  extends FileGrepOptions, SelectOptions, DirectoryOptions, DiskFileOptions, ConcurrencyOptions, CallOptions {
  /**
   * Merge the matches of all files, with no context, once the search ends, even by an error. Ties keep walk order, and
   * matches with no time come last. Past 16 MiB they go to a private temporary file, within `limits.spoolBytes`.
   */
  sort?: 'time' | undefined;
}

export interface GrepMatch extends FileMatch {
  /** As `info.path`. */
  path: string[];
}

export type DetailedGrepMatch = GrepMatch & GrepDetails;
