import { mayStartWith, readUInt64LE } from '../../bytes/buffers';
import type { Region } from '../../bytes/region';
import { KiB } from '../../options/limits';
import { DESCRIPTOR_MARK, findDescriptor, LONGEST_DESCRIPTOR } from './descriptor';
import { SIGNATURE, signatureAt } from './end-record';
import { FLAG, LOCAL_LENGTH, localLength, parseLocal, type ZipRecord } from './record';

const STEP = 64 * KiB;

/** Finds the descriptor that follows streamed data: the one whose compressed size is its distance from `start`. */
export async function applyDescriptor(archive: Region, start: number, record: ZipRecord): Promise<number | undefined> {
  for (let from = start; from < archive.size; from += STEP) {
    const bytes = await archive.read(from, STEP + LONGEST_DESCRIPTOR);
    const at = findDescriptor(bytes, from - start);
    if (at >= 0 && at < STEP && at + 16 <= bytes.length) {
      const length = from + at - start;
      const isWide =
        at + LONGEST_DESCRIPTOR <= bytes.length &&
        bytes.toString('latin1', at + 16, at + 18) !== 'PK' &&
        readUInt64LE(bytes, at + 8) === length;
      record.crc = bytes.readUInt32LE(at + 4);
      record.compressedSize = length;
      record.size = isWide ? readUInt64LE(bytes, at + 16) : bytes.readUInt32LE(at + 12);
      return from + at + (isWide ? LONGEST_DESCRIPTOR : 16);
    }
  }
  return undefined;
}

/** The cut may have left the start of the descriptor, which is no part of the data. */
async function lengthBeforeCutDescriptor(archive: Region, start: number): Promise<number> {
  const from = Math.max(start, archive.size - 16);
  const tail = await archive.read(from, 16);
  const at = tail.findIndex((_, offset) => mayStartWith(tail.subarray(offset), DESCRIPTOR_MARK));
  return from - start + (at < 0 ? tail.length : at);
}

/** The members of a zip that has lost its directory, from their local headers. Those have no modes or link types. */
export async function* salvage(archive: Region): AsyncGenerator<{ record: ZipRecord; isCut: boolean }> {
  // A split archive's first part starts with a descriptor's mark.
  let offset = (await signatureAt(archive, 0)) === SIGNATURE.descriptor ? 4 : 0;
  while (offset + LOCAL_LENGTH <= archive.size && (await signatureAt(archive, offset)) === SIGNATURE.local) {
    const start = offset + localLength(await archive.read(offset, LOCAL_LENGTH));
    if (start > archive.size) return;
    const record = { ...parseLocal(await archive.read(offset, start - offset)), offset };
    const end =
      record.flags & FLAG.descriptor ? await applyDescriptor(archive, start, record) : start + record.compressedSize;
    if (end === undefined)
      [record.size, record.compressedSize] = [Infinity, await lengthBeforeCutDescriptor(archive, start)];
    offset = end ?? Infinity;
    yield { record, isCut: offset > archive.size };
  }
}
