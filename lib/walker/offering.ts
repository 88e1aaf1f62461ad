import { SKIP_ARCHIVE, STOP } from '../api/options';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import type { EntryInfo } from '../entry';
import type { Content } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import type { Settings } from './settings';
import type { Level, Offer, Visitor } from './visitor';

/** Takes an entry to the matcher, and then to the handler. It makes no promise unless one of them does. */
export class Offering {
  constructor(
    private readonly settings: Settings,
    private readonly input: InputContext,
    private readonly visitor: Visitor,
  ) {}

  offer(content: Content, parent: Level | undefined): MaybePromise<void> {
    const { settings, input } = this;
    const { info } = content;
    if (!settings.types.has(info.type) || input.run.isEnding) return undefined;
    const filepath = this.isDecompressed(info) ? content.claims.filepath : info.name;
    const match = input.run.guard(settings.matcher(filepath, info, parent ? 0 : input.file.rootLength));
    const offer = { content, filepath, info, match, parent };
    return isPending(match) ? this.handleOnceMatched(offer) : this.handle(offer);
  }

  private async handleOnceMatched(offer: Offer): Promise<void> {
    return this.handle({ ...offer, match: await offer.match });
  }

  private handle(offer: Offer): MaybePromise<void> {
    const { input } = this;
    if (!offer.match || input.isOver()) return undefined;
    input.run.summary.handled++;
    if (!this.isDecompressed(offer.info)) offer.content.keepAsStored();
    let verdict: unknown;
    try {
      verdict = input.run.guard(this.visitor.file(offer));
    } catch (error) {
      return this.concludeThrown(offer, error);
    }
    if (!isPending(verdict)) return this.conclude(offer, verdict);
    return verdict.then(
      (later) => this.conclude(offer, later),
      (error: unknown) => this.concludeThrown(offer, error),
    );
  }

  /** A read error that a handler lets out is the walker's own. */
  private concludeThrown(offer: Offer, error: unknown): MaybePromise<void> {
    const { fault } = offer.content;
    if (!fault || error !== fault.at(offer.info.path)) throw error;
    return this.conclude(offer, undefined, false);
  }

  private conclude({ content, info, parent }: Offer, verdict: unknown, wasCaught = true): MaybePromise<void> {
    if (verdict === STOP) this.input.run.stop();
    if (verdict === SKIP_ARCHIVE && parent) parent.isSkipped = true;
    const telling = content.finish();
    const { fault } = content;
    return fault ? Promise.resolve(telling).then(() => this.input.report(fault, info.path, wasCaught)) : telling;
  }

  private isDecompressed({ type }: EntryInfo): boolean {
    return this.settings.decompress && type === 'file';
  }
}
