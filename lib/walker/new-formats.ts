// Files of a format with `isNew`, which are both files and archives. Each is copied, so that it can be read as either.
import type { MaybePromise } from '../async/maybe-promise';
import { SubRegion } from '../bytes/region';
import { regionSource } from '../bytes/region-source';
import { ByteSource } from '../bytes/source';
import { replayOf, type Spool, spool } from '../bytes/spool';
import { HEAD_LENGTH } from '../codecs/detect';
import { asFault, Fault, Interruption } from '../errors';
import { limitFault } from '../options/limits';
import type { ArchiveReader } from '../reader/archive';
import { Content } from '../reader/content';
import type { Share } from './visitor';

/** What the descent does for one such file. */
interface Steps {
  share: Share;
  /** Takes the file to the matcher and the handler. */
  offer(): MaybePromise<void>;
  isSkipped(): boolean;
  readerOf(copy: Content): ArchiveReader;
  enter(reader: ArchiveReader): Promise<void>;
}

/** The codes that blame an archive's bytes, and not the disk or what a tool was asked to do. */
const READ_CODES = ['CORRUPT', 'TRUNCATED', 'UNSUPPORTED', 'MISSING_PACKAGE', 'PASSWORD', 'LIMIT'];

function endsWalk(fault: Fault): boolean {
  return fault instanceof Interruption || fault.abandonsInput;
}

function notEntered(fault: Fault, outcome: string): Fault {
  if (endsWalk(fault)) return fault;
  const warning = new Fault('NOT_ENTERED', `${outcome}: ${fault.message}`, fault);
  if (fault.remedy) warning.remedy = { ...fault.remedy, problem: `${outcome}: ${fault.remedy.problem}` };
  return warning;
}

function joined(start: ByteSource, rest: ByteSource): ByteSource {
  return new ByteSource({ next: async () => (await start.read()) ?? rest.read() }, rest.size);
}

class NewFormatVisit {
  private isOffered = false;

  constructor(
    private readonly file: Content,
    private readonly copy: Spool,
    private readonly steps: Steps,
  ) {}

  async run(): Promise<void> {
    const { file, copy, steps } = this;
    if (copy.overflow) return this.giveUp(copy.overflow, joined(replayOf(copy), file.layers.top));
    if (steps.share === 'whole') await this.offer(replayOf(copy));
    if (steps.isSkipped()) return;
    const reader = steps.readerOf(new Content(file.info, replayOf(copy), file.input, file.origin));
    try {
      const stubLength = await this.prime(reader).catch(asFault);
      if (stubLength instanceof Fault) {
        await this.giveUp(stubLength, replayOf(copy));
        return;
      }
      if (steps.share === 'stub' && stubLength > 0)
        await this.offer(regionSource(new SubRegion(copy.region, 0, stubLength)));
      if (!steps.isSkipped()) await this.enter(reader);
    } finally {
      await reader.close();
    }
    // Damage to what the file lies in, or to its compression, is an error for any reader of the file.
    if (copy.failure && steps.share !== 'whole') await file.input.report(copy.failure, file.info.path);
  }

  private async prime(reader: ArchiveReader): Promise<number> {
    const { content } = reader;
    if (content.input.settings.decompress) content.keepAsStored();
    await (await content.layers.peel()).fill(HEAD_LENGTH);
    content.holdExtents();
    return reader.prime();
  }

  private async enter(reader: ArchiveReader): Promise<void> {
    const { input } = this.file;
    const outer = input.soften;
    const told = new WeakSet<Fault>();
    const { failure } = this.copy;
    const isCutTold = failure !== undefined && (this.steps.share !== 'whole' || failure.reported);
    input.soften = (fault) => {
      if (!READ_CODES.includes(fault.code) || endsWalk(fault)) return fault;
      if (told.has(fault) || (isCutTold && (fault === failure || fault.code === 'TRUNCATED'))) return undefined;
      told.add(fault);
      return notEntered(fault, 'is not read to its end');
    };
    try {
      await this.steps.enter(reader);
    } finally {
      input.soften = outer;
    }
  }

  private async offer(bytes: ByteSource): Promise<void> {
    this.isOffered = true;
    this.file.layers.replaceTop(bytes);
    await this.steps.offer();
  }

  private async giveUp(fault: Fault, whole: ByteSource): Promise<void> {
    await warnNotEntered(this.file, fault);
    if (!this.isOffered) await this.offer(whole);
  }
}

function warnNotEntered(file: Content, fault: Fault): Promise<void> {
  file.isExplained = true;
  return file.input.report(notEntered(fault, 'is taken as it is, and what it holds is not'), file.info.path);
}

export async function visitNewFormat(file: Content, steps: Steps): Promise<void> {
  const { limits, info, input, layers } = file;
  if (info.path.length > limits.depth) {
    await warnNotEntered(file, limitFault(limits, 'depth', 'this archive is nested too deep to be entered'));
    return steps.offer();
  }
  const copy = await spool(layers.top, { limits, budget: input.budget }, { keepsPart: true });
  try {
    await new NewFormatVisit(file, copy, steps).run();
  } finally {
    await copy.close();
  }
}
