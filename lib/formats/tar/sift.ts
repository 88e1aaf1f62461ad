import type { ByteSource } from '../../bytes/source';
import type { Sieve } from '../format';
import { BLOCK, type HeaderParser, isHeader, paddingOf, readNumber } from './header';

const NAME_LENGTH = 100;
const PREFIX_AT = 345;
const SLASH = 0x2f;

/** As `Cursor.sift`, for a source that is at a header. It makes no object for a file, and leaves all else to the cursor. */
export function siftTar(source: ByteSource, sieve: Sieve, parser: HeaderParser): number {
  const { chunk, offset } = source.atHand;
  let count = 0;
  let at = offset;
  for (; at + BLOCK <= chunk.length && chunk[at + 156] === 0x30; count++) {
    const start = at + BLOCK;
    const size = readNumber(chunk, at + 124, 12) ?? 0;
    const next = start + size + paddingOf(size);
    if (!(size >= 0 && size <= sieve.largest && next <= chunk.length) || !isHeader(chunk, at)) break;
    let nameEnd = at;
    while (nameEnd < at + NAME_LENGTH && chunk[nameEnd] !== 0) nameEnd++;
    if (nameEnd === at || chunk[nameEnd - 1] === SLASH || !sieve.passes(chunk, at, nameEnd, start, start + size)) break;
    const isNoted = chunk[at + PREFIX_AT] === 0 && sieve.noteStored(chunk, at, nameEnd);
    if (!isNoted) sieve.note(parser.parse(chunk.subarray(at, start)).name);
    at = next;
  }
  source.drop(at - offset);
  return count;
}
