// Decodes a sound bzip2 block. It does not say what is wrong with any other: lib/codecs/bzip2-block.ts does.
import { hasOverrun, position, read, startBits } from './bzip2/bits';
import { NO_SYMBOL, readCodes, readSymbol, tableOf } from './bzip2/codes';
import { extendCrc } from './bzip2/crc';

const GROUP_SIZE = 50;
const LAST_RUN_SYMBOL: u32 = 1;
/** After so many equal bytes, the next says how many more there are. */
const RUN_START = 4;
/** The longest run, in whole steps of 16 bytes. */
const RUN_ROOM = 256;

/** The byte values in use, most recent first. */
const RECENT = memory.data(256);
const COUNTS = memory.data(256 * 4, 4);

// The walk through the block's rows. A row holds a byte, and above it the number of the next row.
let rows: usize = 0;
let nextRow: u32 = 0;
let rowsLeft: u32 = 0;
let lastByte: u32 = 0;
let repeats = 0;
let storedCrc: u32 = 0;
let crc: u32 = 0;

export function heapBase(): usize {
  return (__heap_base + 15) & ~15;
}

function readAlphabet(): u32 {
  let size: u32 = 0;
  const ranges = read(16);
  for (let range: u32 = 0; range < 16; range++) {
    const used = ranges & (0x8000 >> range) ? read(16) : 0;
    for (let low: u32 = 0; low < 16; low++) if (used & (0x8000 >> low)) store<u8>(RECENT + size++, range * 16 + low);
  }
  return size;
}

function moveToFront(place: u32): void {
  const byte = load<u8>(RECENT + place);
  for (; place >= 8; place -= 8) store<u64>(RECENT + place - 7, load<u64>(RECENT + place - 8));
  const front = load<u64>(RECENT);
  const kept = (<u64>-256) << (place * 8);
  store<u64>(RECENT, (front & kept) | ((front << 8) & ~kept) | byte);
}

/** Puts a byte in each row, and returns how many there are, or 0. */
function readRows(endSymbol: u32, blockSize: u32): u32 {
  memory.fill(COUNTS, 0, 256 * 4);
  let count: u32 = 0;
  let weight: u32 = 1;
  for (let group: u32 = 0, table: usize; (table = tableOf(group)) != 0; group++) {
    for (let left = GROUP_SIZE; left > 0; left--) {
      const symbol = readSymbol(table);
      if (symbol == endSymbol) return count;
      if (symbol == NO_SYMBOL) return 0;
      let copies: u32 = 1;
      if (symbol <= LAST_RUN_SYMBOL) {
        copies = weight << symbol;
        weight <<= 1;
      } else {
        moveToFront(symbol - 1);
        weight = 1;
      }
      if (copies > blockSize - count) return 0;
      const byte: u32 = load<u8>(RECENT);
      store<u32>(COUNTS + byte * 4, load<u32>(COUNTS + byte * 4) + copies);
      for (let at: u32 = 0; at < copies; at += 4) v128.store(rows + (count + at) * 4, i32x4.splat(byte));
      count += copies;
    }
  }
  return 0;
}

/** Inverts the Burrows-Wheeler transform. */
function linkRows(count: u32): void {
  for (let byte: u32 = 0, first: u32 = 0; byte < 256; byte++) {
    const uses = load<u32>(COUNTS + byte * 4);
    store<u32>(COUNTS + byte * 4, first);
    first += uses;
  }
  for (let row: u32 = 0; row < count; row++) {
    const counter = COUNTS + <usize>load<u8>(rows + row * 4) * 4;
    const sorted = load<u32>(counter);
    store<u32>(counter, sorted + 1);
    store<u32>(rows + sorted * 4, load<u32>(rows + sorted * 4) | (row << 8));
  }
}

/**
 * Reads the block at `firstBit` of the input, which 8 readable bytes follow, and returns the bit at which it ends, or 0.
 * `work` has room for `blockSize + 4` words.
 */
export function readBlock(input: usize, length: u32, firstBit: u32, work: usize, blockSize: u32): u32 {
  startBits(input, length, firstBit);
  if (read(24) != 0x314159 || read(24) != 0x265359) return 0;
  storedCrc = read(32);
  const isRandomised = read(1) == 1;
  const origin = read(24);
  const alphabetSize = readAlphabet();
  if (isRandomised || alphabetSize == 0 || !readCodes(alphabetSize + 2)) return 0;
  rows = work;
  rowsLeft = readRows(alphabetSize + 1, blockSize);
  if (origin >= rowsLeft || hasOverrun()) return 0;
  linkRows(rowsLeft);
  nextRow = load<u32>(rows + origin * 4) >> 8;
  repeats = 0;
  crc = 0;
  return position;
}

/** Writes the next of the block's bytes between `start` and `end`, and returns where they stop: at `start` after the last. */
export function writeBytes(start: usize, end: usize): usize {
  let to = start;
  let row = nextRow;
  let left = rowsLeft;
  let last = lastByte;
  let run = repeats;
  for (const base = rows; left > 0 && to + RUN_ROOM <= end; left--) {
    const entry = load<u32>(base + row * 4);
    const byte = entry & 0xff;
    row = entry >> 8;
    if (run == RUN_START) {
      for (let at: u32 = 0; at < byte; at += 16) v128.store(to + at, i8x16.splat(<i8>last));
      to += byte;
      run = 0;
    } else {
      store<u8>(to++, byte);
      run = select(run + 1, 1, byte == last);
      last = byte;
    }
  }
  nextRow = row;
  rowsLeft = left;
  lastByte = last;
  repeats = run;
  crc = extendCrc(crc, start, to);
  return to;
}

export function blockCrc(): u32 {
  return crc;
}

/** Whether what was written is what the block's CRC promised. */
export function isSound(): bool {
  return crc == storedCrc;
}
