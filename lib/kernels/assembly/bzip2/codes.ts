// A block's tables: the bytes that it uses, its Huffman codes, and which code each group of symbols is written in.
import { isPastInput, readBits } from './bits';

const MOST_CODES: u32 = 6;
const MOST_SYMBOLS: u32 = 258;
export const LONGEST_WORD: u32 = 20;
/** Words up to this length are found by one look-up. */
export const QUICK_BITS: u32 = 10;

/** The bytes that occur, in order. `symbols.ts` goes on to move them to the front. */
export const BYTES = memory.data(256, 16);
export let byteCount: u32 = 0;
/** By group: the number of its code. */
const SELECTORS = memory.data(1 << 15);
export let groupCount: u32 = 0;

// A code has four tables. An entry holds a symbol, and below it, in a byte, the length of its word.
/** By the next `QUICK_BITS`: an entry, or 0 if the word is longer. */
const QUICK: u32 = 0;
/** By length: the least value of `LONGEST_WORD` bits that starts with no word so short. */
const LIMITS: u32 = QUICK + 4 * (1 << QUICK_BITS);
/** By length: what to add to a word to get its index in `SORTED`. */
const OFFSETS: u32 = LIMITS + 4 * (LONGEST_WORD + 1);
/** The entries, in the order of their words. */
const SORTED: u32 = OFFSETS + 4 * (LONGEST_WORD + 1);
const CODE_SIZE: u32 = SORTED + 4 * MOST_SYMBOLS;
const CODES = memory.data(<i32>(MOST_CODES * CODE_SIZE), 4);
/** By symbol, for the code being read. */
const LENGTHS = memory.data(MOST_SYMBOLS);

export function codeOfGroup(group: u32): usize {
  return CODES + <u32>load<u8>(SELECTORS + group) * CODE_SIZE;
}

/** The entry of the word at the top of `bits`, or 0 if there is none. */
export function entryOf(code: usize, bits: u64): u32 {
  const entry = load<u32>(code + 4 * <u32>(bits >> (64 - QUICK_BITS)), QUICK);
  if (entry != 0) return entry;
  const value = <u32>(bits >> (64 - LONGEST_WORD));
  let length = QUICK_BITS + 1;
  while (length <= LONGEST_WORD && value >= load<u32>(code + 4 * length, LIMITS)) length++;
  if (length > LONGEST_WORD) return 0;
  return load<u32>(code + 4 * ((value >> (LONGEST_WORD - length)) + load<u32>(code + 4 * length, OFFSETS)), SORTED);
}

/** Sixteen bits say which ranges of sixteen bytes occur, and sixteen more for each say which of its bytes. */
function readUsedBytes(): void {
  const ranges = readBits(16);
  byteCount = 0;
  for (let byte: u32 = 0; byte < 256; byte++)
    if (ranges & (0x8000 >> (byte >> 4)) && readBits(1)) store<u8>(BYTES + byteCount++, byte);
}

/** Each is, in unary, the place of a code in a move-to-front list. */
function readSelectors(codeCount: u32): bool {
  // The list, from the lowest four bits up.
  let list: u32 = 0x543210;
  for (let group: u32 = 0; group < groupCount; group++) {
    let shift: u32 = 0;
    while (readBits(1)) if ((shift += 4) == 4 * codeCount) return false;
    const code = (list >> shift) & 15;
    const before = list & ((1 << shift) - 1);
    list = (list & (~15 << shift)) | (before << 4) | code;
    store<u8>(SELECTORS + group, code);
  }
  return true;
}

/** Each length is given in steps of one from the last. */
function readLengths(symbolCount: u32): bool {
  let length = readBits(5);
  for (let symbol: u32 = 0; symbol < symbolCount;) {
    if (length < 1 || length > LONGEST_WORD || isPastInput()) return false;
    if (readBits(1)) length += readBits(1) ? -1 : 1;
    else store<u8>(LENGTHS + symbol++, length);
  }
  return true;
}

/** Words are given out in the order of length, and then of symbol. Fails if there are too few to go round. */
function buildCode(code: usize, symbolCount: u32): bool {
  memory.fill(code + QUICK, 0, LIMITS - QUICK);
  let word: u32 = 0;
  let index: u32 = 0;
  for (let length: u32 = 1; length <= LONGEST_WORD; length++, word <<= 1) {
    store<u32>(code + 4 * length, index - word, OFFSETS);
    for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
      if (<u32>load<u8>(LENGTHS + symbol) != length) continue;
      if (word >> length) return false;
      const entry = (symbol << 8) | length;
      store<u32>(code + 4 * index++, entry, SORTED);
      if (length <= QUICK_BITS) {
        const spare = QUICK_BITS - length;
        for (let bits = word << spare; bits < (word + 1) << spare; bits++) store<u32>(code + 4 * bits, entry, QUICK);
      }
      word++;
    }
    store<u32>(code + 4 * length, word << (LONGEST_WORD - length), LIMITS);
  }
  return true;
}

export function readCodes(): bool {
  readUsedBytes();
  const codeCount = readBits(3);
  groupCount = readBits(15);
  if (byteCount == 0 || codeCount < 2 || codeCount > MOST_CODES || !readSelectors(codeCount)) return false;
  for (let code = CODES; code < CODES + codeCount * CODE_SIZE; code += CODE_SIZE)
    if (!readLengths(byteCount + 2) || !buildCode(code, byteCount + 2)) return false;
  return true;
}
