// The Huffman codes of a block, and the selectors that say which code each group of symbols uses.
import { hasOverrun, peek, read, skip } from './bits';

export const NO_SYMBOL: u32 = 0xffff;
const MOST_CODES: u32 = 6;
const MOST_SYMBOLS = 258;
const LONGEST: u32 = 20;
const QUICK_BITS: u32 = 10;

// A code's table. An entry is a symbol and its length; an end is the first 20-bit value past the words of one length.
const QUICK_ENTRIES = 0;
const ENDS = 2048;
const FIRST_RANKS = ENDS + 128;
const RANKED_SYMBOLS = FIRST_RANKS + 128;
const TABLE_SIZE = 3072;

const TABLES = memory.data(6 * TABLE_SIZE, 8);
const LENGTHS = memory.data(MOST_SYMBOLS);
const SELECTORS = memory.data(0x8000);
let selectorCount: u32 = 0;

function readSelectors(codeCount: u32): bool {
  // The codes, most recently used first, in four bits each.
  let order: u32 = 0x543210;
  selectorCount = read(15);
  for (let index: u32 = 0; index < selectorCount; index++) {
    let shift: u32 = 0;
    while (read(1)) if ((shift += 4) == codeCount * 4) return false;
    const code = (order >> shift) & 15;
    order = (order & (0xfffffff0 << shift)) | ((order & ((1 << shift) - 1)) << 4) | code;
    store<u8>(SELECTORS + index, code);
  }
  return true;
}

function readLengths(symbolCount: u32): bool {
  let length = read(5);
  for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
    for (let isMore = true; isMore;) {
      if (length < 1 || length > LONGEST) return false;
      isMore = read(1) == 1;
      if (isMore) length += 1 - 2 * read(1);
      if (hasOverrun()) return false;
    }
    store<u8>(LENGTHS + symbol, length);
  }
  return true;
}

function buildTable(table: usize, symbolCount: u32): bool {
  memory.fill(table, 0, TABLE_SIZE);
  let word: u32 = 0;
  let rank: u32 = 0;
  for (let length: u32 = 1; length <= LONGEST; length++) {
    store<u32>(table + length * 4, rank, FIRST_RANKS);
    for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
      if (<u32>load<u8>(LENGTHS + symbol) != length) continue;
      const next = word + (1 << (LONGEST - length));
      if (next > 1 << LONGEST) return false;
      store<u16>(table + rank++ * 2, symbol, RANKED_SYMBOLS);
      if (length <= QUICK_BITS)
        for (let at = word >> (LONGEST - QUICK_BITS); at < next >> (LONGEST - QUICK_BITS); at++)
          store<u16>(table + at * 2, (symbol << 4) | length, QUICK_ENTRIES);
      word = next;
    }
    store<u32>(table + length * 4, word, ENDS);
  }
  return true;
}

export function readCodes(symbolCount: u32): bool {
  const codeCount = read(3);
  if (codeCount < 2 || codeCount > MOST_CODES || !readSelectors(codeCount)) return false;
  for (let code: u32 = 0; code < codeCount; code++)
    if (!readLengths(symbolCount) || !buildTable(TABLES + code * TABLE_SIZE, symbolCount)) return false;
  return true;
}

/** The table for a group of symbols, or 0 if the block has no such group. */
export function tableOf(group: u32): usize {
  return group < selectorCount ? TABLES + <usize>load<u8>(SELECTORS + group) * TABLE_SIZE : 0;
}

export function readSymbol(table: usize): u32 {
  const word = peek(LONGEST);
  const entry: u32 = load<u16>(table + (word >> (LONGEST - QUICK_BITS)) * 2, QUICK_ENTRIES);
  if (entry != 0) {
    skip(entry & 15);
    return entry >> 4;
  }
  for (let length = QUICK_BITS + 1; length <= LONGEST; length++) {
    const row = table + length * 4;
    if (word >= load<u32>(row, ENDS)) continue;
    skip(length);
    const rank = load<u32>(row, FIRST_RANKS) + ((word - load<u32>(row - 4, ENDS)) >> (LONGEST - length));
    return load<u16>(table + rank * 2, RANKED_SYMBOLS);
  }
  return NO_SYMBOL;
}
