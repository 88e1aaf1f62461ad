import { isPending, type MaybePromise } from '../async/maybe-promise';
import { pace, paceEntry } from '../async/pacing';
import { SubRegion } from '../bytes/region';
import { regionSource } from '../bytes/region-source';
import { ByteSource } from '../bytes/source';
import { replayOf, type Spool, spool } from '../bytes/spool';
import { HEAD_LENGTH } from '../codecs/detect';
import type { Fault } from '../errors';
import type { Cursor, Format } from '../formats/format';
import { ArchiveReader } from '../reader/archive';
import { Content, type Tolerance } from '../reader/content';
import { type ArchivePlan, planFor, toleranceFor, tolerated } from './archive-plan';
import { tooDeep } from './choice';
import { between } from './hooks';
import { sieveFor } from './plain-sieve';
import { Router } from './router';
import { canShareMembers, visitShared } from './shared-members';
import type { Steps } from './steps';
import type { Visit } from './visit';
import type { Level } from './visitor';

function joined(start: ByteSource, rest: ByteSource): ByteSource {
  return new ByteSource({ next: async () => (await start.read()) ?? rest.read() }, rest.size);
}

/** Carries out the plan for one archive. If it has to be read as a file too, it is copied once. */
export class ArchiveVisit {
  private readonly plan: ArchivePlan;
  private readonly compression: string[];
  private tolerance: Tolerance | undefined;
  private isOffered = false;

  constructor(
    private readonly descent: Steps,
    private readonly file: Content,
    private readonly format: Format,
    private readonly visit: Visit,
  ) {
    const { visitor, settings } = descent;
    this.plan = planFor(format, file.verdict?.hasFront ?? false, {
      share: visitor.shareOf?.(file, visit.isNested) ?? 'front',
      offerArchives: settings.options.offerArchives,
      failsOnDamage: visitor.failsOnDamage,
      inspects: visit.tap?.inspector !== undefined,
    });
    this.compression = file.layers.names;
    this.tolerance = visit.tolerance;
  }

  async run(): Promise<void> {
    const { descent, file, format, visit, plan } = this;
    const { limits, input, layers } = file;
    if (visit.isPassage) return this.enter(this.readerOf(file));
    const head = layers.top.peek(HEAD_LENGTH);
    if (input.isOver() || (await format.isReadWithAnother?.(head, file.origin, input.settings.files))) return;
    if (plan.offers === 'scripts') return this.readWithScripts();
    const isTaken = plan.offers !== 'nothing' && (await descent.match(visit, file.claims.filepath));
    if (!isTaken && !format.isAlsoFile) return this.enter(this.readerOf(file));
    if (isTaken && !plan.entersIfTaken && !visit.asked?.inside) return this.offer(layers.top);
    const depthFault = tooDeep(file);
    if (depthFault) return this.giveUp(depthFault, layers.top);
    if (!input.settings.decompress) file.keepAsStored();
    const copy = await spool(layers.top, { limits, budget: input.budget }, { keepsPart: true });
    try {
      if (copy.overflow && !format.isAlsoFile) await this.offerFront(copy);
      await (copy.overflow ? this.giveUp(copy.overflow, joined(replayOf(copy), layers.top)) : this.readCopy(copy));
    } finally {
      await copy.close();
    }
  }

  private isOver(): boolean {
    return this.file.input.isOver() || this.visit.parent?.isSkipped === true;
  }

  /** Opening the package reads its header, so it needs no copy. */
  private async readWithScripts(): Promise<void> {
    const { descent, file, format, visit } = this;
    let cursor: Cursor | undefined;
    const reader = this.readerOf(file, { ...format, open: async (...args) => (cursor = await format.open(...args)) });
    try {
      await reader.prime();
      const text = cursor?.scripts?.();
      if (text?.length) {
        const scripts = new Content(file.info, ByteSource.of(text), file.input, visit);
        scripts.keepAsStored();
        await descent.offer(scripts, visit, false);
      }
      if (!this.isOver()) await this.enter(reader);
    } finally {
      await reader.close();
    }
  }

  private async readCopy(copy: Spool): Promise<void> {
    const { file, format, plan, visit } = this;
    if (plan.offers === 'whole') await this.offer(replayOf(copy));
    if (this.isOver()) return;
    // It was taken in place of its members, so only those that locations name still follow.
    if (!plan.entersIfTaken && visit.match) visit.asked &&= { ...visit.asked, role: 'passed' };
    if (format.isAlsoFile) this.tolerance = toleranceFor(plan, copy.failure);
    const bytes = new Content(file.info, replayOf(copy), file.input, {
      isGiven: file.isGiven,
      tolerance: this.tolerance,
    });
    const reader = this.readerOf(bytes);
    try {
      if (file.input.settings.decompress) bytes.keepAsStored();
      await (await bytes.layers.peel()).fill(HEAD_LENGTH);
      const fault = format.isAlsoFile ? await reader.prime() : undefined;
      await (fault ? this.giveUp(fault, replayOf(copy)) : this.offerFront(copy));
      if (!fault && !this.isOver()) await this.enter(reader);
    } finally {
      await reader.close();
    }
    // Damage to what the file lies in, or to its compression, is an error for any reader of the file.
    if (copy.failure && plan.offers !== 'whole') await file.tell(copy.failure);
  }

  /** What keeps the front from being found keeps the archive from being read too, and is told then. */
  private async offerFront({ region }: Spool): Promise<void> {
    const length = this.plan.offers === 'front' ? await this.format.frontLength?.(region).catch(() => 0) : 0;
    if (length && length > 0) await this.offer(regionSource(new SubRegion(region, 0, length)));
  }

  private offer(bytes: ByteSource): MaybePromise<void> {
    this.isOffered = true;
    this.file.layers.replaceTop(bytes);
    // An input that is only an archive is no entry, though it is offered.
    return this.descent.offer(this.file, this.visit, this.format.isAlsoFile === true);
  }

  private async giveUp(fault: Fault, whole: ByteSource): Promise<void> {
    this.file.isExplained = true;
    await this.file.tell(tolerated(this.plan, fault, 'is taken as it is, and what it holds is not'));
    if (this.format.isAlsoFile && !this.isOffered) await this.offer(whole);
  }

  private readerOf(bytes: Content, format = this.format): ArchiveReader {
    const { followsLinks, settings } = this.descent;
    const { asked, tap } = this.visit;
    const wantsSymlinks = followsLinks || asked?.inside !== undefined || settings.types.has('symlink');
    return new ArchiveReader(bytes, format, { wantsSymlinks, inspector: tap?.inspector?.() });
  }

  /** `reader` reads the archive itself, or a copy of it. */
  private async enter(reader: ArchiveReader): Promise<void> {
    const { visit, tolerance, compression } = this;
    const { input, settings } = this.descent;
    const { onArchive, recurse } = settings.options;
    const level = visit.asLevel(tolerance);
    const { info, parent, depth } = level;
    const walk = (): Promise<void> => this.walkMembers(reader, level);
    if (visit.isPassage) return walk();
    visit.archive = 'entered';
    input.count('archives');
    const entered = { info, format: this.format.name, compression, depth };
    const onAny = (start: boolean): unknown => onArchive?.(start, entered);
    const onNested = (start: boolean): unknown =>
      parent && depth > 0 && typeof recurse === 'function' && recurse(start, info.name, parent.archname, info);
    await between(input.run, onAny, () => between(input.run, onNested, walk));
    await pace();
  }

  private async walkMembers(reader: ArchiveReader, level: Level): Promise<void> {
    const { descent, file } = this;
    const { input, visitor } = descent;
    const router = new Router(descent, level, this.visit.asked?.inside);
    const sieve = sieveFor(descent, router, reader);
    const isShared = visitor.delegate !== undefined && canShareMembers(file, this.format);
    try {
      await input.run.guard(visitor.enter?.(file, level));
      if (reader.content !== file) await file.flush();
      while (!input.isOver() && !level.isSkipped) {
        const sifting = sieve?.sift();
        if (isPending(sifting) ? (await input.run.guard(sifting)) || input.isOver() : sifting) continue;
        const next = reader.next();
        const member = isPending(next) ? await next : next;
        if (!member) break;
        try {
          const routing = router.route(member.info);
          const visit = isPending(routing) ? await routing : routing;
          const visiting =
            visit && (isShared ? visitShared(descent, visit, member, reader) : descent.visit(visit, member.source));
          if (visiting) await visiting;
          router.noteOutcome(member.info, visit);
        } finally {
          member.source.close();
        }
        const turn = paceEntry();
        if (turn) await turn;
      }
      await reader.content.flush();
      await router.finish();
    } finally {
      await reader.close();
    }
  }
}
