// Finds where the deferred links of one archive lead, and sends a detour for each.
import type { EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import { EMPTY } from '../bytes/buffers';
import { ByteSource } from '../bytes/source';
import { Fault } from '../errors';
import type { LinkIndex } from '../names/link-index';
import { MOST_LINKS, normalName, TOO_LONG_TO_FOLLOW } from '../names/paths';
import { answerAsDirectory, type Asked, askedBy, type Step, type Wanted } from '../reader/location';
import { isInDoubt } from '../reader/suffixes';
import { type Detour, Detours } from './detours';
import { type Holder, SEEN } from './member-log';
import type { Steps } from './steps';
import { Visit } from './visit';
import type { Level } from './visitor';

export { askedOfInput } from '../reader/location';

const UNRESOLVED = {
  outside: 'leads out of the archive',
  loop: 'leads round in a loop',
  long: `leads through ${TOO_LONG_TO_FOLLOW}`,
};
/** Links to folders multiply entries as nesting does, so each costs the budget as one at this depth. */
const DEEPLY_NESTED = 3;

/** A part of the way to a member, in stored names. With `a/l` a link to `b`, `a/l/f` is `''` to `a/l`, then `b` to `b/f`. */
export interface Stretch {
  readonly folder: string;
  readonly name: string;
}

/** What a router has learnt of its archive. */
interface Routes {
  readonly level: Level;
  readonly wanted: Wanted | undefined;
  readonly links: LinkIndex<Holder>;
  readonly archives: ReadonlyMap<number, Visit['archive'] | 'used'>;
  dispatch(info: EntryInfo, asked: Asked | undefined, way: readonly Stretch[]): MaybePromise<Visit | undefined>;
}

interface Link {
  readonly info: EntryInfo;
  readonly asked: Asked | undefined;
  readonly way: readonly Stretch[];
}

function liesIn(name: string, folder: string): boolean {
  return folder === '' || name.startsWith(`${folder}/`);
}

/** The file that a link stands for. A hard link's header describes that file; a symbolic link's does not. */
function asFile(link: EntryInfo, target: Pick<EntryInfo, 'size' | 'mtime'> & Partial<EntryInfo>): EntryInfo {
  const { name, nameBytes, path, index } = link;
  const header = link.type === 'hardlink' ? { ...target, ...link } : { ...link, mode: null, ...target };
  const file: EntryInfo = { ...header, name, nameBytes, path, index, type: 'file', size: target.size };
  delete file.linkTarget;
  return file;
}

export class LinkFollower {
  private readonly detours: Detours;
  /** Until the last member has gone by. */
  private waiting: Link[] | undefined = [];
  /** Each with a slash at its end. A folder need not be a member. */
  private readonly folders = new Set<string>();
  private sortedFolders: string[] | undefined;
  /** By a holder's index, the first hard link that is delivered in its place. */
  private readonly standIns = new Map<number, string>();

  constructor(
    private readonly descent: Steps,
    private readonly router: Routes,
  ) {
    this.detours = descent.detours ??= new Detours(descent.input);
  }

  noteFolderOf({ name, type }: EntryInfo): void {
    const normal = normalName(name);
    this.folders.add(type === 'directory' ? `${normal}/` : normal.slice(0, normal.lastIndexOf('/') + 1));
  }

  /** For a link whose target may still be to come. */
  later(link: Link): MaybePromise<undefined> {
    return this.waiting ? void this.waiting.push(link) : this.follow(link);
  }

  async finish(): Promise<void> {
    const { waiting = [], router } = this;
    this.waiting = undefined;
    for (const link of waiting) if (!router.level.isSkipped && !this.descent.input.isOver()) await this.follow(link);
    for (const { steps, nearMiss } of router.wanted?.open() ?? []) this.followLocation(steps, nearMiss);
  }

  /** For a link whose target is known. */
  async standIn({ info: link, asked }: Link, holder: Holder): Promise<undefined> {
    const { descent, router } = this;
    const { settings } = descent;
    const keepsLinks = link.type === 'hardlink' && settings.types.has('hardlink');
    const visit = new Visit(asFile(link, { size: holder.size, mtime: holder.mtime }), router.level, asked);
    const archive = router.archives.get(holder.index);
    if (!(asked && !keepsLinks) && !(await this.needsBytes(visit, archive))) {
      if (!(await descent.match(visit))) return;
      // A name that is selected may select what is in the archive, as with the command's --include.
      visit.staysWhole = archive !== 'entered' || settings.options.offerArchives === true;
    }
    // For one who takes links as they are, a further link to the same data stays a link, to the first.
    const linkTarget = keepsLinks && visit.staysWhole ? this.standIns.get(holder.index) : undefined;
    if (keepsLinks && linkTarget === undefined) this.standIns.set(holder.index, link.name);
    this.detours.add({
      level: router.level,
      to: holder.index,
      name: link.name,
      isBare: linkTarget !== undefined,
      deliver(stored, source) {
        visit.info = linkTarget === undefined ? asFile(link, stored) : { ...link, linkTarget };
        // A further pass finds an archive by its index.
        if (!visit.staysWhole) visit.info.index = stored.index;
        return descent.visit(visit, source);
      },
    });
  }

  /** Whether the target's bytes have a say in what is offered, so that the matcher cannot decide from here. */
  private async needsBytes(visit: Visit, archive: string | undefined): Promise<boolean> {
    const { settings, followsLinks, choice } = this.descent;
    const claims = settings.suffixes.claimsOf(visit.info.name);
    if (settings.decompress && isInDoubt(claims)) return true;
    const mayBeEntered = archive === 'refused' || (followsLinks && settings.recurse && (archive ?? claims.format));
    return Boolean(mayBeEntered) && choice.isAdmitted(visit);
  }

  /** A member as a further pass gives it, in this archive's place and under `name`. */
  private placed(stored: EntryInfo, name = stored.name): EntryInfo {
    const nameBytes = name === stored.name ? stored.nameBytes : Buffer.from(name);
    return { ...stored, name, nameBytes, path: [...this.router.level.info.path, name] };
  }

  /** For an entry that has no content. */
  private async visitBare(info: EntryInfo, asked: Asked | undefined): Promise<undefined> {
    await this.descent.visit(new Visit(info, this.router.level, asked), ByteSource.of(EMPTY));
  }

  private async follow(link: Link): Promise<undefined> {
    const { links } = this.router;
    const { name } = link.way[link.way.length - 1];
    const isSymbolic = links.targetOf(name) !== undefined;
    if (link.info.type === 'hardlink' && !isSymbolic) {
      const holder = links.holderOf(link.info);
      if (!holder) return this.giveUp(link, 'is no member');
      return holder !== SEEN && (!holder.wasTaken || this.descent.followsLinks)
        ? this.standIn(link, holder)
        : undefined;
    }
    // A later member has taken its name.
    if (!isSymbolic) return undefined;
    const resolution = links.resolve(name);
    if ('problem' in resolution) return this.giveUp(link, UNRESOLVED[resolution.problem]);
    const target = resolution.parts.join('/');
    const holder = links.get(target);
    if (holder && holder !== SEEN) return this.standIn(link, holder);
    if (!this.isFolder(target))
      return holder ? this.visitBare(link.info, link.asked) : this.giveUp(link, 'is no member');
    // As for `grep -R`, a loop is a link to a folder that the way to it has already gone through.
    const passesTarget = (part: Stretch): boolean =>
      liesIn(`${target}/`, part.folder) && liesIn(normalName(part.name), target);
    if (link.way.some(passesTarget)) return this.giveUp(link, 'is a folder that it lies in', link.asked !== undefined);
    if (link.way.length > MOST_LINKS) return this.giveUp(link, UNRESOLVED.loop, true);
    this.addFolder(target, link.info.name, link);
    return this.visitBare({ ...asFile(link.info, { size: 0, mtime: link.info.mtime }), type: 'directory' }, link.asked);
  }

  /** Tells of a link if it is selected, or in any case if `isTold`. It stays a link for one who takes those. */
  private async giveUp({ info, asked }: Link, why: string, isTold = false): Promise<undefined> {
    const { descent, router } = this;
    const isKept = descent.settings.types.has(info.type);
    const visit = new Visit(isKept ? info : asFile(info, { size: null, mtime: null }), router.level, asked);
    if (isKept) await descent.visit(visit, ByteSource.of(EMPTY));
    if (!isTold && !(await descent.match(visit))) return;
    const kind = info.type === 'hardlink' ? 'hard' : 'symbolic';
    const reason = `is a ${kind} link to ${info.linkTarget ?? 'a name that cannot be read'}, which ${why}`;
    await descent.input.report(new Fault('LINK_NOT_READ', reason), info.path);
  }

  private isFolder(name: string): boolean {
    const sorted = (this.sortedFolders ??= [...this.folders].sort());
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (sorted[middle] < `${name}/`) low = middle + 1;
      else high = middle;
    }
    return name === '' || sorted.at(low)?.startsWith(`${name}/`) === true;
  }

  /** For a location that no file answered: it may be a link, lie behind one, or lack its compression suffix. */
  private followLocation(steps: Step[], nearMiss: EntryInfo | undefined): void {
    const { links, level } = this.router;
    const { name } = steps[0];
    const giveUp = (): void => steps.forEach(({ request }) => (request.isAnswered = true));
    if (level.isSkipped) giveUp();
    const target = links.realName(name);
    if (target === undefined) return;
    const fetch = (to: number, alias?: string): void => {
      const deliver: Detour['deliver'] = (stored, source) =>
        this.descent.visit(new Visit(this.placed(stored, alias), level, askedBy(steps)), source);
      this.detours.add({ level, to, name, giveUp, deliver });
    };
    const found: Asked = { role: 'found', inside: undefined };
    const holder = links.get(target);
    if (holder && holder !== SEEN) fetch(holder.index, name);
    else if (target !== normalName(name)) {
      if (this.isFolder(target) && answerAsDirectory(steps))
        this.addFolder(target, normalName(name), { asked: found, way: [] });
    } else if (nearMiss?.type === 'file') fetch(nearMiss.index);
  }

  /** Delivers the members below `target` as members below `alias`. */
  private addFolder(target: string, alias: string, { asked, way }: Omit<Link, 'info'>): void {
    const { descent, router } = this;
    const deliver = async (stored: EntryInfo, source: ByteSource): Promise<void> => {
      const name = normalName(stored.name);
      // A link may lead above a folder on the way, whose members have come already.
      if (way.some(({ folder }) => liesIn(folder, target) && liesIn(name, folder))) return;
      if (way.length > 0) descent.input.budget.spendOnEntries(1, DEEPLY_NESTED);
      const below = name.slice(target === '' ? 0 : target.length + 1);
      const info = this.placed(stored, `${alias}/${below}`);
      const visit = await router.dispatch(info, asked, [...way, { folder: target, name }]);
      if (visit) await descent.visit(visit, source);
    };
    this.detours.add({ level: router.level, to: target, name: alias, deliver });
  }
}
