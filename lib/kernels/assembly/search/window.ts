// The text at hand, and the lines found in it. Every `find` function takes the text's length and gives a count of lines.

export const WINDOW: usize = 64 * 1024;
/** Vector loads may pass either end of the text by less than this. What they read there is never used. */
const MARGIN: usize = 128;
const LF: u8 = 0x0a;

export const TEXT: usize = 64 * 1024;
/** Four 32-bit numbers for each line found: the place of the hit, the line's start, its end, and 1 if it needs no test. */
export const FOUND: usize = TEXT + WINDOW + MARGIN;
const ENTRY: usize = 16;
/** A pattern's tables go from here up. */
export const TABLES: usize = FOUND + ENTRY * WINDOW;

export function growTo(end: usize): void {
  const missing = i32(end >> 16) + 1 - memory.size();
  if (missing > 0 && memory.grow(missing) < 0) unreachable();
}

growTo(TABLES);

function lineFeedsAt(at: usize): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(TEXT + at), i8x16.splat(LF)));
}

function lineStart(place: usize): usize {
  for (let at = isize(place); at > 0; at -= 16) {
    const feeds = lineFeedsAt(at - 16);
    if (feeds) return max<isize>(0, at + 16 - clz(feeds));
  }
  return 0;
}

function lineEnd(place: usize, length: usize): usize {
  for (let at = place; at < length; at += 16) {
    const feeds = lineFeedsAt(at);
    if (feeds) return min(length, at + ctz(feeds) + 1);
  }
  return length;
}

/** Notes the line around a hit, and gives its end, where the search goes on. */
export function noteLine(index: i32, place: usize, length: usize, isMatch: bool = false): usize {
  const entry = FOUND + ENTRY * index;
  const end = lineEnd(place, length);
  store<u32>(entry, place);
  store<u32>(entry, lineStart(place), 4);
  store<u32>(entry, end, 8);
  store<u32>(entry, u32(isMatch), 12);
  return end;
}

/** For each byte value: 1 if what is not ASCII does not matter right after it. */
const HARMLESS_AFTER = memory.data(256);

export function ignoreNonAsciiAfter(byte: usize): void {
  store<u8>(HARMLESS_AFTER + byte, 1);
}

export function findNonAscii(length: usize): i32 {
  let count = 0;
  for (let at: usize = 0; at < length;) {
    let high = i8x16.bitmask(v128.load(TEXT + at));
    while (high && at + ctz(high) > 0 && load<u8>(HARMLESS_AFTER + load<u8>(TEXT + at + ctz(high) - 1)))
      high &= high - 1;
    if (high && at + ctz(high) < length) at = noteLine(count++, at + ctz(high), length);
    else at += 16;
  }
  return count;
}

export function countLines(from: usize, to: usize): i32 {
  let count = 0;
  let at = from;
  for (; at + 32 <= to; at += 32) count += popcnt(lineFeedsAt(at) | (lineFeedsAt(at + 16) << 16));
  const last = lineFeedsAt(at) | (lineFeedsAt(at + 16) << 16);
  return count + popcnt(last & ((1 << i32(to - at)) - 1));
}
