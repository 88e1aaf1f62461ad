import type { ByteSource } from '../../bytes/source';
import type { Sieve } from '../format';
import { BLOCK, paddingOf, readNumber } from './header';

const NAME_LENGTH = 100;
const SLASH = 0x2f;

/** Of the header at `at`, with its checksum field taken as spaces. It adds in two 16-bit columns, which cannot overflow. */
function sumAt(words: DataView, at: number): number {
  let sums = 0;
  for (let offset = at; offset < at + BLOCK; offset += 4) {
    const word = offset === at + 148 || offset === at + 152 ? 0x20202020 : words.getInt32(offset, true);
    sums = (sums + (word & 0x00ff00ff) + ((word >>> 8) & 0x00ff00ff)) | 0;
  }
  return (sums & 0xffff) + (sums >>> 16);
}

/** As `Cursor.sift`, for a source that is at a header. It makes no object for a file, and leaves all else to the cursor. */
export function siftTar(source: ByteSource, sieve: Sieve): number {
  const { chunk, offset } = source.atHand;
  const words = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
  let count = 0;
  let at = offset;
  for (; at + BLOCK <= chunk.length && chunk[at + 156] === 0x30; count++) {
    const start = at + BLOCK;
    const size = readNumber(chunk, at + 124, 12) ?? 0;
    const next = start + size + paddingOf(size);
    if (
      !(size >= 0 && next <= chunk.length) ||
      readNumber(chunk, at + 148, 8) !== sumAt(words, at) ||
      chunk[at + 148] >= 0x80
    )
      break;
    let nameEnd = at;
    while (nameEnd < at + NAME_LENGTH && chunk[nameEnd] !== 0) nameEnd++;
    if (nameEnd === at || chunk[nameEnd - 1] === SLASH || !sieve.passes(chunk, at, nameEnd, start, start + size)) break;
    at = next;
  }
  source.drop(at - offset);
  return count;
}
