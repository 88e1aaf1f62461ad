import type { ErrorCode, WarningCode } from '../archive-error';
import type { EntryType } from './entry';
import type { CallOptions, ConcurrencyOptions, DirectoryOptions, SelectOptions } from './options';

export interface AuditOptions
  extends Omit<SelectOptions, 'decompress'>, DirectoryOptions, ConcurrencyOptions, CallOptions {}

export interface AuditRecord {
  path: string[];
  type: EntryType;
  size: number | null;
  mode: number | null;
  /** Of the stored bytes; `null` for what is no file, or cannot be read. */
  sha256: string | null;
  findings: Finding[];
}

export interface Finding {
  code:
    | 'UNSAFE_PATH'
    | 'UNSAFE_LINK'
    | 'SETUID'
    | 'WORLD_WRITABLE'
    | 'SPECIAL_FILE'
    | 'DUPLICATE_NAME'
    | 'CASE_COLLISION'
    | 'DUPLICATE_CONTENT'
    | 'ENCRYPTED'
    | 'DISGUISED'
    | ErrorCode
    | WarningCode;
  message: string;
}
