// What writers rightly put before a zip's members, and between them and its directory.
import { readUInt64LE } from '../../bytes/buffers';
import type { Region } from '../../bytes/region';
import { KiB, MiB } from '../../options/limits';
import { programExtent } from '../carriers/program';
import { looksLikeScript, startsProgram, zipHeaderLength } from '../marks';

const PROGRAM_HEADERS = 32 * KiB;
const LONGEST_SCRIPT = 4 * MiB;
const APK_MAGIC = 'APK Sig Block 42';

/**
 * For the `length` bytes before the first member: how far they are a launcher or a header, and how far they are a
 * program's own, in which a zip is only data.
 */
export async function knownFront(archive: Region, length: number): Promise<{ known: number; program: number }> {
  const head = await archive.read(0, Math.min(length + 30, PROGRAM_HEADERS));
  if (looksLikeScript(head, length)) {
    const nul = (await archive.read(0, Math.min(length, LONGEST_SCRIPT))).indexOf(0);
    return { known: nul < 0 ? length : nul, program: 0 };
  }
  if (startsProgram(head)) return { known: length, program: Math.min(length, programExtent(head)?.end ?? length) };
  const isSplitMark = /^504b(0708|3030)/.test(head.toString('hex', 0, 4));
  return { known: isSplitMark ? 4 : (zipHeaderLength(head) ?? 0), program: 0 };
}

/** Where an APK's signing block starts, if one ends at `end`. It has its length at both ends. */
export async function signingBlockStart(archive: Region, end: number): Promise<number | undefined> {
  const footer = end < 32 ? undefined : await archive.read(end - 24, 24);
  if (footer?.toString('latin1', 8) !== APK_MAGIC) return undefined;
  const start = end - 8 - readUInt64LE(footer, 0);
  return start >= 0 && (await archive.read(start, 8)).equals(footer.subarray(0, 8)) ? start : undefined;
}
