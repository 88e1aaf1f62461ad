import { isPending, type MaybePromise } from '../async/maybe-promise';
import { pace, paceEntry } from '../async/pacing';
import { tapped } from '../bytes/taps';
import { HEAD_LENGTH } from '../codecs/detect';
import type { EntryInfo } from '../entry';
import type { Format } from '../formats/format';
import { lazily } from '../lazily';
import { ArchiveReader } from '../reader/archive';
import { Content } from '../reader/content';
import type { InputContext } from '../reader/input-context';
import type { Stored } from '../reader/layers';
import { formatToEnter } from './choice';
import { between } from './hooks';
import { Offering } from './offering';
import type { Settings } from './settings';
import type { Level, Tap, Visitor } from './visitor';

/** Takes one input file apart, down through every archive in it. A file on disk and a member take the same path. */
export class Descent {
  private readonly offering: Offering;

  constructor(
    private readonly settings: Settings,
    private readonly input: InputContext,
    private readonly visitor: Visitor,
  ) {
    this.offering = new Offering(settings, input, visitor);
  }

  /** Enters the entry or offers it. */
  visit(info: EntryInfo, stored: Stored, parent?: Level): MaybePromise<void> {
    const tap = this.visitor.tap?.(info);
    return tap ? this.visitTapped(tap, info, stored, parent) : this.enterOrOffer(info, stored, parent);
  }

  private async visitTapped(tap: Tap, info: EntryInfo, stored: Stored, parent?: Level): Promise<void> {
    const { input } = this;
    const open = lazily(() => tapped(typeof stored === 'function' ? stored() : stored, (chunk) => tap.write(chunk)));
    await this.enterOrOffer(info, open, parent);
    const source = tap.wantsRest() && !input.isOver() ? open() : undefined;
    await source?.skip(Infinity);
    if (source?.failure) await input.report(source.failure, info.path);
    await input.run.guard(tap.end(source !== undefined && !source.failure));
  }

  private enterOrOffer(info: EntryInfo, stored: Stored, parent?: Level): MaybePromise<void> {
    const { input, settings } = this;
    const content = new Content(info, stored, input);
    input.run.path = info.path;
    if (parent) input.run.summary.entries++;
    let work: MaybePromise<void> = undefined;
    try {
      const choice =
        info.type === 'file' && (!parent || settings.recurse) ? formatToEnter(content, settings) : undefined;
      work = choice
        ? choice.then((format) => (format ? this.enter(content, format, parent) : this.offer(content, parent)))
        : this.offer(content, parent);
    } finally {
      if (!isPending(work)) content.close();
    }
    return isPending(work) ? work.finally(() => content.close()) : work;
  }

  private offer(content: Content, parent?: Level): MaybePromise<void> {
    if (!parent) this.input.run.summary.entries++;
    return this.offering.offer(content, parent);
  }

  private async enter(archive: Content, format: Format, parent?: Level): Promise<void> {
    const { info, layers, origin } = archive;
    const { run } = this.input;
    const { recurse } = this.settings.options;
    if (run.isEnding || format.isReadWithAnother?.(layers.top.peek(HEAD_LENGTH), origin)) return;
    run.summary.archives++;
    const announce = (start: boolean): unknown =>
      parent && typeof recurse === 'function' && recurse(start, info.name, parent.archname, info);
    await between(run, announce, async () => {
      await run.guard(this.visitor.enter?.(archive));
      const reader = new ArchiveReader(archive, format, { wantsSymlinks: this.settings.types.has('symlink') });
      await this.walkMembers(reader, { info, archname: info.path.join(':'), isSkipped: false });
    });
    await pace();
  }

  private async walkMembers(reader: ArchiveReader, level: Level): Promise<void> {
    try {
      while (!this.input.isOver() && !level.isSkipped) {
        const next = reader.next();
        const member = isPending(next) ? await next : next;
        if (!member) break;
        try {
          const visiting = this.visit(member.info, member.source, level);
          if (visiting) await visiting;
        } finally {
          member.source.close();
        }
        const turn = paceEntry();
        if (turn) await turn;
      }
      await reader.content.flush();
    } finally {
      await reader.close();
    }
  }
}
