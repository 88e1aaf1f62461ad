// Says of each member: visit it now, skip it, or defer it. A link is deferred when its data has gone by.
import type { EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import { LinkIndex } from '../names/link-index';
import { MiB } from '../options/limits';
import type { Asked, Wanted } from '../reader/location';
import { lazily } from '../util/lazily';
import type { LinkFollower, Stretch } from './link-follower';
import { MemberLog, SEEN } from './member-log';
import type { Steps } from './steps';
import { UNASKED, Visit } from './visit';
import type { Level } from './visitor';

/** Memory for an archive's symbolic links, where they only serve to find the targets of hard links. */
const ROOM_FOR_SYMLINKS = 32 * MiB;
const SYMLINK_WEIGHT = 300;

export const following = lazily(() => require('./link-follower') as typeof import('./link-follower'));

/** For one archive. */
export class Router {
  readonly log = new MemberLog();
  readonly links = new LinkIndex(this.log);
  /** By their index: the members that are archives, and whether anything in them was offered. */
  readonly archives = new Map<number, Visit['archive'] | 'used'>();
  /** Symbolic links are followed, so any file may turn out to be a target. */
  readonly needsEveryFile: boolean;
  private follower: LinkFollower | undefined;
  private handledBefore = 0;
  private roomForSymlinks: number;

  constructor(
    private readonly descent: Steps,
    readonly level: Level,
    /** The locations in it. */
    readonly wanted: Wanted | undefined,
  ) {
    this.needsEveryFile = wanted !== undefined || descent.followsLinks;
    this.roomForSymlinks = this.needsEveryFile ? Infinity : ROOM_FOR_SYMLINKS;
  }

  /** Gives the visit to make now, if any. `noteOutcome` must follow. */
  route(info: EntryInfo): MaybePromise<Visit | undefined> {
    const { settings, input } = this.descent;
    this.handledBefore = input.summary.handled;
    if (info.type === 'symlink')
      this.roomForSymlinks -= SYMLINK_WEIGHT + info.name.length + (info.linkTarget?.length ?? 0);
    if (info.type !== 'file')
      this.links.add(info.type === 'symlink' && this.roomForSymlinks < 0 ? { ...info, type: 'other' } : info, SEEN);
    if (this.needsEveryFile) this.following.noteFolderOf(info);
    const asked = this.wanted?.askedOf(info, settings.suffixes.claimsOf(info.name).filepath);
    if (this.level.depth < 0) return asked && this.dispatch(info, asked);
    return this.dispatch(info, asked && { ...asked, role: 'found' });
  }

  /** As `route`, for a member that is wanted. It has a `way` if links to folders led to it. */
  dispatch(info: EntryInfo, asked: Asked | undefined, way?: readonly Stretch[]): MaybePromise<Visit | undefined> {
    const { settings, input, visitor, followsLinks } = this.descent;
    if (!asked) input.count('entries');
    if (info.type !== 'hardlink' && info.type !== 'symlink') return new Visit(info, this.level, asked);
    const name = way?.at(-1)?.name ?? info.name;
    const link = { info, asked, way: way ?? [{ folder: '', name }] };
    if (followsLinks && this.links.targetOf(name) !== undefined) return this.following.later(link);
    if (info.type === 'symlink') visitor.onSymlink?.();
    const isKept = settings.types.has('hardlink');
    if (info.type === 'hardlink' && settings.types.has('file') && (!isKept || visitor.wantsLinkedContent)) {
      const holder = this.links.get(name);
      if (!holder && !isKept) return this.following.later(link);
      const isWanted = holder && holder !== SEEN && (!holder.wasTaken || (followsLinks && !isKept));
      if (isWanted) return this.following.standIn(link, holder);
    }
    return new Visit(info, this.level, asked);
  }

  noteOutcome(info: EntryInfo, visit: Visit | undefined): void {
    if (info.type !== 'file') return;
    const { index, size, mtime } = info;
    const isUsed = visit !== undefined && !visit.isPassage && this.descent.input.summary.handled > this.handledBefore;
    const wasTaken = isUsed && (visit.match === UNASKED || Boolean(visit.match));
    if (visit?.archive) this.archives.set(index, isUsed ? 'used' : visit.archive);
    this.links.set(info, wasTaken && !this.needsEveryFile ? SEEN : { index, size, mtime, wasTaken });
  }

  /** The last member has gone by. */
  finish(): MaybePromise<void> {
    return this.follower?.finish();
  }

  private get following(): LinkFollower {
    return (this.follower ??= new (following().LinkFollower)(this.descent, this));
  }
}
