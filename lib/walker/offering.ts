import type { EntryInfo } from '../api/entry';
import { SKIP_ARCHIVE, STOP } from '../api/options';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import type { ByteSource } from '../bytes/source';
import { Content } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import { warnOfLateArchive } from './choice';
import type { Settings } from './settings';
import type { Level, Offer, Visitor } from './visitor';

/** Takes an entry to the matcher, and then to the handler. It makes no promise unless one of them does. */
export class Offering {
  constructor(
    private readonly settings: Settings,
    private readonly input: InputContext,
    private readonly visitor: Visitor,
    /** Hears whether the matcher took a file in an archive. */
    private readonly onVerdict: (info: EntryInfo, parent: Level, isTaken: boolean) => void,
  ) {}

  offer(content: Content, parent: Level | undefined): MaybePromise<void> {
    const { info } = content;
    if (!this.settings.types.has(info.type) || this.input.isOver()) return undefined;
    const match = this.match(info, parent, content.claims.filepath);
    return isPending(match)
      ? match.then((later) => this.handle(content, parent, later))
      : this.handle(content, parent, match);
  }

  /** What the matcher says. `plainName` is the name without its compression suffix. */
  match(
    info: EntryInfo,
    parent: Level | undefined,
    plainName = this.settings.suffixes.claimsOf(info.name).filepath,
  ): unknown {
    const { settings, input } = this;
    const filepath = this.isDecompressed(info) ? plainName : info.name;
    const match = input.run.guard(settings.matcher(filepath, info, parent ? 0 : input.file.rootLength));
    return isPending(match) ? Promise.resolve(match) : match;
  }

  /** For an entry that the matcher has already taken. `isPeeled`: `source` is what the handler is to get. */
  async deliver(
    info: EntryInfo,
    source: ByteSource,
    parent: Level | undefined,
    match: unknown,
    isPeeled = false,
  ): Promise<void> {
    const content = new Content(info, source, this.input);
    if (isPeeled) content.keepAsStored();
    try {
      await this.handle(content, parent, match);
    } finally {
      content.close();
    }
  }

  private handle(content: Content, parent: Level | undefined, match: unknown): MaybePromise<void> {
    const { input } = this;
    const { info } = content;
    if (parent && info.type === 'file') this.onVerdict(info, parent, Boolean(match));
    if (!match || input.isOver()) return undefined;
    input.count('handled');
    const isDecompressed = this.isDecompressed(info);
    if (!isDecompressed) content.keepAsStored();
    const offer = { content, filepath: isDecompressed ? content.claims.filepath : info.name, info, match, parent };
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
    if (verdict === STOP) this.input.stop();
    if (verdict === SKIP_ARCHIVE && parent && parent.depth >= 0) parent.isSkipped = true;
    const late = content.lateWatch?.found;
    const telling = late
      ? warnOfLateArchive(content, late, this.settings).then(() => content.finish())
      : content.finish();
    const { fault } = content;
    return fault ? Promise.resolve(telling).then(() => this.input.report(fault, info.path, wasCaught)) : telling;
  }

  private isDecompressed({ type }: EntryInfo): boolean {
    return this.settings.decompress && type === 'file';
  }
}
