import type { EntryInfo } from '../entry';
import type { MaybePromise } from '../maybe-promise';
import type { Content } from './content';

/** An entry that the matcher took. */
export interface Offer {
  content: Content;
  filepath: string;
  archname: string | null;
  info: EntryInfo;
  match: unknown;
}

/** What a client of the descent does with one input file. */
export interface Visitor {
  /** May return `SKIP_ARCHIVE` or `STOP`. */
  file(offer: Offer): unknown;
  /** The input file is over, however it ended. */
  done?(): MaybePromise<void>;
}
