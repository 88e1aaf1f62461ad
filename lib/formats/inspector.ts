import type { EntryHeader } from '../api/entry';

/** What a remark is about: the header of the entry that is given next, any other member's name, or the archive itself. */
export type Subject = EntryHeader | string | undefined;

/** What some extractor makes of a member. */
export type Reading = Pick<EntryHeader, 'name' | 'type' | 'linkTarget'>;

/** Hears what an audit wants to know of an archive besides its entries. A plain walk has none, and pays for none of it. */
export interface Inspector {
  /** A format whose members could share bytes tells where each lies, before giving the entry. */
  onExtent(header: EntryHeader, start: number, end: number): void;
  /** What is run or set when the archive is installed or started, by key: a package's scripts, an image's User. */
  onConfig(config: Record<string, string>): void;
  onOddity(code: 'AMBIGUOUS' | 'HIDDEN_DATA' | 'UNLISTED_ENTRY', message: string, subject: Subject): void;
  /** A name or a link that the walk does not give, and some extractor would write. */
  onOtherReading(reading: Reading, subject: Subject): void;
}
