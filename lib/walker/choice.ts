// Decides whether a file is entered as an archive. One that is not goes on to the matcher.
import type { MaybePromise } from '../async/maybe-promise';
import type { Fault } from '../errors';
import type { Format } from '../formats/format';
import { limitFault } from '../options/limits';
import type { Content } from '../reader/content';
import type { Run } from '../reader/run';
import { whyNoArchive } from '../reader/sniff';
import type { Settings } from './settings';
import type { Visit } from './visit';

export function tooDeep({ limits, info }: Content): Fault | undefined {
  if (info.path.length <= limits.depth) return undefined;
  return limitFault(limits, 'depth', 'this archive is nested too deep to be entered');
}

export class ArchiveChoice {
  constructor(
    private readonly settings: Settings,
    private readonly run: Run,
  ) {}

  /** Makes no promise for a file that is plainly no archive. */
  formatToEnter(content: Content, visit: Visit): Promise<Format | undefined> | undefined {
    const { settings } = this;
    if (visit.isPassage) return this.anyFormat(content);
    if (
      (visit.info.type !== 'file' && (visit.parent !== undefined || !content.input.file.isImageFolder)) ||
      visit.staysWhole ||
      (visit.isNested ? !settings.recurse : content.input.file.staysWhole)
    )
      return undefined;
    const { format: claimed, isUnread } = content.claims;
    if (settings.detectsByName && !isUnread) return claimed && this.byName(content, visit, claimed);
    const found = content.probe();
    return found || claimed || content.unread ? this.byContent(content, visit, found) : undefined;
  }

  async isAdmitted(visit: Visit): Promise<boolean> {
    const { archiveMatcher } = this.settings.options;
    return (visit.isAdmitted ??=
      !archiveMatcher || Boolean(await this.run.guard(archiveMatcher(visit.info.name, visit.info))));
  }

  /** For a file that has been read: says so if it turned out to hold an archive that would have been entered. */
  async warnOfLateArchive(content: Content, visit: Visit, name: string): Promise<void> {
    if (content.isExplained || content.unread || !(await this.isWanted(content, visit, { name }))) return;
    const reason = `has a ${name} archive behind other data, which showed too late to be entered`;
    content.warn('NOT_ENTERED', `${reason}; extract this file, and give it by itself`);
    content.isExplained = true;
  }

  private async anyFormat(content: Content): Promise<Format | undefined> {
    const format = (await content.probe()) ?? content.claims.format;
    const { failure } = content.layers.top;
    if (!format && failure) await content.tell(failure);
    return format;
  }

  private async byName(content: Content, visit: Visit, claimed: Format): Promise<Format | undefined> {
    if (!(await this.wantsArchive(content, visit, claimed))) return undefined;
    const found = await content.probe();
    return found && !this.settings.mayEnter(found) ? undefined : confirm(content, found ?? claimed);
  }

  private async byContent(
    content: Content,
    visit: Visit,
    probing: MaybePromise<Format | undefined>,
  ): Promise<Format | undefined> {
    const format = (await probing) ?? content.claims.format;
    if (format) return (await this.wantsArchive(content, visit, format)) ? confirm(content, format) : undefined;
    const { unread } = content;
    if (!unread || (!content.isGiven && unread.storeName?.test(visit.info.name))) return undefined;
    if (await this.isWanted(content, visit, unread)) {
      content.warnNotEntered(unread.name);
      await content.flush();
    }
    return undefined;
  }

  /** It counts as refused until it is entered. */
  private wantsArchive(content: Content, visit: Visit, format: Format): MaybePromise<boolean> {
    if (this.settings.mayEnter(format)) visit.archive = 'refused';
    return this.isWanted(content, visit, format);
  }

  private isWanted({ input }: Content, visit: Visit, format: Pick<Format, 'name'>): MaybePromise<boolean> {
    return this.settings.mayEnter(format) && !input.isOver() && this.isAdmitted(visit);
  }
}

/** Reports why a wanted archive cannot be entered, if it cannot. */
async function confirm(content: Content, format: Format): Promise<Format | undefined> {
  // An image is entered only if its bytes show it, and its plan deals with the depth limit.
  if (format.isAlsoFile) return content.format;
  const fault = (content.format ? undefined : whyNoArchive(content.layers.top, format)) ?? tooDeep(content);
  if (!fault) return format;
  content.isExplained = true;
  await content.tell(fault);
  return undefined;
}
