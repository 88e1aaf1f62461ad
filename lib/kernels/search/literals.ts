// Any number of literals, at a cost for each byte that does not depend on how many. The first bytes at each place are
// hashed into a table of bits. Where a bit is set, a second table tells which lengths to try, and a third holds a
// fingerprint of each whole literal. Letter case is ignored, and hashes can collide, so a hit is only a candidate.
import { growTo, noteLine, TABLES, TEXT } from './window';

const FOLD: u64 = 0x2020202020202020;
const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;
/** The bit table has this many more bits of index than the others. */
const SPARSENESS = 6;
const MOST_FILTER_BITS = 23;

/** Short literals are hashed on fewer bytes than the rest, which they would otherwise weaken. 0 if there are none. */
let shortWidth = 0;
let longWidth = 0;
let slotBits = 0;
let filterBits = 0;
let lengths: usize = 0;
let fingerprints: usize = 0;

export function prepareLiterals(count: i32, short: i32, long: i32): void {
  shortWidth = short;
  longWidth = long;
  slotBits = max(10, 33 - clz(count));
  filterBits = min(slotBits + SPARSENESS, MOST_FILTER_BITS);
  lengths = TABLES + (1 << (filterBits - 3));
  fingerprints = lengths + (4 << slotBits);
  growTo(fingerprints + (4 << slotBits));
}

/** Shifting the multiplier drops the bytes past the width from the product. */
function multiplierFor(width: i32): u64 {
  return MULTIPLIER << u64(64 - 8 * width);
}

function hashAt(at: usize, multiplier: u64): u64 {
  return (load<u64>(at, TEXT) | FOLD) * multiplier;
}

function isInFilter(hash: u64, shift: u64): bool {
  const bit = u32(hash >> shift);
  return ((load<u32>((bit >> 5) << 2, TABLES) >> bit) & 1) != 0;
}

function lengthsFor(hash: u64): usize {
  return lengths + 4 * usize(hash >> u64(64 - slotBits));
}

function extended(fingerprint: u32, at: usize): u32 {
  return (rotl<u32>(fingerprint, 5) ^ (load<u8>(at, TEXT) | 0x20)) * 0x9e3779b1;
}

/** The slot that holds the fingerprint, or the empty one that would. */
function slotFor(fingerprint: u32): usize {
  let index = fingerprint >> (32 - slotBits);
  for (; ; index = (index + 1) & ((1 << slotBits) - 1)) {
    const held = load<u32>(fingerprints + 4 * index);
    if (held == 0 || held == (fingerprint | 1)) break;
  }
  return fingerprints + 4 * index;
}

/** Takes a literal of 1 to 32 bytes from the window. */
export function addLiteral(length: i32): void {
  const hash = hashAt(0, multiplierFor(length < longWidth ? shortWidth : longWidth));
  const bit = u32(hash >> u64(64 - filterBits));
  store<u8>(bit >> 3, load<u8>(bit >> 3, TABLES) | (1 << u8(bit & 7)), TABLES);
  store<u32>(lengthsFor(hash), load<u32>(lengthsFor(hash)) | (1 << (length - 1)));
  let fingerprint: u32 = 0;
  for (let at = 0; at < length; at++) fingerprint = extended(fingerprint, at);
  store<u32>(slotFor(fingerprint), fingerprint | 1);
}

function hasLiteralAt(place: usize, hash: u64, textLength: usize): bool {
  let fingerprint: u32 = 0;
  for (let left = load<u32>(lengthsFor(hash)), at = place; left && at < textLength; left >>= 1, at++) {
    fingerprint = extended(fingerprint, at);
    if (left & 1 && load<u32>(slotFor(fingerprint))) return true;
  }
  return false;
}

/** The first place that passes the filter, or one at or past the end. This loop is kept free of calls. */
function nextInFilter(from: usize, length: usize, multiplier: u64, shift: u64): usize {
  let at = from;
  for (; at < length; at += 4) {
    if (inline.always(isInFilter(hashAt(at, multiplier), shift))) return at;
    if (inline.always(isInFilter(hashAt(at + 1, multiplier), shift))) return at + 1;
    if (inline.always(isInFilter(hashAt(at + 2, multiplier), shift))) return at + 2;
    if (inline.always(isInFilter(hashAt(at + 3, multiplier), shift))) return at + 3;
  }
  return at;
}

/** Looks for the literals that are hashed on `width` bytes. */
export function findLiterals(length: usize, width: i32): i32 {
  const multiplier = multiplierFor(width);
  const shift = u64(64 - filterBits);
  let count = 0;
  for (let at: usize = 0; (at = nextInFilter(at, length, multiplier, shift)) < length;) {
    if (hasLiteralAt(at, hashAt(at, multiplier), length)) at = noteLine(count++, at, length);
    else at++;
  }
  return count;
}
