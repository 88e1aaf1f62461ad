// Undoes the Huffman coding, the runs of zeros and the move-to-front coding. What comes out is the last column of the
// text's sorted rotations.
import { ROWS } from './areas';
import { bitsAt, isPastInput, moveTo, position } from './bits';
import { byteCount, BYTES, codeOfGroup, entryOf, groupCount } from './codes';

const GROUP_LENGTH = 50;
/** Symbols 0 and 1 are the digits 1 and 2 of a run's length, lowest first. Any other is a place in the list, plus 1. */
const LAST_RUN_DIGIT: u32 = 1;

/** By byte: how many rows end in it. */
export const COUNTS = memory.data(4 * 256, 16);

/** The vector `bytes` with its first `place` bytes moved up by one, and the last of `before` in the gap. */
function shiftIn(before: v128, bytes: v128, place: u32): v128 {
  const shifted = i8x16.shuffle(before, bytes, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
  const isBeyond = i8x16.gt_s(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(<i8>place));
  return v128.bitselect(bytes, shifted, isBeyond);
}

function moveToFront(place: u32): u32 {
  const byte = load<u8>(place, BYTES);
  let before = i8x16.splat(byte);
  let at: u32 = 0;
  for (; at + 16 <= place; at += 16) {
    const bytes = v128.load(at, BYTES);
    v128.store(at, shiftIn(before, bytes, 15), BYTES);
    before = bytes;
  }
  v128.store(at, shiftIn(before, v128.load(at, BYTES), place - at), BYTES);
  return byte;
}

/** Makes `count` rows from `row` on end in `byte`. */
function addRows(row: u32, count: u32, byte: u32): void {
  const earlier = load<u32>(4 * byte, COUNTS);
  store<u32>(4 * byte, earlier + count, COUNTS);
  let four = i32x4.add(i32x4.splat((earlier << 8) | byte), i32x4(0 << 8, 1 << 8, 2 << 8, 3 << 8));
  let at = 4 * row;
  do {
    v128.store(at, four, ROWS);
    v128.store(at, i32x4.add(four, i32x4.splat(4 << 8)), ROWS + 16);
    four = i32x4.add(four, i32x4.splat(8 << 8));
    at += 32;
  } while (at < 4 * (row + count));
}

/** Fills `ROWS` and `COUNTS`. Returns the number of rows, or 0 if the symbols are invalid. */
export function readSymbols(blockSize: u32): u32 {
  memory.fill(COUNTS, 0, 4 * 256);
  const endSymbol = byteCount + 1;
  let bit = position;
  let rows: u32 = 0;
  let byte: u32 = load<u8>(BYTES);
  let digitShift: u32 = 0;
  for (let group: u32 = 0; group < groupCount && !isPastInput(); group++) {
    const code = codeOfGroup(group);
    for (let left = GROUP_LENGTH; left > 0; left--) {
      const entry = entryOf(code, bitsAt(bit));
      if (entry == 0) return 0;
      bit += entry & 255;
      const symbol = entry >> 8;
      let count: u32 = 1;
      if (symbol <= LAST_RUN_DIGIT) count = (symbol + 1) << digitShift++;
      else if (symbol < endSymbol) {
        byte = moveToFront(symbol - 1);
        digitShift = 0;
      } else {
        moveTo(bit);
        return rows;
      }
      if (count > blockSize - rows) return 0;
      addRows(rows, count, byte);
      rows += count;
    }
    moveTo(bit);
  }
  return 0;
}
