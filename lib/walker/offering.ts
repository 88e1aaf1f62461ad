import { SKIP_ARCHIVE, STOP } from '../api/options';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import type { EntryInfo } from '../entry';
import type { Content } from '../reader/content';
import type { Run } from '../reader/run';
import type { Reporter } from './reporter';
import type { Offer, Visitor } from './visitor';

/** Takes the entries that are not entered to the matcher and the visitor. It makes no promise unless one of them does. */
export class Offering {
  constructor(
    private readonly run: Run,
    private readonly visitor: Visitor,
    private readonly reporter: Reporter,
    /** As `InputFile.rootLength`. */
    private readonly rootLength: number,
  ) {}

  /** Gives whether the entry's archive should be left. */
  offer(content: Content, archname: string | null): MaybePromise<boolean> {
    const { run } = this;
    const { settings } = run;
    const { info } = content;
    if (archname === null) run.summary.entries++;
    if (!settings.types.has(info.type) || run.isEnding) return false;
    const filepath = this.isDecompressed(info) ? content.claims.filepath : info.name;
    const match = run.guard(settings.matcher(filepath, info, archname === null ? this.rootLength : 0));
    const offer = { content, filepath, archname, info, match };
    return isPending(match) ? this.handleOnceMatched(offer) : this.handle(offer);
  }

  private async handleOnceMatched(offer: Offer): Promise<boolean> {
    return this.handle({ ...offer, match: await offer.match });
  }

  private handle(offer: Offer): MaybePromise<boolean> {
    const { content } = offer;
    if (!offer.match || this.reporter.isOver()) return false;
    this.run.summary.handled++;
    if (!this.isDecompressed(offer.info)) content.keepAsStored();
    let verdict: unknown;
    try {
      verdict = this.run.guard(this.visitor.file(offer));
    } catch (error) {
      return this.concludeThrown(content, error);
    }
    if (!isPending(verdict)) return this.conclude(content, verdict);
    return verdict.then(
      (later) => this.conclude(content, later),
      (error: unknown) => this.concludeThrown(content, error),
    );
  }

  /** A read error that a handler lets out is the walker's own. */
  private concludeThrown(content: Content, error: unknown): MaybePromise<boolean> {
    if (!content.fault || error !== content.fault.at(content.info.path)) throw error;
    return this.conclude(content, undefined, false);
  }

  private conclude(content: Content, verdict: unknown, wasCaught = true): MaybePromise<boolean> {
    if (verdict === STOP) this.run.stop();
    content.checkName();
    const leaves = verdict === SKIP_ARCHIVE;
    return content.problems || content.fault ? this.reportAll(content, wasCaught).then(() => leaves) : leaves;
  }

  private async reportAll(content: Content, wasCaught: boolean): Promise<void> {
    await this.reporter.flush(content);
    if (content.fault) await this.reporter.report(content.fault, content.info.path, wasCaught);
  }

  private isDecompressed({ type }: EntryInfo): boolean {
    return this.run.settings.decompress && type === 'file';
  }
}
