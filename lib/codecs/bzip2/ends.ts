import type { Region } from '../../bytes/region';
import { MiB } from '../../options/limits';
import { MAGIC } from '../marks';

const OVERLAP = 16;

/** The last five whole bytes of a six-byte mark, for each of the eight bit positions at which it can start. */
export function shiftedMarks(mark: Buffer): Buffer[] {
  return Array.from({ length: 8 }, (_, shift) =>
    Buffer.from(Array.from({ length: 5 }, (__, at) => (mark.readUInt16BE(at) >> shift) & 0xff)),
  );
}

const END_MARKS = shiftedMarks(MAGIC.bzip2End);

/** Whether anything but another stream follows the end of a stream. lbzip2 stops there without a word. */
export async function hasDataAfterAnEnd(region: Region): Promise<boolean> {
  for (let start = 0; start < region.size; start += MiB) {
    const bytes = await region.read(start, MiB + OVERLAP);
    for (const [shift, mark] of END_MARKS.entries()) {
      for (let at = bytes.indexOf(mark); at >= 0 && at < MiB; at = bytes.indexOf(mark, at + 1)) {
        // The mark, the stream's CRC, and padding to a byte.
        const end = at + mark.length + 4 + Math.sign(shift);
        if (start + end !== region.size && !/^BZh[1-9]/.test(bytes.toString('latin1', end, end + 4))) return true;
      }
    }
  }
  return false;
}
