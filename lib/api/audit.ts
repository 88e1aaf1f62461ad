import type { ErrorCode, WarningCode } from '../errors/archive-error';
import type { EntryType } from './entry';
import type { CallOptions, ConcurrencyOptions, DirectoryOptions, SelectOptions } from './options';

export interface AuditOptions
  extends Omit<SelectOptions, 'decompress'>, DirectoryOptions, ConcurrencyOptions, CallOptions {
  /** Findings to drop, each as `CODE` or `CODE:GLOB`, such as `'SETUID:bin/su'`. */
  ignore?: readonly string[] | undefined;
  /** Earlier records, or the path of saved `--json` output. A finding is dropped if they have its code at the same place. */
  baseline?: string | Iterable<BaselineRecord> | AsyncIterable<BaselineRecord> | undefined;
}

/** What a baseline needs of a record. Those of every release have it. */
export interface BaselineRecord {
  path: readonly string[];
  findings: readonly { code: string; path?: readonly string[] | undefined }[];
}

export interface AuditRecord {
  path: string[];
  type: EntryType;
  size: number | null;
  mode: number | null;
  /** Of the stored bytes; `null` for what is no file, or cannot be read. */
  sha256: string | null;
  findings: Finding[];
  uid: number | null;
  gid: number | null;
  mtime: number | null;
  linkTarget?: string;
  /** Of an archive that was entered, such as `'tar'`. */
  format?: string;
  /** Set for a layer of a container image, and for all that is in it. */
  layer?: Layer;
}

export interface Layer {
  /** From 1, in the manifest's order. */
  number: number;
  /** What made it, where the image's history says. */
  command: string | null;
  /** `path[depth]` is the layer's own file. */
  depth: number;
}

export type Severity = 'high' | 'medium' | 'low';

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
    | 'OVERLAP'
    | 'DELETED_IN_LATER_LAYER'
    | ErrorCode
    | WarningCode;
  message: string;
  severity: Severity;
  /** Where it is about another entry than the record's. */
  path?: string[];
}
