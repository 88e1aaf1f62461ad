// Decides whether a file is entered as an archive. One that is not goes on to the matcher.
import type { EntryInfo } from '../api/entry';
import type { MaybePromise } from '../async/maybe-promise';
import type { Format } from '../formats/format';
import { limitFault } from '../options/limits';
import type { Content } from '../reader/content';
import { whyNoArchive } from '../reader/detect';
import type { InputContext } from '../reader/input-context';
import type { Settings } from './settings';

/** Makes no promise for a file that is plainly no archive. */
export function formatToEnter(content: Content, settings: Settings): Promise<Format | undefined> | undefined {
  const { format: claimed, isUnread } = content.claims;
  if (settings.detectsByName && !isUnread) return claimed && chooseByName(content, claimed, settings);
  const found = content.probe();
  return found || claimed || content.layers.unread ? chooseByContent(content, found, settings) : undefined;
}

async function chooseByName(content: Content, claimed: Format, settings: Settings): Promise<Format | undefined> {
  if (!(await isWanted(content, claimed, settings))) return undefined;
  const found = await content.probe();
  return found && !settings.mayEnter(found) ? undefined : confirm(content, found ?? claimed);
}

async function chooseByContent(
  content: Content,
  probing: MaybePromise<Format | undefined>,
  settings: Settings,
): Promise<Format | undefined> {
  const format = (await probing) ?? content.claims.format;
  if (format) return (await isWanted(content, format, settings)) ? confirm(content, format) : undefined;
  const { unread } = content.layers;
  if (unread && (await isWanted(content, unread, settings))) {
    content.warnNotEntered(unread.name);
    await content.flush();
  }
  return undefined;
}

/** For a file that has been read: says so if it turned out to hold an archive that would have been entered. */
export async function warnOfLateArchive(content: Content, name: string, settings: Settings): Promise<void> {
  if (content.isExplained || content.layers.unread || !(await isWanted(content, { name }, settings))) return;
  const reason = `has a ${name} archive behind other data, which showed too late to be entered`;
  content.warn('NOT_ENTERED', `${reason}; extract this file, and give it by itself`);
  content.isExplained = true;
}

function isWanted({ info, input }: Content, format: Pick<Format, 'name'>, settings: Settings): MaybePromise<boolean> {
  return settings.mayEnter(format) && !input.isOver() && isAdmitted(info, input, settings);
}

/** A hard link is put to `archiveMatcher` before its data is fetched, and not again after. */
const admitted = new WeakSet<EntryInfo>();

export async function isAdmitted(info: EntryInfo, { run }: InputContext, { options }: Settings): Promise<boolean> {
  const { archiveMatcher } = options;
  if (!archiveMatcher) return true;
  if (!admitted.has(info) && (await run.guard(archiveMatcher(info.name, info)))) admitted.add(info);
  return admitted.has(info);
}

/** Reports why a wanted archive cannot be entered, if it cannot. */
async function confirm(content: Content, format: Format): Promise<Format | undefined> {
  const { limits, info } = content;
  if (format.isNew) return content.format ?? undefined;
  let fault = content.format ? undefined : whyNoArchive(content.layers.top, format);
  if (info.path.length > limits.depth)
    fault ??= limitFault(limits, 'depth', 'this archive is nested too deep to be entered');
  if (!fault) return format;
  content.isExplained = true;
  await content.input.report(fault, info.path);
  return undefined;
}
