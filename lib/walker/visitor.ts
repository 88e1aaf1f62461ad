import type { MaybePromise } from '../async/maybe-promise';
import type { EntryInfo } from '../entry';
import type { Content } from '../reader/content';

/** An entry that the matcher took. */
export interface Offer {
  content: Content;
  filepath: string;
  archname: string | null;
  info: EntryInfo;
  match: unknown;
}

/** Sees an entry's stored bytes, whether it is entered or offered. */
export interface Tap {
  write(chunk: Buffer): void;
  /** Asked after the entry's walk: whether to read what that left unread. */
  wantsRest(): boolean;
  /** `isWhole`: `write` saw every byte. */
  end(isWhole: boolean): Promise<void>;
}

/** What a client of the descent does with one input file. */
export interface Visitor {
  /** May return `SKIP_ARCHIVE` or `STOP`. */
  file(offer: Offer): unknown;
  /** An archive is about to be entered. */
  enter?(archive: Content): MaybePromise<void>;
  /** Called first, for every entry. */
  tap?(info: EntryInfo): Tap;
  /** The input file is over, however it ended. */
  done?(hasFailed: boolean): MaybePromise<void>;
}
