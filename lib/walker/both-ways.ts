// Carries out an `ArchivePlan` for a file that has to be read as a file and as an archive. It is copied once.
import type { MaybePromise } from '../async/maybe-promise';
import { SubRegion } from '../bytes/region';
import { regionSource } from '../bytes/region-source';
import { ByteSource } from '../bytes/source';
import { replayOf, type Spool, spool } from '../bytes/spool';
import { HEAD_LENGTH } from '../codecs/detect';
import { Fault, Interruption } from '../errors';
import type { Format } from '../formats/format';
import type { ArchiveReader } from '../reader/archive';
import { Content, type Tolerance } from '../reader/content';
import type { ArchivePlan } from './archive-plan';
import { tooDeep } from './choice';
import type { Visit } from './visit';

/** What the descent does with the file. */
export interface Steps {
  /** Takes its content to the matcher and the handler. */
  offer(): MaybePromise<void>;
  readerOf(copy: Content): ArchiveReader;
  enter(reader: ArchiveReader, tolerance: Tolerance | undefined): Promise<void>;
}

function joined(start: ByteSource, rest: ByteSource): ByteSource {
  return new ByteSource({ next: async () => (await start.read()) ?? rest.read() }, rest.size);
}

export class BothWays {
  private isOffered = false;

  constructor(
    private readonly file: Content,
    private readonly format: Format,
    private readonly visit: Visit,
    private readonly plan: ArchivePlan,
    private readonly steps: Steps,
  ) {}

  async run(): Promise<void> {
    const { limits, input, layers } = this.file;
    const depthFault = tooDeep(this.file);
    if (depthFault) return this.giveUp(depthFault, layers.top);
    if (!input.settings.decompress) this.file.keepAsStored();
    const copy = await spool(layers.top, { limits, budget: input.budget }, { keepsPart: true });
    try {
      await (copy.overflow ? this.giveUp(copy.overflow, joined(replayOf(copy), layers.top)) : this.readCopy(copy));
    } finally {
      await copy.close();
    }
  }

  private get isLeft(): boolean {
    return this.file.input.isOver() || this.visit.parent?.isSkipped === true;
  }

  private async readCopy(copy: Spool): Promise<void> {
    const { file, format, plan, steps } = this;
    if (plan.offers === 'whole') await this.offer(replayOf(copy));
    if (this.isLeft) return;
    // One name is either a file or a folder, so only the members that locations name can follow.
    if (!plan.entersIfTaken && this.visit.match) this.visit.asked &&= { ...this.visit.asked, role: 'passed' };
    const tolerance = format.isAlsoFile ? this.toleranceOf(copy) : this.visit.tolerance;
    const bytes = new Content(file.info, replayOf(copy), file.input, { isGiven: file.isGiven, tolerance });
    const reader = steps.readerOf(bytes);
    try {
      if (file.input.settings.decompress) bytes.keepAsStored();
      await (await bytes.layers.peel()).fill(HEAD_LENGTH);
      bytes.holdExtents();
      const fault = format.isAlsoFile ? await reader.prime() : undefined;
      await (fault ? this.giveUp(fault, replayOf(copy)) : this.frontAndMembers(copy, reader, tolerance));
    } finally {
      await reader.close();
    }
    // Damage to what the file lies in, or to its compression, is an error for any reader of the file.
    if (copy.failure && plan.offers !== 'whole') await file.tell(copy.failure);
  }

  private async frontAndMembers(
    { region }: Spool,
    reader: ArchiveReader,
    tolerance: Tolerance | undefined,
  ): Promise<void> {
    // What keeps the front from being found keeps the archive from being read too, and is told then.
    const length = this.plan.offers === 'front' ? await this.format.frontLength?.(region).catch(() => 0) : 0;
    if (length && length > 0) await this.offer(regionSource(new SubRegion(region, 0, length)));
    if (!this.isLeft) await this.steps.enter(reader, tolerance);
  }

  private toleranceOf({ failure }: Spool): Tolerance {
    const seen = new WeakSet<Fault>();
    const isCutTold = failure !== undefined && (this.plan.offers !== 'whole' || failure.reported);
    return (fault) => {
      if (seen.has(fault) || (isCutTold && (fault === failure || fault.code === 'TRUNCATED'))) return undefined;
      const told = this.tolerated(fault, 'is not read to its end');
      if (told !== fault) seen.add(fault);
      return told;
    };
  }

  private tolerated(fault: Fault, outcome: string): Fault {
    if (!this.plan.tolerates.includes(fault.code) || fault instanceof Interruption || fault.abandonsInput) return fault;
    const warning = new Fault('NOT_ENTERED', `${outcome}: ${fault.message}`, fault);
    if (fault.remedy) warning.remedy = { ...fault.remedy, problem: `${outcome}: ${fault.remedy.problem}` };
    return warning;
  }

  private async offer(bytes: ByteSource): Promise<void> {
    this.isOffered = true;
    this.file.layers.replaceTop(bytes);
    await this.steps.offer();
  }

  private async giveUp(fault: Fault, whole: ByteSource): Promise<void> {
    this.file.isExplained = true;
    await this.file.tell(this.tolerated(fault, 'is taken as it is, and what it holds is not'));
    if (this.format.isAlsoFile && !this.isOffered) await this.offer(whole);
  }
}
