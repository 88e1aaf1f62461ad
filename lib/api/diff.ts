import type { AuditRecord } from './audit';
import type { CallOptions, ConcurrencyOptions, DirectoryOptions, SelectOptions } from './options';

export type DiffField = 'content' | 'type' | 'mode' | 'owner' | 'linkTarget' | 'xattrs' | 'config' | 'mtime';

export interface DiffOptions
  extends Omit<SelectOptions, 'decompress' | 'offerArchives'>, DirectoryOptions, ConcurrencyOptions, CallOptions {
  /**
   * What to compare. Default: all but `mtime`. A field that one side lacks is no difference, nor is a symlink's mode.
   * Owners are compared by number, and times to the second, or to two between a zip and another format.
   * `config` is an image's run-time configuration and platform, or an rpm's install scripts, by key: the records have
   * them. What is left out and may differ is the warning `NOT_COMPARED`.
   */
  fields?: readonly DiffField[] | undefined;
}

export interface Difference {
  /** The location below the input: in `b`, unless it was removed. It is empty for the input itself.
   * Where several images lie together, an image's platform or tag comes before the paths of its file system. */
  path: string[];
  /** A move is the same content at another place. Empty files and links do not move. */
  change: 'added' | 'removed' | 'changed' | 'moved';
  /** What differs, where both sides have the entry. */
  fields: DiffField[];
  /** For a directory with no entry of its own, only `path` and `type` are known. */
  before: AuditRecord | null;
  after: AuditRecord | null;
}
