// Decodes the literals and matches of a compressed block.
import { input, output, peekBits, Stop } from './state';
import {
  bitsOf,
  DISTANCE_WIDTH,
  distanceAt,
  DISTANCES,
  END_OF_BLOCK,
  INVALID,
  LITERAL,
  LONG_CODE,
  resolve,
  SYMBOL_WIDTH,
  symbolAt,
  SYMBOLS,
  valueOf,
} from './tables';

/** One turn of `decodeMany` reads no further than this. */
const FARTHEST_READ: u32 = 24;

/** Up to 31 more bytes are overwritten. */
function copyMatch(to: u32, distance: u32, length: u32): void {
  const from = to - distance;
  if (distance >= 16) {
    v128.store(to, v128.load(from));
    v128.store(to, v128.load(from, 16), 16);
    for (let at: u32 = 32; at < length; at += 16) v128.store(to + at, v128.load(from + at));
  } else if (distance == 1) {
    const bytes = v128.load8_splat(from);
    for (let at: u32 = 0; at < length; at += 16) v128.store(to + at, bytes);
  } else {
    // Only the first `distance` bytes of each copy are right.
    const bytes = v128.load(from);
    for (let at: u32 = 0; at < length; at += distance) v128.store(to + at, bytes);
  }
}

/** Decodes one literal or match, with every check. Gives `End` for the end of the block. */
export function decodeOne(): Stop {
  let bits = peekBits();
  const symbol = resolve(symbolAt(bits), SYMBOLS, SYMBOL_WIDTH, bits);
  input.at += bitsOf(symbol);
  if (input.at > input.end) return Stop.InputEmpty;
  if (symbol & END_OF_BLOCK) return Stop.End;
  if (symbol & INVALID) return Stop.Symbol;
  if (symbol & LITERAL) {
    store<u8>(output.at++, symbol >> 16);
    return Stop.None;
  }
  const length = valueOf(symbol, bits);
  bits >>= bitsOf(symbol);
  const entry = resolve(distanceAt(bits), DISTANCES, DISTANCE_WIDTH, bits);
  input.at += bitsOf(entry);
  if (input.at > input.end) return Stop.InputEmpty;
  if (entry & INVALID) return Stop.Distance;
  const distance = valueOf(entry, bits);
  if (distance > output.at - output.start) return Stop.TooFarBack;
  copyMatch(output.at, distance, length);
  output.at += length;
  return Stop.None;
}

/**
 * Decodes for as long as nothing is near an end or out of order, and leaves that to `decodeOne`.
 *
 * `bits` holds the `count` bits before the byte at `from`. Topping it up always fills all 64, though only whole bytes
 * are counted. A match takes at most 48, so the next symbol can be looked up while the match is still being copied.
 */
export function decodeMany(): void {
  const lastFrom: u32 = (input.end >> 3) - FARTHEST_READ;
  const start = output.start;
  const limit = output.limit;
  let to = output.at;
  let from: u32 = (input.at >> 3) + 7;
  let bits = peekBits();
  let count: u32 = 56 - (input.at & 7);
  let symbol = symbolAt(bits);

  while (from < lastFrom && to < limit) {
    bits |= load<u64>(from) << count;
    from += (63 - count) >> 3;
    count |= 56;
    if (symbol & LITERAL) {
      store<u8>(to++, symbol >> 16);
      bits >>= symbol;
      count -= bitsOf(symbol);
      symbol = symbolAt(bits);
      if (symbol & LITERAL) {
        store<u8>(to++, symbol >> 16);
        bits >>= symbol;
        count -= bitsOf(symbol);
        symbol = symbolAt(bits);
        if (symbol & LITERAL) {
          store<u8>(to++, symbol >> 16);
          bits >>= symbol;
          count -= bitsOf(symbol);
          symbol = symbolAt(bits);
          continue;
        }
      }
      bits |= load<u64>(from) << count;
      from += (63 - count) >> 3;
      count |= 56;
    }
    if (symbol & (LONG_CODE | END_OF_BLOCK | INVALID)) {
      if (!(symbol & LONG_CODE)) break;
      symbol = inline.always(resolve(symbol, SYMBOLS, SYMBOL_WIDTH, bits));
      continue;
    }
    const rest = bits >> symbol;
    let entry = distanceAt(rest);
    if (entry & (LONG_CODE | INVALID)) {
      entry = inline.always(resolve(entry, DISTANCES, DISTANCE_WIDTH, rest));
      if (entry & INVALID) break;
    }
    const distance = inline.always(valueOf(entry, rest));
    if (distance > to - start) break;
    const length = inline.always(valueOf(symbol, bits));
    bits = rest >> entry;
    count -= bitsOf(symbol + entry);
    symbol = symbolAt(bits);
    inline.always(copyMatch(to, distance, length));
    to += length;
  }
  input.at = 8 * from - count;
  output.at = to;
}
