// Says which links of one archive need a detour: selected hard links to files that were not, and locations that are links.
import type { EntryInfo } from '../api/entry';
import type { ByteSource } from '../bytes/source';
import { normalName } from '../names/paths';
import type { InputContext } from '../reader/input-context';
import { type Holder, LinkLog } from '../reader/link-log';
import { type Claim, claimFor, claimsDirectory, type Step, type Wanted } from '../reader/location';
import { isAdmitted } from './choice';
import type { Detours } from './detours';
import type { Offering } from './offering';
import type { Settings } from './settings';
import type { Level } from './visitor';

export { claimOfInput } from '../reader/location';
export { Detours } from './detours';

interface Walker {
  readonly settings: Settings;
  readonly input: InputContext;
  readonly offering: Offering;
  visitMember(info: EntryInfo, source: ByteSource, level: Level, claim: Claim | undefined): Promise<void> | void;
}

function renamed(info: EntryInfo, name: string): EntryInfo {
  return name === info.name ? info : { ...info, name, nameBytes: Buffer.from(name), path: info.path.with(-1, name) };
}

/** The file that a hard link stands for. */
function asFile(link: EntryInfo, { size }: Holder): EntryInfo {
  const file: EntryInfo = { ...link, type: 'file', size };
  delete file.linkTarget;
  return file;
}

export class ArchiveLinks {
  readonly log = new LinkLog();
  /** By a holder's index, the first link that is delivered in its place. */
  private readonly standIns = new Map<number, string>();
  /** By their index, the archives of which nothing was offered. */
  private readonly unused = new Map<number, 'entered' | 'refused'>();

  constructor(
    private readonly walker: Walker,
    private readonly detours: Detours,
    private readonly level: Level,
  ) {}

  /** In an archive that holds locations, any member may turn out to be where a link leads. */
  visitIfWanted(info: EntryInfo, source: ByteSource, wanted: Wanted): Promise<void> | void {
    const { level } = this;
    const claim = wanted.claim(info, this.walker.settings.suffixes.claimsOf(info.name).filepath);
    const isWalked = level.depth >= 0;
    if (info.type === 'symlink') this.log.noteSymlink(info);
    if (info.type === 'file')
      this.log.note(info.name, info, isWalked || (claim !== undefined && claim.role !== 'passed'));
    if (!claim && !isWalked) {
      if (info.type === 'hardlink') this.follow(info);
      return;
    }
    return this.walker.visitMember(info, source, level, isWalked && claim ? { ...claim, role: 'found' } : claim);
  }

  noteUnused(archive: EntryInfo, wasEntered: boolean): void {
    this.log.note(archive.name, archive, false);
    this.unused.set(archive.index, wasEntered ? 'entered' : 'refused');
  }

  /** Notes a hard link, and gives the holder of its data. */
  follow({ name, linkTarget = '' }: EntryInfo): Holder | undefined {
    const holder = this.log.holderOf(linkTarget);
    if (holder) this.log.note(name, holder, holder.wasTaken);
    return holder;
  }

  /** Offers a hard link as a file. `keepsLinks`: a further link to the same data stays a link, to the first. */
  async standIn(link: EntryInfo, holder: Holder, keepsLinks: boolean): Promise<void> {
    const { level, walker } = this;
    const { settings, input } = walker;
    const unused = this.unused.get(holder.index);
    const file = asFile(link, holder);
    // A further pass finds an archive by its index.
    if (unused) file.index = holder.index;
    const isWanted = unused === 'refused' && (await isAdmitted(file, input, settings));
    const match = isWanted || (await walker.offering.match(file, level));
    // A name that is selected may select what is in the archive, as with the command's --include.
    if (isWanted || (match && unused === 'entered' && !settings.options.offerArchives)) {
      this.addDetour(holder.index, link.name, () => [file, undefined]);
      return;
    }
    input.count('entries');
    if (!match) return;
    const linkTarget = keepsLinks ? this.standIns.get(holder.index) : undefined;
    if (linkTarget === undefined) this.standIns.set(holder.index, link.name);
    this.detours.add({
      ...{ level, to: holder.index, name: link.name, isBare: linkTarget !== undefined },
      deliver: ({ sparse }, source) =>
        walker.offering.deliver(
          linkTarget === undefined ? { ...file, ...(sparse && { sparse }) } : { ...link, linkTarget },
          source,
          level,
          match,
        ),
    });
  }

  /** For a hard link in a directory that a location names. It may be an archive, so the matcher does not decide alone. */
  visitLater({ name }: EntryInfo, holder: Holder, claim: Claim): void {
    this.addDetour(holder.index, name, (info) => [renamed(info, name), claim]);
  }

  /** After a pass: follows the locations that it left open. */
  followOpen(wanted: Wanted): void {
    for (const { steps, nearMiss } of wanted.open()) {
      const { name } = steps[0];
      if (this.level.isSkipped) steps.forEach(({ request }) => (request.isAnswered = true));
      const target = this.log.resolve(name);
      if (target === undefined) continue;
      const holder = this.log.holderOf(target);
      if (holder) this.addDetour(holder.index, name, (info) => [renamed(info, name), claimFor(steps)], steps);
      else if (target !== normalName(name)) this.followDirectory(target, name, steps);
      else if (nearMiss?.type === 'file')
        this.addDetour(nearMiss.index, name, (info) => [info, claimFor(steps)], steps);
    }
  }

  private followDirectory(target: string, name: string, steps: Step[]): void {
    const place = (info: EntryInfo): [EntryInfo, Claim] | undefined => {
      const below = normalName(info.name).slice(target === '' ? 0 : target.length + 1);
      return claimsDirectory(steps)
        ? [renamed(info, `${normalName(name)}/${below}`), { role: 'found', inside: undefined }]
        : undefined;
    };
    this.addDetour(target, name, place, steps);
  }

  private addDetour(
    to: number | string,
    name: string,
    place: (holder: EntryInfo) => [EntryInfo, Claim | undefined] | undefined,
    steps: Step[] = [],
  ): void {
    const { level, walker } = this;
    this.detours.add({
      ...{ level, to, name },
      async deliver(holder, source) {
        const [info, claim] = place(holder) ?? [];
        if (info) await walker.visitMember(info, source, level, claim);
      },
      giveUp: () => steps.forEach(({ request }) => (request.isAnswered = true)),
    });
  }
}
