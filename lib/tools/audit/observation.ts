import type { AuditRecord } from '../../api/audit';
import type { ArchiveError, ArchiveWarning } from '../../errors';
import { finding } from './findings';

/** What one input file tells of an entry. What depends on other files is judged later, in walk order. */
export interface Observation {
  record: AuditRecord;
  /** It has a hash, and is not empty. */
  hasContent: boolean;
  /** If not, it gets no record, and counts only as the first place of its content. */
  isShown: boolean;
  /** Under `hashesContent`, for a compressed file that was read to its end: what a handler would get. */
  plain?: { filepath: string; sha256: string; size: number };
}

/** For an input that could not be reached. */
export function unreached({ code, reason, path }: ArchiveError | ArchiveWarning): Observation {
  const unknown = { size: null, mode: null, sha256: null };
  const findings = [finding(code, reason)];
  const record: AuditRecord = { path, type: 'file', ...unknown, findings, uid: null, gid: null, mtime: null };
  return { record, hasContent: false, isShown: true };
}
