import { ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { pace, paceEntry } from '../async/pacing';
import type { Budget } from '../bytes/budget';
import { tapped } from '../bytes/taps';
import { HEAD_LENGTH } from '../codecs/detect';
import type { EntryInfo } from '../entry';
import { asFault } from '../errors';
import type { Cursor, Entry, Format } from '../formats/format';
import { lazily } from '../lazily';
import { limitFault } from '../limits';
import { formatContext, sourceOf } from '../reader/archive';
import { Content } from '../reader/content';
import type { InputFile } from '../reader/inputs';
import type { Stored, Surroundings } from '../reader/layers';
import type { Run } from '../reader/run';
import { Offering } from './offering';
import { Reporter } from './reporter';
import type { Settings } from './settings';
import type { Tap, Visitor } from './visitor';

/** Sized at once, with no iterator, as this runs for every entry. */
function appended(path: string[], name: string): string[] {
  const longer = new Array<string>(path.length + 1);
  for (let at = 0; at < path.length; at++) longer[at] = path[at];
  longer[path.length] = name;
  return longer;
}

async function closeAfter<T>(using: Promise<T>, content: Content): Promise<T> {
  try {
    return await using;
  } finally {
    content.close();
  }
}

/** Takes one input file apart, down through every archive in it. A file on disk and a member take the same path. */
export class Descent implements Surroundings {
  readonly settings: Settings;
  private readonly reporter: Reporter;
  private readonly offering: Offering;

  constructor(
    readonly run: Run,
    private readonly visitor: Visitor,
    readonly budget: Budget,
    readonly file: InputFile,
  ) {
    this.settings = run.settings;
    this.reporter = new Reporter(run);
    this.offering = new Offering(run, visitor, this.reporter, file.rootLength);
  }

  /** Enters the entry or offers it. Gives whether its archive should be left. */
  visit(info: EntryInfo, stored: Stored, archname: string | null): MaybePromise<boolean> {
    const tap = this.visitor.tap?.(info);
    return tap ? this.visitTapped(tap, info, stored, archname) : this.enterOrOffer(info, stored, archname);
  }

  private async visitTapped(tap: Tap, info: EntryInfo, stored: Stored, archname: string | null): Promise<boolean> {
    const open = lazily(() => tapped(typeof stored === 'function' ? stored() : stored, (chunk) => tap.write(chunk)));
    const leaves = await this.enterOrOffer(info, open, archname);
    const source = tap.wantsRest() && !this.reporter.isOver() ? open() : undefined;
    await source?.skip(Infinity);
    if (source?.failure) await this.reporter.report(source.failure, info.path);
    await this.run.guard(tap.end(source !== undefined && !source.failure));
    return leaves;
  }

  private enterOrOffer(info: EntryInfo, stored: Stored, archname: string | null): MaybePromise<boolean> {
    const content = new Content(info, stored, this);
    this.run.path = info.path;
    if (archname !== null) this.run.summary.entries++;
    let leaves: MaybePromise<boolean> = false;
    try {
      const mayBeEntered = info.type === 'file' && (archname === null || this.settings.recurse);
      const choice = mayBeEntered ? this.formatToEnter(content) : undefined;
      leaves = choice ? this.enterIfChosen(content, choice, archname) : this.offering.offer(content, archname);
    } finally {
      if (!isPending(leaves)) content.close();
    }
    return isPending(leaves) ? closeAfter(leaves, content) : leaves;
  }

  private async enterIfChosen(
    content: Content,
    choice: Promise<Format | undefined>,
    archname: string | null,
  ): Promise<boolean> {
    const format = await choice;
    if (!format) return this.offering.offer(content, archname);
    const isLaterVolume = format.isReadWithAnother?.(content.source.peek(HEAD_LENGTH), content.origin);
    if (!this.run.isEnding && !isLaterVolume) await this.enter(content, format, archname);
    return false;
  }

  private formatToEnter(content: Content): Promise<Format | undefined> | undefined {
    const { format: claimed, isUnread } = content.claims;
    if (this.settings.detectsByName && !isUnread) return claimed && this.chooseByName(content, claimed);
    const found = content.probe();
    return found || claimed || content.unread ? this.chooseByContent(content, found) : undefined;
  }

  private async chooseByName(content: Content, claimed: Format): Promise<Format | undefined> {
    if (!(await this.isWanted(content, claimed))) return undefined;
    const found = await content.probe();
    return found && !this.settings.mayEnter(found) ? undefined : this.confirm(content, found, claimed);
  }

  private async chooseByContent(
    content: Content,
    probing: MaybePromise<Format | undefined>,
  ): Promise<Format | undefined> {
    const found = await probing;
    const format = found ?? content.claims.format;
    if (format) return (await this.isWanted(content, format)) ? this.confirm(content, found, format) : undefined;
    if (content.unread && (await this.isWanted(content, content.unread))) {
      content.warnNotEntered(content.unread);
      await this.reporter.flush(content);
    }
    return undefined;
  }

  private async isWanted({ info }: Content, format: Pick<Format, 'name'>): Promise<boolean> {
    const { archiveMatcher } = this.settings.options;
    if (!this.settings.mayEnter(format) || this.reporter.isOver()) return false;
    return !archiveMatcher || Boolean(await this.run.guard(archiveMatcher(info.name, info)));
  }

  /** Reports why a wanted archive cannot be entered, if it cannot. It is then offered as a file. */
  private async confirm(content: Content, found: Format | undefined, claimed: Format): Promise<Format | undefined> {
    const { limits } = this.settings;
    const { path } = content.info;
    let fault = found ? undefined : content.whyNotAn(claimed);
    if (path.length > limits.depth)
      fault ??= limitFault(limits, 'depth', 'this archive is nested too deep to be entered');
    if (!fault) return found ?? claimed;
    content.excuseName();
    await this.reporter.report(fault, path);
    return undefined;
  }

  private async enter(archive: Content, format: Format, archname: string | null): Promise<void> {
    const { info } = archive;
    const { recurse } = this.settings.options;
    const announce = async (start: boolean): Promise<void> => {
      if (archname !== null && typeof recurse === 'function')
        await this.run.guard(recurse(start, info.name, archname, info));
    };
    this.run.summary.archives++;
    archive.commit();
    await announce(true);
    try {
      await this.run.guard(this.visitor.enter?.(archive));
      await this.walkMembers(archive, format);
    } catch (error) {
      await announce(false).catch(ignore);
      throw error;
    }
    await announce(false);
    await pace();
  }

  private async walkMembers(archive: Content, format: Format): Promise<void> {
    const { path } = archive.info;
    const archname = path.join(':');
    let cursor: Cursor | undefined;
    try {
      for (let index = 0; !this.reporter.isOver(); index++) {
        let entry: Entry | null = null;
        try {
          if (!cursor && path.length > 1) this.budget.spendOnNestedArchive();
          cursor ??= await format.open(archive.source, formatContext(archive, this));
          this.budget.spendOnEntry(path.length);
          const next = cursor.next();
          entry = isPending(next) ? await next : next;
        } catch (error) {
          archive.report(asFault(error));
        }
        if (archive.problems) await this.reporter.flush(archive);
        if (!entry) break;

        const info = entry.header as EntryInfo;
        info.path = appended(path, info.name);
        info.index = index;
        const stored = sourceOf(entry, this.budget);
        try {
          const leaves = this.visit(info, stored, archname);
          if (isPending(leaves) ? await leaves : leaves) break;
        } finally {
          stored.close();
        }
        const turn = paceEntry();
        if (turn) await turn;
      }
    } finally {
      await cursor?.close?.();
    }
  }
}
