import type { AuditRecord } from './audit';
import type { CallOptions, ConcurrencyOptions, DirectoryOptions, SelectOptions } from './options';

export type DiffField = 'content' | 'type' | 'mode' | 'owner' | 'linkTarget' | 'mtime';

export interface DiffOptions
  extends Omit<SelectOptions, 'decompress' | 'offerArchives'>, DirectoryOptions, ConcurrencyOptions, CallOptions {
  /** What to compare. Default: all but `mtime`. */
  fields?: readonly DiffField[] | undefined;
}

export interface Difference {
  /** The location below the input: in `b`, unless it was removed. It is empty for the input itself. */
  path: string[];
  change: 'added' | 'removed' | 'changed' | 'moved';
  /** What differs, where both sides have the entry. */
  fields: DiffField[];
  before: AuditRecord | null;
  after: AuditRecord | null;
}
