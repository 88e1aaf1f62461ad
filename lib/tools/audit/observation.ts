import type { AuditRecord, Finding } from '../../api/audit';
import type { ArchiveError, ArchiveWarning } from '../../errors';
import type { Layout } from '../../formats/image/layout';
import { finding } from './findings';

/** What one input file tells of an entry. What depends on other files is judged later, in walk order. */
export interface Observation {
  record: AuditRecord;
  /** It has a hash, and is not empty. */
  hasContent: boolean;
  /** If not, it gets no record, and counts only as a part of an image. */
  isShown: boolean;
  /** Under `hashesContent`, for a compressed file that was read to its end: what a handler would get. */
  plain?: { filepath: string; sha256: string; size: number };
  /** Under `hashesContent`: the SHA-256 of the script or program before an archive. */
  stub?: string | undefined;
  /** It is an archive with more to it than its entries: hidden bytes or members, or other readings. */
  isOdd?: boolean;
  /** Those of its findings that are false if its archive is a root file system. */
  safeInRoot?: Finding[] | undefined;
  /** It may be part of an image, or lie in one: the length of the path of the image's archive, and the folder there. */
  imageHome?: { depth: number; folder: string } | undefined;
  /** It may be an image's layer, and is nothing but zeros once decompressed, as an empty tar is. */
  isBlank?: boolean;
  /** It stands for no entry, but says that those beside it make these images. */
  layout?: Layout;
}

/** Knows nothing but a place. */
export function bareRecord(path: string[], type: AuditRecord['type'], findings: Finding[] = []): AuditRecord {
  return { path, type, size: null, mode: null, sha256: null, findings, uid: null, gid: null, mtime: null };
}

/** For an input that could not be reached. */
export function unreached({ code, reason, path }: ArchiveError | ArchiveWarning): Observation {
  return { record: bareRecord(path, 'file', [finding(code, reason)]), hasContent: false, isShown: true };
}
