import type { EntryHeader } from '../api/entry';

/** Hears what an audit wants to know of an archive besides its entries. A plain walk has none, and pays for none of it. */
export interface Inspector {
  /** A format whose members could share bytes tells where each lies, before giving the entry. */
  onExtent(header: EntryHeader, start: number, end: number): void;
  /** What is run or set when the archive is installed or started, by key: a package's scripts, an image's User. */
  onConfig(config: Record<string, string>): void;
}
