// Lays out matching lines as grep prints them, each behind a prefix and its number. lib/cli/grep/batch-layout.ts drives it.
// Copies go in steps of 32 bytes, so up to 32 bytes past the input are read, and past the output overwritten.

const LF: u8 = 0x0a;
const COLON: u8 = 0x3a;
const ZERO: u64 = 0x30;
/** Four 32-bit numbers, of which the second and third are a line's start and end. */
const ENTRY: usize = 16;

export function heapBase(): usize {
  return __heap_base;
}

function copy(to: usize, from: usize, length: usize): usize {
  for (let at: usize = 0; at < length; at += 32) {
    v128.store(to + at, v128.load(from + at));
    v128.store(to + at, v128.load(from + at, 16), 16);
  }
  return to + length;
}

function lineFeedsAt(at: usize): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(LF)));
}

function countLines(at: usize, end: usize): i32 {
  let count = 0;
  for (; at + 16 <= end; at += 16) count += popcnt(lineFeedsAt(at));
  return count + popcnt(lineFeedsAt(at) & ((1 << i32(end - at)) - 1));
}

function writeNumber(to: usize, number: u64): usize {
  let end = to + 1;
  for (let power: u64 = 10; power <= number; power *= 10) end++;
  for (let at = end; at > to; number /= 10) store<u8>(--at, ZERO + (number % 10));
  store<u8>(end, COLON);
  return end + 1;
}

/** The entries count from `text`. With a `firstNumber` of 0, no number is written. Gives where the output ends. */
export function layOut(
  entry: usize,
  entriesEnd: usize,
  text: usize,
  prefix: usize,
  prefixLength: usize,
  firstNumber: f64,
  to: usize,
): usize {
  let number = u64(firstNumber);
  for (let counted = text + load<u32>(entry, 4); entry < entriesEnd; entry += ENTRY) {
    const start = text + load<u32>(entry, 4);
    const end = text + load<u32>(entry, 8);
    to = inline.always(copy(to, prefix, prefixLength));
    if (number > 0) {
      number += countLines(counted, start);
      to = writeNumber(to, number++);
      counted = end;
    }
    to = inline.always(copy(to, start, end - start));
  }
  return to;
}
