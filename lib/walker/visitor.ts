import type { MaybePromise } from '../async/maybe-promise';
import type { EntryInfo } from '../entry';
import type { Content } from '../reader/content';

/** An archive that a walk has entered. */
export interface Level {
  readonly info: EntryInfo;
  /** What its members' handlers get. */
  readonly archname: string;
  /** A handler returned `SKIP_ARCHIVE`. */
  isSkipped: boolean;
}

/** An entry that the matcher took. */
export interface Offer {
  content: Content;
  filepath: string;
  info: EntryInfo;
  match: unknown;
  /** The archive that it is in. */
  parent: Level | undefined;
}

/** Sees an entry's stored bytes, whether it is entered or offered. */
export interface Tap {
  write(chunk: Buffer): void;
  /** Asked after the entry's walk: whether to read what that left unread. */
  wantsRest(): boolean;
  /** `isWhole`: `write` saw every byte. */
  end(isWhole: boolean): Promise<void>;
}

/** What a client of the walker does with one input file. */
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
