import type { ErrorCode, WarningCode } from '../errors/archive-error';
import type { EntryType, Layer } from './entry';
import type { CallOptions, ConcurrencyOptions, DirectoryOptions, SelectOptions } from './options';

export interface AuditOptions
  extends Omit<SelectOptions, 'decompress'>, DirectoryOptions, ConcurrencyOptions, CallOptions {
  /**
   * Findings to drop, each as `CODE` or `CODE:GLOB`; an unknown code is refused. The glob matches from any slash on:
   * the entry's name, its place (`data.tar.xz:usr/bin/su`, `layer 2:usr/bin/su`), or a finding's own `path`.
   */
  ignore?: readonly string[] | undefined;
  /**
   * Earlier records, or the path of any release's `--json` output, in UTF-8 or UTF-16; a bad line is an error at the
   * start. A finding is dropped if they have its code at the same place: the names below the input, less a layer's
   * digest and a leading `./`. Of several inputs, one that the baseline has, in any folder or version, gets only its
   * own findings. `app-1.3/x` gets those of `app-1.2/x`, if that is gone and no third version fits. Only the audit's
   * end shows that, so such a finding holds back all later records. `onError` and `onWarning` still hear of every
   * problem.
   *
   * The facts must be no worse: no other owner for a setuid file, no further permission or capability, and the same
   * type, target, device or reading. Never dropped are `NOT_FOUND`, `IO`, an error in an input of which no member was
   * read, and any problem of an input that is empty, or is no archive where the baseline has one.
   */
  baseline?: string | Iterable<BaselineRecord> | AsyncIterable<BaselineRecord> | undefined;
}

/** What a baseline reads of a record. It needs only the path and the codes; a fact that it lacks cannot be worse. */
export interface BaselineRecord {
  path: readonly string[];
  findings: readonly { code: string; message?: string | undefined; path?: readonly string[] | undefined }[];
  type?: string | undefined;
  mode?: number | null | undefined;
  uid?: number | null | undefined;
  gid?: number | null | undefined;
  linkTarget?: string | undefined;
  xattrs?: Readonly<Record<string, string>> | undefined;
}

export interface AuditRecord {
  path: string[];
  type: EntryType;
  size: number | null;
  /** With setuid, setgid and sticky. Mode, owner and time are `null` where unknown. */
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
  /** As an entry's, where it has any. */
  xattrs?: Record<string, string>;
  /** Of an rpm: its install scripts. In a `diff`, also of an image: its User, Env, Entrypoint and the rest, as JSON. */
  config?: Record<string, string>;
  /**
   * Set for a layer of a container image, and for all that is in it. An image is told by a sound manifest, at any
   * depth. Its records come at its end, since the manifest may be last, with the layers in order.
   */
  layer?: Layer;
}

export type { Layer };

export type Severity = 'high' | 'medium' | 'low';

export interface Finding {
  /**
   * `UNSAFE_LINK` lets an absolute symlink pass in a root file system: under `etc`, `usr`, `lib` and the like, or in an
   * archive that has `bin`, `etc` and `usr`. `DISGUISED` needs a known suffix; a plain `.gz` has `NAME_MISMATCH` too.
   */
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
    | 'AMBIGUOUS'
    | 'HIDDEN_DATA'
    | 'CAPABILITY'
    | 'DELETED_IN_LATER_LAYER'
    | 'REPLACED_IN_LATER_LAYER'
    | ErrorCode
    | WarningCode;
  message: string;
  severity: Severity;
  /** Where it is about another entry than the record's. */
  path?: string[];
}
