import type { EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import type { MemberAtHand } from '../formats/format';
import type { Gap } from '../formats/gap';
import type { Layout } from '../formats/image/layout';
import type { Inspector } from '../formats/inspector';
import type { Content, Tolerance } from '../reader/content';
import type { InputContext } from '../reader/input-context';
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
  /** Set in an installer or an image, and in all that lies in one. */
  readonly tolerance: Tolerance | undefined;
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
  /** The chunk is good until `end` is called, and during that call. */
  write(chunk: Buffer): void;
  /** Asked if the entry is opened as an archive. */
  inspector?(): Inspector;
  /** Hears that the entry may be one of the files of an image in `folder`: before its members, if its name tells. */
  onImagePart?(folder: string): void;
  /** The SHA-256 of all that was written, if the tap keeps one. */
  readonly sha256?: () => string;
  /** Asked after the entry's walk: whether to read what that left unread. */
  wantsRest(): boolean;
  /** `isWhole`: `write` saw every byte. */
  end(isWhole: boolean): MaybePromise<void>;
}

/** For a chunk of an archive: gives a place from `from` on, before which no text of interest ends. */
export type CandidateFinder = (chunk: Buffer) => { next(from: number): number } | undefined;

/**
 * What a visitor wants of a file that is an archive too, before its members:
 * - `whole`: all of an installer or an image.
 * - `front`: the script or program before the archive, if there is one.
 * - `none`: nothing.
 * - `either`: all of it and then no members, if the matcher takes it.
 */
export type Share = 'whole' | 'front' | 'none' | 'either';

/** What the archive that a member is in must know of a visit that was made elsewhere. But for `later`, it is plain data. */
export interface MemberOutcome {
  /** Whether the matcher took it, if it was asked. */
  isMatch?: boolean | undefined;
  archive?: 'entered' | 'refused' | undefined;
  /** What it ended early. */
  ends?: 'archive' | 'input' | 'walk' | undefined;
  /** As `Cursor.unused`. */
  unused?: Gap[] | undefined;
  /** Passes on what the links inside it gave, which comes after the rest of the input. */
  later?: (() => Promise<MemberOutcome>) | undefined;
}

/** What a client of the walker does with one input file. */
export interface Visitor {
  /** May return `SKIP_ARCHIVE` or `STOP`. */
  file(offer: Offer): unknown;
  /** An archive is about to be entered. */
  enter?(archive: Content, level: Level): MaybePromise<void>;
  /** `offerArchives` overrules it. The default is `front`. `isNested`: it is a member that no location names. */
  shareOf?(archive: Content, isNested: boolean): Share;
  /** Damage in an installer or an image is an error, as in any other archive. */
  readonly failsOnDamage?: boolean;
  /** Though it takes hard links as they are, one whose first name it did not get should come as a file. */
  readonly wantsLinkedContent?: boolean;
  /** Hears of each symbolic link in an archive that is not followed. */
  readonly onSymlink?: (() => void) | undefined;
  /** With it, a file of plain text that has nothing of interest may be counted and not offered. */
  readonly findCandidates?: CandidateFinder | undefined;
  /**
   * May deal with a file that needs no decoding, in place of `file`, and says whether it did. It must leave no trace of
   * one that has anything to be told of, which then comes to `file`.
   */
  readonly takeAtHand?: ((file: MemberAtHand, path: string[], parent: Level) => boolean) | undefined;
  /** Hears in their turn of the files that either of those spared a call of `file`. */
  readonly onSifted?: ((paths: string[][]) => MaybePromise<void>) | undefined;
  /** Called first, for every entry. A visitor that has it gets links as they are stored. */
  tap?(info: EntryInfo, parent: Level | undefined): Tap;
  /**
   * With it, the digests of container images are checked. It hears of each folder of images after the members of
   * `archive`, or on disk, where that path is empty, at the file that lists them.
   */
  onImage?(layout: Layout, archive: string[]): MaybePromise<void>;
  /**
   * Asked about each file of an input that is a zip or a plain tar with random access. If it gives an outcome, it has
   * passed on and counted all that a visit to the member would have.
   */
  delegate?: ((member: EntryInfo, input: InputContext) => MaybePromise<MemberOutcome | undefined>) | undefined;
  /** Hears of the file's errors and warnings where it is read, before the caller does. */
  readonly witness?: Witness;
  /** The input file is over, however it ended. */
  done?(hasFailed: boolean): MaybePromise<void>;
}
