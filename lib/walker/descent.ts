import { SKIP_ARCHIVE, STOP } from '../api/options';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import { folderOfEntryPoint, folderOfPart, slashedName } from '../names/layers';
import { Content } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import type { Stored } from '../reader/layers';
import { isInDoubt } from '../reader/suffixes';
import { ArchiveVisit } from './archive-visit';
import { ArchiveChoice } from './choice';
import type { Detours } from './detours';
import type { ImageParts } from './image/parts';
import type { Settings } from './settings';
import type { Steps } from './steps';
import { withTap } from './tap';
import { UNASKED, type Visit } from './visit';
import type { Visitor } from './visitor';

/**
 * Takes one input file apart, down through every archive in it. A file on disk and a member take the same four steps:
 * decompress, parse, matcher, handler. No step makes a promise unless it has to wait.
 */
export class Descent implements Steps {
  readonly choice: ArchiveChoice;
  readonly followsLinks: boolean;
  detours: Detours | undefined;
  imageParts: ImageParts | undefined;

  constructor(
    readonly settings: Settings,
    readonly input: InputContext,
    readonly visitor: Visitor,
  ) {
    this.choice = new ArchiveChoice(settings, input.run);
    this.followsLinks = settings.options.followSymlinks === 'everywhere' && settings.types.has('file') && !visitor.tap;
  }

  visit(visit: Visit, stored: Stored): MaybePromise<void> {
    const tap = (visit.tap = visit.isPassage ? undefined : this.visitor.tap?.(visit.info, visit.parent));
    if (!tap) return this.watch(visit, stored);
    return withTap(tap, visit, stored, this.input, (tapped) => this.watch(visit, tapped));
  }

  /** What may be one of a container image's files has a digest to be held to. */
  private watch(visit: Visit, stored: Stored): MaybePromise<void> {
    const name = slashedName(visit.info);
    const isDocument =
      this.visitor.onImage && (folderOfEntryPoint(name) !== undefined || this.imageParts?.isExpected(visit));
    if ((!isDocument && folderOfPart(name) === undefined) || visit.info.type === 'directory')
      return this.decompress(visit, stored);
    this.imageParts ??= new (require('./image/parts') as typeof import('./image/parts')).ImageParts(this);
    return this.imageParts.visit(visit, stored, (watched) => this.decompress(visit, watched));
  }

  /** Step 1. The content peels off each layer of compression when it is first looked at. */
  private decompress(visit: Visit, stored: Stored): MaybePromise<void> {
    const content = new Content(visit.info, stored, this.input, visit);
    this.input.run.atHand = content;
    let work: MaybePromise<void> = undefined;
    try {
      work = visit.prepare ? visit.prepare(content).then(() => this.parse(content, visit)) : this.parse(content, visit);
    } finally {
      if (!isPending(work)) content.close();
    }
    return isPending(work) ? work.finally(() => content.close()) : work;
  }

  /** Step 2. Each member of an archive starts at step 1. Any other file goes on to step 3. */
  private parse(content: Content, visit: Visit): MaybePromise<void> {
    const choosing = this.choice.formatToEnter(content, visit);
    if (!choosing) return this.offer(content, visit);
    return choosing.then(async (format) => {
      if (!format) return this.offer(content, visit);
      await new ArchiveVisit(this, content, format, visit).run();
      await this.imageParts?.conclude(visit.info);
    });
  }

  /** Steps 3 and 4. */
  offer(content: Content, visit: Visit, isEntry = true): MaybePromise<void> {
    if (visit.isPassage) return undefined;
    if (isEntry && !visit.isNested) this.input.count('entries');
    const peeling = isInDoubt(content.claims) && this.isDecompressed(visit) && content.layers.peel();
    const match = isPending(peeling)
      ? peeling.then(() => this.match(visit, content.claims.filepath))
      : this.match(visit, content.claims.filepath);
    if (!isPending(match)) return this.handle(content, visit, match);
    return match.then((later) => this.handle(content, visit, later));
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
}
