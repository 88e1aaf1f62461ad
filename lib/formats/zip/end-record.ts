import { readUInt64LE, uint32LE } from '../../bytes/buffers';
import type { Region } from '../../bytes/region';
import { Fault } from '../../errors';
import { KiB, MiB } from '../../options/limits';

// PKWARE's APPNOTE.TXT, section 4.3.
export const SIGNATURE = {
  local: 0x04034b50,
  central: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator64: 0x07064b50,
  descriptor: 0x08074b50,
  signature: 0x05054b50,
};
export const END_LENGTH = 22;
export const END64_LENGTH = 56;
export const LOCATOR_LENGTH = 20;
const FIRST_STEP = 66 * KiB;
const LONGEST_STEP = 4 * MiB;

export async function signatureAt(region: Region, position: number): Promise<number | undefined> {
  const bytes = position < 0 ? undefined : await region.read(position, 4);
  return bytes?.length === 4 ? bytes.readUInt32LE() : undefined;
}

export interface Directory {
  start: number;
  length: number;
  count: number;
  /** What to add to stored offsets: the length of a prefix that they do not count. */
  shift: number;
  /** In a split zip: where each piece starts. */
  diskStarts?: readonly number[] | undefined;
  /** Where the end record is, and zip64's. */
  recordAt: number;
  zip64RecordAt: number | undefined;
  /** Where the last end record is, if that was passed over. */
  laterRecordAt?: number | undefined;
  comment: Buffer;
  /** Where the archive ends; past the region, if its comment is cut. */
  end: number;
}

/** The directory that the end record at `position` describes, if there is one where it says. */
export async function directoryAt(
  region: Region,
  position: number,
  starts: readonly number[],
): Promise<Directory | undefined> {
  const record = await region.read(position, END_LENGTH);
  if (record.length < END_LENGTH) return undefined;
  let fields = {
    disk: record.readUInt16LE(4),
    directoryDisk: record.readUInt16LE(6),
    count: record.readUInt16LE(10),
    length: record.readUInt32LE(12),
    offset: record.readUInt32LE(16),
  };
  let directoryEnd = position;
  if ((await signatureAt(region, position - LOCATOR_LENGTH)) === SIGNATURE.locator64) {
    const stated = readUInt64LE(await region.read(position - 12, 8), 0);
    for (const at of [position - LOCATOR_LENGTH - END64_LENGTH, stated]) {
      if (at + END64_LENGTH > position || (await signatureAt(region, at)) !== SIGNATURE.end64) continue;
      const wide = await region.read((directoryEnd = at), END64_LENGTH);
      fields = {
        disk: wide.readUInt32LE(16),
        directoryDisk: wide.readUInt32LE(20),
        count: readUInt64LE(wide, 32),
        length: readUInt64LE(wide, 40),
        offset: readUInt64LE(wide, 48),
      };
      break;
    }
  }
  const { disk, directoryDisk, count, length } = fields;
  const diskStarts = disk > 0 && starts.length === disk + 1 ? starts : undefined;
  const offset = fields.offset + (diskStarts?.at(directoryDisk) ?? 0);
  for (const start of [directoryEnd - length, offset]) {
    const isThere =
      length === 0 ? count === 0 && offset <= start : (await signatureAt(region, start)) === SIGNATURE.central;
    if (!isThere || start + length > directoryEnd) continue;
    if (disk !== 0 && !diskStarts) {
      const reason = `this is the last piece of a split zip, which is read only on disk, beside all from .z01 to .z${String(disk).padStart(2, '0')}`;
      throw new Fault('UNSUPPORTED', reason);
    }
    const comment = await region.read(position + END_LENGTH, record.readUInt16LE(20));
    const end = position + END_LENGTH + record.readUInt16LE(20);
    const zip64RecordAt = directoryEnd < position ? directoryEnd : undefined;
    return { start, length, count, shift: start - offset, diskStarts, recordAt: position, zip64RecordAt, comment, end };
  }
  return undefined;
}

/** Looks for the end record in the last `reach` bytes. `starts`: where each file starts, if the region is several. */
export async function findDirectory(
  region: Region,
  reach = Infinity,
  starts: readonly number[] = [],
): Promise<Directory | undefined> {
  const mark = uint32LE(SIGNATURE.end);
  const hasNoPrefix = (await signatureAt(region, 0)) === SIGNATURE.local;
  let laterRecordAt: number | undefined;
  for (let end = region.size, start: number; end > Math.max(0, region.size - reach); end = start) {
    start = Math.max(0, end - Math.min(FIRST_STEP + region.size - end, LONGEST_STEP));
    const bytes = await region.read(start, end - start + mark.length - 1);
    for (let at = bytes.lastIndexOf(mark); at >= 0; at = at === 0 ? -1 : bytes.lastIndexOf(mark, at - 1)) {
      const directory = await directoryAt(region, start + at, starts);
      // In a file that starts as a zip, a shifted directory is that of another zip, stored in it or appended to it.
      if (directory && !(hasNoPrefix && (directory.shift > 0 || directory.length === 0)))
        return { ...directory, laterRecordAt };
      if (start + at + END_LENGTH <= region.size) laterRecordAt ??= start + at;
    }
  }
  return undefined;
}
