import type { EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import type { Content } from '../reader/content';
import type { Witness } from '../reader/run';

/** An archive that a walk has entered. */
export interface Level {
  readonly info: EntryInfo;
  /** What its members' handlers get. */
  readonly archname: string;
  readonly parent: Level | undefined;
  /** 0 for an input, and -1 for an archive that is only on the way to a location. */
  readonly depth: number;
  /** The index of each archive on the way to it, and its own. */
  readonly route: readonly number[];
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

/** For a chunk of an archive: gives a place from `from` on, before which no text of interest ends. */
export type Prospect = (chunk: Buffer) => { next(from: number): number } | undefined;

/**
 * What a visitor gets as a file, of one in a format with `isNew`:
 * - `whole`: all of it, and then its members.
 * - `stub`: the script or program before the archive, if there is one, and then its members.
 * - `none`: only its members.
 * - `unentered`: all of it and no members, if the matcher takes it; else only its members.
 *
 * If it cannot be entered, the visitor gets all of it.
 */
export type Share = 'whole' | 'stub' | 'none' | 'unentered';

/** What a client of the walker does with one input file. */
export interface Visitor {
  /** May return `SKIP_ARCHIVE` or `STOP`. */
  file(offer: Offer): unknown;
  /** An archive is about to be entered. */
  enter?(archive: Content, level: Level): MaybePromise<void>;
  /** `offerArchives` overrules it. The default is `stub`. */
  shareOf?(archive: Content): Share;
  /** Though it takes hard links as they are, one whose first name it did not get should come as a file. */
  readonly wantsLinkedContent?: boolean;
  /** With it, a small file of plain text that has nothing of interest may be counted and not offered. */
  readonly prospect?: Prospect | undefined;
  /** Called first, for every entry. */
  tap?(info: EntryInfo, parent: Level | undefined): Tap;
  /** Hears of the file's errors and warnings where it is read, before the caller does. */
  readonly witness?: Witness;
  /** The input file is over, however it ended. */
  done?(hasFailed: boolean): MaybePromise<void>;
}
