// A zip is read from its end, and extractors differ on which end, and on which of its numbers, to believe.
import { ignore } from '../../async/maybe-promise';
import type { Region } from '../../bytes/region';
import { firstFew } from '../../errors';
import type { FormatContext } from '../format';
import { quoted } from '../remarks';
import { recordsOf } from './directory';
import { type Directory, directoryAt, END_LENGTH, SIGNATURE, signatureAt } from './end-record';
import { headerOf } from './header';

const MOST_NAMES = 10_000;

export async function otherZipAt(archive: Region, position: number): Promise<Directory | undefined> {
  if ((await signatureAt(archive, position)) !== SIGNATURE.end) return undefined;
  return (await directoryAt(archive, position, []).catch(ignore)) ?? undefined;
}

export async function tellOfOtherZip(archive: Region, other: Directory, context: FormatContext): Promise<void> {
  const { inspector } = context;
  if (!inspector) return;
  const names: string[] = [];
  for await (const record of recordsOf(archive, other)) {
    const { name } = headerOf(record, context);
    inspector.onOtherReading({ name, type: 'file' }, name);
    if (names.push(quoted(name)) === MOST_NAMES) break;
  }
  const listed = firstFew(names) || 'nothing';
  const message = `has a second directory, at byte ${other.start}, so some extractors give ${listed} in place of its members`;
  inspector.onOddity('AMBIGUOUS', message, undefined);
}

/** Whether a field of the plain end record neither agrees with the directory that was read nor defers to zip64's. */
function contradicts(record: Buffer, { count, length, start, shift, diskStarts }: Directory): boolean {
  const differs = (at: number, size: number, value: number): boolean =>
    ![value % 256 ** size, 256 ** size - 1].includes(record.readUIntLE(at, size));
  if (differs(10, 2, count) || differs(12, 4, length)) return true;
  return !diskStarts && (differs(8, 2, count) || differs(16, 4, start - shift));
}

/** Tells an inspector of each other way to find a directory from the end. */
export async function inspectEnds(archive: Region, directory: Directory, context: FormatContext): Promise<void> {
  const { start, shift, recordAt, laterRecordAt } = directory;
  const doubt = (message: string): void => context.inspector?.onOddity('AMBIGUOUS', message, undefined);
  if (laterRecordAt !== undefined) {
    const other = await otherZipAt(archive, laterRecordAt);
    if (other) await tellOfOtherZip(archive, other, context);
    else doubt(`has a second end record, at byte ${laterRecordAt}, which some extractors take for its own`);
  }
  if (shift !== 0 && (await signatureAt(archive, start - shift)) === SIGNATURE.central)
    await tellOfOtherZip(archive, { ...directory, start: start - shift }, context);
  if (contradicts(await archive.read(recordAt, END_LENGTH), directory))
    doubt('its end records disagree on the place, length or count of its directory, and extractors go by either');
}
