// Decodes the literals and matches of a compressed block.
import { bitsAt, input, output, Stop } from './state';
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

/** One turn of `decodeMany` takes fewer bits than this. */
const LONGEST_TURN: u32 = 128;

/** Most matches are copied with no loop, whose end the processor would guess wrong. Up to 63 more bytes are overwritten. */
function copyMatch(to: u32, distance: u32, length: u32): void {
  const from = to - distance;
  if (distance >= 16) {
    v128.store(to, v128.load(from));
    v128.store(to, v128.load(from, 16), 16);
    v128.store(to, v128.load(from, 32), 32);
    v128.store(to, v128.load(from, 48), 48);
    for (let at: u32 = 64; at < length; at += 32) {
      v128.store(to + at, v128.load(from + at));
      v128.store(to + at, v128.load(from + at, 16), 16);
    }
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
  let bits = bitsAt(input.at);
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
 * Decodes for as long as nothing is near an end or out of order, and leaves that to `decodeOne`. Each symbol is looked up
 * in the bits that the last one left over, so that it need not wait for the next to be loaded.
 */
export function decodeMany(): void {
  const lastAt = input.end - LONGEST_TURN;
  const start = output.start;
  const limit = output.limit;
  let to = output.at;
  let at = input.at;
  let symbol = symbolAt(bitsAt(at));

  while (at < lastAt && to < limit) {
    let bits = bitsAt(at);
    if (symbol & LITERAL) {
      store<u8>(to++, symbol >> 16);
      at += bitsOf(symbol);
      symbol = symbolAt((bits >>= symbol));
      if (symbol & LITERAL) {
        store<u8>(to++, symbol >> 16);
        at += bitsOf(symbol);
        symbol = symbolAt((bits >>= symbol));
        if (symbol & LITERAL) {
          store<u8>(to++, symbol >> 16);
          at += bitsOf(symbol);
          symbol = symbolAt(bits >> symbol);
          continue;
        }
      }
      bits = bitsAt(at);
    }
    if (symbol & (LONG_CODE | END_OF_BLOCK | INVALID)) {
      if (!(symbol & LONG_CODE)) break;
      symbol = inline.always(resolve(symbol, SYMBOLS, SYMBOL_WIDTH, bits));
      continue;
    }
    const length = inline.always(valueOf(symbol, bits));
    let entry = distanceAt((bits >>= symbol));
    if (entry & (LONG_CODE | INVALID)) {
      // After two long codes, too few bits would be left over.
      bits = bitsAt(at + bitsOf(symbol));
      entry = inline.always(resolve(entry, DISTANCES, DISTANCE_WIDTH, bits));
      if (entry & INVALID) break;
    }
    const distance = inline.always(valueOf(entry, bits));
    if (distance > to - start) break;
    at += bitsOf(symbol + entry);
    symbol = symbolAt(bits >> entry);
    inline.always(copyMatch(to, distance, length));
    to += length;
  }
  input.at = at;
  output.at = to;
}
