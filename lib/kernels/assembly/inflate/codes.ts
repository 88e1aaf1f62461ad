// Makes the tables for a compressed block (RFC 1951, 3.2.6 and 3.2.7). The checks, and their order, are zlib's.
import { bitsAt, input, Stop, takeBits } from './state';
import {
  bitsOf,
  buildTable,
  DISTANCE_MEANINGS,
  DISTANCE_WIDTH,
  DISTANCES,
  MOST_DISTANCES,
  MOST_SYMBOLS,
  SYMBOL_MEANINGS,
  SYMBOL_WIDTH,
  SYMBOLS,
} from './tables';

/** Those of the symbols, and then those of the distances. */
const LENGTHS = memory.data(MOST_SYMBOLS + MOST_DISTANCES + 16);
/** The lengths are themselves written in a code, whose own lengths come in this order. */
const ORDER = memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]);
const ORDER_LENGTH: u32 = 19;
const LENGTHS_WIDTH: u32 = 7;
const LENGTHS_TABLE = memory.data(4 << LENGTHS_WIDTH, 16);
const END_SYMBOL = 256;

/** 1 while the tables are those of the fixed codes. It is in memory, so that it travels with them. */
const ARE_FIXED = memory.data(1);

/** Up to 15 more bytes are overwritten. */
function setLengths(from: u32, to: u32, length: u8): void {
  for (let at = from; at < to; at += 16) v128.store(LENGTHS + at, i8x16.splat(length));
}

function buildTables(symbols: u32, distances: u32): Stop {
  if (!buildTable(SYMBOLS, SYMBOL_WIDTH, LENGTHS, symbols, SYMBOL_MEANINGS, true)) return Stop.SymbolsCode;
  const isCode = buildTable(DISTANCES, DISTANCE_WIDTH, LENGTHS + symbols, distances, DISTANCE_MEANINGS, true);
  return isCode ? Stop.None : Stop.DistancesCode;
}

export function useFixedCodes(): void {
  if (load<bool>(ARE_FIXED)) return;
  setLengths(0, 144, 8);
  setLengths(144, 256, 9);
  setLengths(256, 280, 7);
  setLengths(280, MOST_SYMBOLS, 8);
  setLengths(MOST_SYMBOLS, MOST_SYMBOLS + MOST_DISTANCES, 5);
  buildTables(MOST_SYMBOLS, MOST_DISTANCES);
  store<bool>(ARE_FIXED, true);
}

export function readCodes(): Stop {
  store<bool>(ARE_FIXED, false);
  const symbols = takeBits(5) + 257;
  const distances = takeBits(5) + 1;
  const given = takeBits(4) + 4;
  if (symbols > 286 || distances > 30) return Stop.TooManySymbols;
  setLengths(0, ORDER_LENGTH, 0);
  for (let index: u32 = 0; index < given; index++) store<u8>(LENGTHS + load<u8>(ORDER + index), takeBits(3));
  // Read as a literal, each of these symbols stands for its own number.
  if (!buildTable(LENGTHS_TABLE, LENGTHS_WIDTH, LENGTHS, ORDER_LENGTH, SYMBOL_MEANINGS, false)) return Stop.LengthsCode;

  for (let at: u32 = 0; at < symbols + distances;) {
    const entry = load<u32>((u32(bitsAt(input.at)) & ((1 << LENGTHS_WIDTH) - 1)) << 2, LENGTHS_TABLE);
    input.at += bitsOf(entry);
    const symbol = entry >> 16;
    if (symbol < 16) store<u8>(LENGTHS + at++, symbol);
    else {
      const end = at + (symbol == 16 ? 3 + takeBits(2) : symbol == 17 ? 3 + takeBits(3) : 11 + takeBits(7));
      if (end > symbols + distances || (symbol == 16 && at == 0)) return Stop.Repeat;
      setLengths(at, end, symbol == 16 ? load<u8>(LENGTHS + at - 1) : 0);
      at = end;
    }
  }
  return load<u8>(LENGTHS + END_SYMBOL) == 0 ? Stop.NoEndOfBlock : buildTables(symbols, distances);
}
