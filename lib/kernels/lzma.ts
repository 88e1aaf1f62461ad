// Decodes the LZMA data of a sound LZMA2 chunk, for lib/codecs/xz-kernel.ts. It does not say what is wrong with any other.
import {
  endsAt,
  EVEN_ODDS,
  isPast,
  isSet,
  readPlainBits,
  readReversedTree,
  readTree,
  startRange,
} from './lzma/range-decoder';

/** The states from here up follow a match. */
const AFTER_MATCH: u32 = 7;

// Where each table of models starts. The first two have 16 models for each state, one for each phase of the position.
const MODELS_SIZE = 0x8000;
const IS_MATCH = memory.data(MODELS_SIZE, 16);
const IS_LONG_REPEAT = IS_MATCH + 0x180;
/** For each state: whether a distance is repeated, and whether it is older than the last, the second and the third. */
const IS_REPEAT = IS_MATCH + 0x300;
const DISTANCE_SLOTS = IS_MATCH + 0x400;
const NEAR_DISTANCES = IS_MATCH + 0x600;
const LOW_DISTANCE_BITS = IS_MATCH + 0x700;
const MATCH_LENGTHS = IS_MATCH + 0x800;
const REPEAT_LENGTHS = IS_MATCH + 0x1000;
const LITERALS = IS_MATCH + 0x2000;
const LITERAL_TABLE_SIZE = 0x600;

let contextBits: u32 = 0;
let literalPhaseMask: u32 = 0;
let phaseMask: u32 = 0;
let state: u32 = 0;
// The last four distances, each less one.
let last: u32 = 0;
let second: u32 = 0;
let third: u32 = 0;
let fourth: u32 = 0;

export function heapBase(): usize {
  return __heap_base;
}

export function setProperties(byte: u32): bool {
  const literalPhaseBits = (byte / 9) % 5;
  contextBits = byte % 9;
  literalPhaseMask = (1 << literalPhaseBits) - 1;
  phaseMask = (1 << (byte / 45)) - 1;
  return byte < 225 && contextBits + literalPhaseBits <= 4;
}

export function resetState(): void {
  state = last = second = third = fourth = 0;
  for (let at = 0; at < MODELS_SIZE; at += 16) v128.store(IS_MATCH + at, i16x8.splat(EVEN_ODDS));
}

/** The byte that would have gone on with the match chooses the models, for as long as it agrees. */
function readLiteralAfterMatch(models: usize, expected: u32): u32 {
  let node: u32 = 1;
  for (let agrees: u32 = 0x100; node < 0x100;) {
    expected <<= 1;
    const bit = <u32>inline.always(isSet(models + (agrees + (expected & agrees) + node) * 2));
    node = node * 2 + bit;
    agrees &= expected ^ (bit - 1);
  }
  return node;
}

function readLength(models: usize, phase: u32): u32 {
  if (!inline.always(isSet(models))) return 2 + inline.always(readTree(models + 0x100 + phase * 16, 3));
  if (!inline.always(isSet(models + 2))) return 10 + inline.always(readTree(models + 0x200 + phase * 16, 3));
  return 18 + inline.always(readTree(models + 0x300, 8));
}

function readDistance(length: u32): u32 {
  const slot = inline.always(readTree(DISTANCE_SLOTS + min<u32>(length - 2, 3) * 128, 6));
  if (slot < 4) return slot;
  const count = (slot >> 1) - 1;
  const base = (2 | (slot & 1)) << count;
  if (slot < 14) return base + readReversedTree(NEAR_DISTANCES + (base - slot) * 2, count);
  const middle = readPlainBits(count - 4) << 4;
  return base + middle + inline.always(readReversedTree(LOW_DISTANCE_BITS, 4));
}

function promoteOlderDistance(models: usize): void {
  let distance = second;
  if (isSet(models + 4)) {
    distance = third;
    if (isSet(models + 6)) {
      distance = fourth;
      fourth = third;
    }
    third = second;
  }
  second = last;
  last = distance;
}

/** Returns the length, and leaves the distance in `last`. */
function readMatch(phase: u32): u32 {
  const before = state;
  const followsLiteral = before < AFTER_MATCH;
  const models = IS_REPEAT + before * 8;
  if (!inline.always(isSet(models))) {
    const length = inline.always(readLength(MATCH_LENGTHS, phase));
    fourth = third;
    third = second;
    second = last;
    last = inline.always(readDistance(length));
    state = followsLiteral ? 7 : 10;
    return length;
  }
  if (isSet(models + 2)) promoteOlderDistance(models);
  else if (!isSet(IS_LONG_REPEAT + before * 32 + phase * 2)) {
    state = followsLiteral ? 9 : 11;
    return 1;
  }
  state = followsLiteral ? 8 : 11;
  return readLength(REPEAT_LENGTHS, phase);
}

/**
 * Whether the input, which 64 readable bytes follow, fills exactly the output from `to` to `end`. Up to 16 bytes after
 * that are overwritten. `position` counts the bytes since the dictionary was reset; `dictionary` of them are at hand.
 */
export function decodeChunk(from: usize, inputEnd: usize, to: usize, end: usize, position: u32, dictionary: u32): bool {
  if (!startRange(from)) return false;
  while (to < end && !isPast(inputEnd)) {
    const phase = position & phaseMask;
    let length: u32 = 1;
    if (inline.always(isSet(IS_MATCH + state * 32 + phase * 2))) {
      length = inline.always(readMatch(phase));
      if (last >= min(position, dictionary) || length > end - to) return false;
      const match = to - last - 1;
      if (last < 15) for (let at: u32 = 0; at < length; at++) store<u8>(to + at, load<u8>(match + at));
      else for (let at: u32 = 0; at < length; at += 16) v128.store(to + at, v128.load(match + at));
    } else {
      const previous: u32 = position > 0 ? load<u8>(to - 1) : 0;
      const context = ((position & literalPhaseMask) << contextBits) + (previous >> (8 - contextBits));
      const models = LITERALS + context * LITERAL_TABLE_SIZE;
      if (state < AFTER_MATCH) store<u8>(to, inline.always(readTree(models, 8)));
      else store<u8>(to, readLiteralAfterMatch(models, load<u8>(to - last - 1)));
      state = state < 4 ? 0 : state - (state < 10 ? 3 : 6);
    }
    to += length;
    position += length;
  }
  return to == end && endsAt(inputEnd);
}
