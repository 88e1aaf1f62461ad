// Decoding tables for deflate's Huffman codes (RFC 1951, 3.2.2). The next bits of the input index a table.
//
// An entry has 32 bits:
//   0-5    how many bits the symbol takes, with the extra bits that follow its code
//   8-11   the length of its code alone
//   12-15  the flags below
//   16-31  a literal, or the length or distance that the extra bits are added to

export const LITERAL: u32 = 1 << 12;
export const END_OF_BLOCK: u32 = 1 << 13;
export const INVALID: u32 = 1 << 14;
/** The code is longer than the index. The entry gives a second table: its offset as the value, and its width as the length. */
export const LONG_CODE: u32 = 1 << 15;

export const LONGEST_CODE: u32 = 15;
export const SYMBOL_WIDTH: u32 = 11;
export const DISTANCE_WIDTH: u32 = 8;
export const MOST_SYMBOLS: u32 = 288;
export const MOST_DISTANCES: u32 = 32;

/** Long codes come in pairs at least, so there is at most one second table for every two symbols. */
export const SYMBOLS = memory.data(
  4 * ((1 << SYMBOL_WIDTH) + ((MOST_SYMBOLS / 2) << (LONGEST_CODE - SYMBOL_WIDTH))),
  16,
);
export const DISTANCES = memory.data(
  4 * ((1 << DISTANCE_WIDTH) + ((MOST_DISTANCES / 2) << (LONGEST_CODE - DISTANCE_WIDTH))),
  16,
);

/** For each symbol, its entry but for the code's length. */
export const SYMBOL_MEANINGS = memory.data(4 * MOST_SYMBOLS);
export const DISTANCE_MEANINGS = memory.data(4 * MOST_DISTANCES);

/** By a code's length: first how many there are, and then where the next one goes in `SORTED`. */
const COUNTS = memory.data(4 * (LONGEST_CODE + 1));
/** The entries, in the order of their codes. */
const SORTED = memory.data(4 * MOST_SYMBOLS);

/** From `first` on, each `run` of symbols has one extra bit more than the last, but the first two runs have none. */
function fillRanges(meanings: usize, first: u32, end: u32, run: u32, base: u32): void {
  for (let symbol = first; symbol < end; symbol++) {
    const extraBits = max<u32>(1, (symbol - first) / run) - 1;
    store<u32>(meanings + 4 * symbol, (base << 16) | extraBits);
    base += 1 << extraBits;
  }
}

for (let byte: u32 = 0; byte < 256; byte++) store<u32>(SYMBOL_MEANINGS + 4 * byte, (byte << 16) | LITERAL);
store<u32>(SYMBOL_MEANINGS + 4 * 256, END_OF_BLOCK);
fillRanges(SYMBOL_MEANINGS, 257, 285, 4, 3);
store<u32>(SYMBOL_MEANINGS + 4 * 285, 258 << 16);
fillRanges(DISTANCE_MEANINGS, 0, 30, 2, 1);
// The fixed codes have two symbols each that mean nothing.
for (let unused: u32 = 0; unused < 2; unused++) {
  store<u32>(SYMBOL_MEANINGS + 4 * (286 + unused), INVALID);
  store<u32>(DISTANCE_MEANINGS + 4 * (30 + unused), INVALID);
}

export function symbolAt(bits: u64): u32 {
  return load<u32>((u32(bits) & ((1 << SYMBOL_WIDTH) - 1)) << 2, SYMBOLS);
}

export function distanceAt(bits: u64): u32 {
  return load<u32>((u32(bits) & ((1 << DISTANCE_WIDTH) - 1)) << 2, DISTANCES);
}

/** Follows an entry to its second table, if it has one. */
export function resolve(entry: u32, table: usize, width: u32, bits: u64): u32 {
  if (!(entry & LONG_CODE)) return entry;
  return load<u32>(table + 4 * ((entry >> 16) + ((u32(bits) >> width) & ((1 << codeLengthOf(entry)) - 1))));
}

export function codeLengthOf(entry: u32): u32 {
  return (entry >> 8) & 15;
}

export function bitsOf(entry: u32): u32 {
  return entry & 63;
}

/** The length or distance, of an entry whose code starts `bits`. */
export function valueOf(entry: u32, bits: u64): u32 {
  return (entry >> 16) + ((u32(bits) & ((1 << entry) - 1)) >> codeLengthOf(entry));
}

/** Codes are read from their top bit down, so the next one is found by adding 1 at the wrong end. */
function nextCode(code: u32, length: u32): u32 {
  const carry = u32(0x80000000) >> clz(code ^ ((1 << length) - 1));
  return (code & (carry - 1)) | carry;
}

/** Repeats a table of `from` bits until it has `to`. */
function widen(table: usize, from: u32, to: u32): void {
  const size: u32 = 4 << from;
  const end: u32 = 4 << to;
  if (size < 16) for (let at = size; at < end; at += 4) store<u32>(table + at, load<u32>(table + at - size));
  else for (let at = size; at < end; at += 16) v128.store(table + at, v128.load(table + at - size));
}

/**
 * Builds the table for `count` code lengths, a byte each. Says whether they make a code. As in zlib, one with gaps will
 * do only if it has no symbol, or else a single one of one bit and `mayBeLone`.
 */
export function buildTable(
  table: usize,
  width: u32,
  lengths: usize,
  count: u32,
  meanings: usize,
  mayBeLone: bool,
): bool {
  for (let length: u32 = 0; length <= LONGEST_CODE; length++) store<u32>(COUNTS + 4 * length, 0);
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const length = u32(load<u8>(lengths + symbol));
    if (length > 0) store<u32>(COUNTS + 4 * length, load<u32>(COUNTS + 4 * length) + 1);
  }
  let used: u32 = 0;
  let longest: u32 = 0;
  let room: i32 = 1 << LONGEST_CODE;
  for (let length: u32 = 1; length <= LONGEST_CODE; length++) {
    const codes = load<u32>(COUNTS + 4 * length);
    store<u32>(COUNTS + 4 * length, used);
    used += codes;
    room -= codes << (LONGEST_CODE - length);
    if (codes > 0) longest = length;
  }
  if (room < 0 || (room > 0 && longest > u32(mayBeLone))) return false;
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const length = u32(load<u8>(lengths + symbol));
    if (length == 0) continue;
    const place = load<u32>(COUNTS + 4 * length);
    store<u32>(COUNTS + 4 * length, place + 1);
    store<u32>(SORTED + 4 * place, load<u32>(meanings + 4 * symbol) + (length << 8) + length);
  }
  fillTable(table, width, used, longest);
  return true;
}

/** The table starts narrow, and is widened as the codes grow longer, so that each is written once. */
function fillTable(table: usize, width: u32, used: u32, longest: u32): void {
  store<u32>(table, INVALID | (1 << 8) | 1);
  let code: u32 = 0;
  let widthSoFar: u32 = 0;
  let index: u32 = 0;
  for (; index < used; index++) {
    const entry = load<u32>(SORTED + 4 * index);
    const length = codeLengthOf(entry);
    if (length > width) break;
    if (length > widthSoFar) widen(table, widthSoFar, length);
    widthSoFar = length;
    store<u32>(table + 4 * code, entry);
    code = nextCode(code, length);
  }
  widen(table, widthSoFar, width);

  const secondWidth = longest - width;
  let second: u32 = 0;
  let lastStart: u32 = -1;
  for (; index < used; index++) {
    const entry = load<u32>(SORTED + 4 * index);
    const length = codeLengthOf(entry);
    const start = code & ((1 << width) - 1);
    if (start != lastStart) {
      second = second == 0 ? 1 << width : second + (1 << secondWidth);
      store<u32>(table + 4 * start, (second << 16) | LONG_CODE | (secondWidth << 8));
      lastStart = start;
    }
    for (let rest = code >> width; rest < u32(1 << secondWidth); rest += 1 << (length - width))
      store<u32>(table + 4 * (second + rest), entry);
    code = nextCode(code, length);
  }
}
