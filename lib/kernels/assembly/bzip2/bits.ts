// The input, read from the highest bit of each byte.
import { INPUT } from './areas';

export let position: u32 = 0;
let end: u32 = 0;

export function startBits(inputLength: u32, firstBit: u32): void {
  position = firstBit;
  end = inputLength * 8;
}

export function moveTo(bit: u32): void {
  position = bit;
}

export function isPastInput(): bool {
  return position > end;
}

/** At least 57 bits from `bit` on, at the top of the word. */
export function bitsAt(bit: u32): u64 {
  const bytes = v128.load64_zero(bit >> 3, INPUT);
  return (
    (<u64>i64x2.extract_lane(i8x16.shuffle(bytes, bytes, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8), 0)) <<
    (bit & 7)
  );
}

/** From 1 to 32 bits. */
export function readBits(count: u32): u32 {
  const value = <u32>(bitsAt(position) >> (64 - count));
  position += count;
  return value;
}
