import type { EntryInfo } from '../api/entry';
import type { Fault } from '../errors';
import type { Circumstances, Content, Tolerance } from '../reader/content';
import type { Asked } from '../reader/location';
import type { Level, Tap } from './visitor';

export const UNASKED = Symbol('unasked');

/** One entry on its way to the handler. It keeps what the matchers said, so that each is asked once. */
export class Visit implements Circumstances {
  match: unknown = UNASKED;
  /** By `archiveMatcher`. */
  isAdmitted: boolean | undefined;
  /** What became of it, if it is an archive of a kind that the walk enters. */
  archive: 'entered' | 'refused' | undefined;
  /** It is offered as it is, even if it is an archive. */
  staysWhole = false;
  tap: Tap | undefined;
  /** Set while it is walked, if it may be one of an image's files. */
  doubts: Fault[] | undefined;
  /** Sees its content before anything else does. */
  prepare: ((content: Content) => Promise<void>) | undefined;

  constructor(
    public info: EntryInfo,
    /** The archive that it is in. */
    readonly parent: Level | undefined,
    /** What locations ask of it. */
    public asked: Asked | undefined,
  ) {}

  /** What a location asks for is treated as a file on disk, however deep it lies. */
  get isNested(): boolean {
    return this.parent !== undefined && !this.asked;
  }

  /** It is only on the way to a location, so no matcher or hook hears of it. */
  get isPassage(): boolean {
    return this.asked?.role === 'passed';
  }

  get isGiven(): boolean {
    return this.asked !== undefined && this.asked.role !== 'found';
  }

  get tolerance(): Tolerance | undefined {
    return this.parent?.tolerance;
  }

  /** The archive that it is, to its members. */
  asLevel(tolerance: Tolerance | undefined): Level {
    const { info, parent } = this;
    const depth = this.isPassage ? -1 : parent && this.isNested ? parent.depth + 1 : 0;
    const route = parent ? [...parent.route, info.index] : [];
    return { info, archname: info.path.join(':'), parent, depth, route, tolerance, isSkipped: false };
  }
}
