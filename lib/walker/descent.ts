import { SKIP_ARCHIVE, STOP } from '../api/options';
import { andThen, isPending, type MaybePromise } from '../async/maybe-promise';
import { paceEntry } from '../async/pacing';
import { HEAD_LENGTH } from '../codecs/detect';
import type { Format } from '../formats/format';
import { ArchiveReader } from '../reader/archive';
import { Content, type Tolerance } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import type { Stored } from '../reader/layers';
import { isInDoubt } from '../reader/suffixes';
import { lazily } from '../util/lazily';
import { planFor } from './archive-plan';
import { ArchiveChoice } from './choice';
import { announcing } from './hooks';
import { sieveFor } from './plain-sieve';
import type { Routing } from './router';
import type { Settings } from './settings';
import { withTap } from './tap';
import { UNASKED, type Visit } from './visit';
import type { Level, Visitor } from './visitor';

const bothWays = lazily(() => require('./both-ways') as typeof import('./both-ways'));

/**
 * Takes one input file apart, down through every archive in it. A file on disk and a member take the same four steps:
 * decompress, parse, matcher, handler. No step makes a promise unless it has to wait.
 */
export class Descent {
  readonly choice: ArchiveChoice;

  constructor(
    readonly settings: Settings,
    readonly input: InputContext,
    readonly visitor: Visitor,
    private readonly routing: Routing,
  ) {
    this.choice = new ArchiveChoice(settings, input.run);
  }

  visit(visit: Visit, stored: Stored): MaybePromise<void> {
    const tap = visit.isPassage ? undefined : this.visitor.tap?.(visit.info, visit.parent);
    if (!tap) return this.decompress(visit, stored);
    return withTap(tap, visit, stored, this.input, (tapped) => this.decompress(visit, tapped));
  }

  /** Step 1. The content peels off each layer of compression when it is first looked at. */
  private decompress(visit: Visit, stored: Stored): MaybePromise<void> {
    const content = new Content(visit.info, stored, this.input, visit);
    this.input.run.atHand = content;
    let work: MaybePromise<void> = undefined;
    try {
      work = this.parse(content, visit);
    } finally {
      if (!isPending(work)) content.close();
    }
    return isPending(work) ? work.finally(() => content.close()) : work;
  }

  /** Step 2. Each member of an archive starts at step 1. Any other file goes on to step 3. */
  private parse(content: Content, visit: Visit): MaybePromise<void> {
    const choosing = this.choice.formatToEnter(content, visit);
    if (!choosing) return this.offer(content, visit);
    return choosing.then((format) => (format ? this.open(content, format, visit) : this.offer(content, visit)));
  }

  /** Step 3. `plainName` is the name without its compression suffix. */
  match(visit: Visit, plainName?: string): unknown {
    if (visit.match !== UNASKED) return visit.match;
    const { settings, input } = this;
    const { info, parent } = visit;
    if (!settings.types.has(info.type) || input.isOver()) return false;
    const filepath = this.isDecompressed(visit)
      ? (plainName ?? settings.suffixes.claimsOf(info.name).filepath)
      : info.name;
    const match = input.run.guard(settings.matcher(filepath, info, parent ? 0 : input.file.rootLength));
    return isPending(match) ? Promise.resolve(match).then((later) => (visit.match = later)) : (visit.match = match);
  }

  /** Step 4. */
  private handle(content: Content, visit: Visit, match: unknown): MaybePromise<void> {
    const { input } = this;
    const { info, parent } = visit;
    if (!match || input.isOver()) return undefined;
    input.count('handled');
    const isDecompressed = this.isDecompressed(visit);
    if (!isDecompressed) content.keepAsStored();
    const filepath = isDecompressed ? content.claims.filepath : info.name;
    let verdict: unknown;
    try {
      verdict = input.run.guard(this.visitor.file({ content, filepath, info, match, parent }));
    } catch (error) {
      return this.concludeThrown(content, visit, error);
    }
    if (!isPending(verdict)) return this.conclude(content, visit, verdict);
    return verdict.then(
      (later) => this.conclude(content, visit, later),
      (error: unknown) => this.concludeThrown(content, visit, error),
    );
  }

  /** Steps 3 and 4, for a file that is no archive to enter, or is one that is of use as a file too. */
  private offer(content: Content, visit: Visit): MaybePromise<void> {
    if (visit.isPassage) return undefined;
    if (!visit.isNested) this.input.count('entries');
    if (!isInDoubt(content.claims) || !this.isDecompressed(visit)) return this.matchAndHandle(content, visit);
    return andThen(content.layers.peel(), () => this.matchAndHandle(content, visit));
  }

  private matchAndHandle(content: Content, visit: Visit): MaybePromise<void> {
    const match = this.match(visit, content.claims.filepath);
    return isPending(match)
      ? match.then((later) => this.handle(content, visit, later))
      : this.handle(content, visit, match);
  }

  private isDecompressed({ info }: Visit): boolean {
    return this.settings.decompress && info.type === 'file';
  }

  /** A read error that a handler lets out is the walker's own. */
  private concludeThrown(content: Content, visit: Visit, error: unknown): MaybePromise<void> {
    if (error === undefined || error !== content.fault?.at(visit.info.path)) throw error;
    return this.conclude(content, visit, undefined, false);
  }

  /** Obeys the handler, and tells what was wrong with the file. */
  private conclude(content: Content, visit: Visit, verdict: unknown, wasCaught = true): MaybePromise<void> {
    const { parent, info } = visit;
    if (verdict === STOP) this.input.stop();
    if (verdict === SKIP_ARCHIVE && parent && parent.depth >= 0) parent.isSkipped = true;
    const late = content.verdict?.lateWatch?.found;
    const telling = late
      ? this.choice.warnOfLateArchive(content, visit, late).then(() => content.finish())
      : content.finish();
    const { fault } = content;
    return fault ? Promise.resolve(telling).then(() => content.tell(fault, info.path, wasCaught)) : telling;
  }

  /** Enters an archive, as its plan says. */
  private async open(archive: Content, format: Format, visit: Visit): Promise<void> {
    const { settings, visitor } = this;
    const wantsSymlinks = this.routing.wantsSymlinks(visit);
    const readerOf = (bytes: Content): ArchiveReader => new ArchiveReader(bytes, format, { wantsSymlinks });
    const compression = archive.layers.names;
    const enter = (reader: ArchiveReader, tolerance: Tolerance | undefined): Promise<void> =>
      this.enter(archive, reader, visit, { compression, tolerance });
    if (visit.isPassage) return enter(readerOf(archive), visit.tolerance);
    const head = archive.layers.top.peek(HEAD_LENGTH);
    if (this.input.isOver() || (await format.isReadWithAnother?.(head, archive.origin, settings.files))) return;

    const plan = planFor(format, archive.verdict?.hasFront ?? false, {
      share: visitor.shareOf?.(archive, visit.isNested) ?? 'front',
      offerArchives: settings.options.offerArchives,
      failsOnDamage: visitor.failsOnDamage,
    });
    const isTaken = plan.offers !== 'nothing' && (await this.match(visit, archive.claims.filepath));
    if (!isTaken && !format.isAlsoFile) return enter(readerOf(archive), visit.tolerance);
    const offer = (): MaybePromise<void> =>
      format.isAlsoFile ? this.offer(archive, visit) : this.matchAndHandle(archive, visit);
    if (isTaken && !plan.entersIfTaken && !visit.asked?.inside) return offer();
    return new (bothWays().BothWays)(archive, format, visit, plan, { offer, readerOf, enter }).run();
  }

  /** `reader` reads the archive itself, or a copy of it. */
  private enter(
    archive: Content,
    reader: ArchiveReader,
    visit: Visit,
    { compression, tolerance }: { compression: string[]; tolerance: Tolerance | undefined },
  ): Promise<void> {
    const { info, parent } = visit;
    const depth = visit.isPassage ? -1 : parent && visit.isNested ? parent.depth + 1 : 0;
    const route = parent ? [...parent.route, info.index] : [];
    const level: Level = { info, archname: info.path.join(':'), parent, depth, route, tolerance, isSkipped: false };
    const walk = async (): Promise<void> => {
      await this.input.run.guard(this.visitor.enter?.(archive, level));
      if (reader.content !== archive) {
        reader.content.watchExtents(archive.extentWatcher);
        await archive.flush();
      }
      await this.walkMembers(reader, level, visit);
    };
    if (visit.isPassage) return walk();
    visit.archive = 'entered';
    this.input.count('archives');
    return announcing(this.input.run, this.settings.options, level, { format: reader.format.name, compression }, walk);
  }

  private async walkMembers(reader: ArchiveReader, level: Level, archive: Visit): Promise<void> {
    const { input } = this;
    const router = this.routing.routerFor(level, archive.asked?.inside);
    const sieve = sieveFor(this.settings, this.visitor.findCandidates, router);
    try {
      while (!input.isOver() && !level.isSkipped) {
        const sifted = sieve ? reader.sift(sieve) : 0;
        if (sifted > 0) for (const what of ['entries', 'handled'] as const) input.count(what, sifted);
        const next = reader.next();
        const member = isPending(next) ? await next : next;
        if (!member) break;
        try {
          const routing = router.route(member.info);
          const visit = isPending(routing) ? await routing : routing;
          const visiting = visit && this.visit(visit, member.source);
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
