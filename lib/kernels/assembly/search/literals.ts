// Any number of literals, at a cost for each byte that does not depend on how many. The first bytes at each place are
// hashed into a table of bits. Where a bit is set, a second table tells which lengths to try, and a third holds a
// fingerprint of each whole literal. Long literals allow a sieve before all that, which looks at only every few places.
// Letter case is ignored, and hashes can collide, so a hit is only a candidate.
import { growTo, noteLine, TABLES, TEXT } from './window';

const FOLD: u64 = 0x2020202020202020;
const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;
/** The bit table has this many more bits of index than the others. */
const SPARSENESS = 6;
const MOST_FILTER_BITS = 23;
const WIDEST = 8;
const NARROWEST_SIEVE = 6;
const LONGEST_STRIDE = 4;

/** Short literals are hashed on fewer bytes than the rest, which they would otherwise weaken. */
let shortWidth = 0;
let longWidth = 0;
let slotBits = 0;
let filterBits = 0;
/** The sieve holds the `sieveWidth` bytes at each of the first `stride` offsets of each long literal. */
let stride = 0;
let sieveWidth = 0;
let sieveBits = 0;
let sieve: usize = 0;
let lengths: usize = 0;
let fingerprints: usize = 0;

/** Takes the least length among the short literals, and among the long ones. */
export function prepareLiterals(count: i32, short: i32, long: i32): void {
  shortWidth = short;
  longWidth = min(long, WIDEST);
  stride = max(1, min(long - NARROWEST_SIEVE + 1, LONGEST_STRIDE));
  sieveWidth = min(long - stride + 1, WIDEST);
  slotBits = max(10, 33 - clz(count));
  filterBits = min(slotBits + SPARSENESS, MOST_FILTER_BITS);
  sieveBits = min(filterBits + 1, MOST_FILTER_BITS);
  sieve = TABLES + (1 << (filterBits - 3));
  lengths = sieve + (1 << (sieveBits - 3));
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

function isIn(table: usize, hash: u64, shift: u64): bool {
  const bit = u32(hash >> shift);
  return ((load<u32>(table + ((bit >> 5) << 2)) >> bit) & 1) != 0;
}

function addTo(table: usize, hash: u64, bits: i32): void {
  const bit = u32(hash >> u64(64 - bits));
  store<u8>(table + (bit >> 3), load<u8>(table + (bit >> 3)) | (1 << u8(bit & 7)));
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
  addTo(TABLES, hash, filterBits);
  if (length >= longWidth)
    for (let at = 0; at < stride; at++) addTo(sieve, hashAt(at, multiplierFor(sieveWidth)), sieveBits);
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

/** The first of every `step` places whose bit is set, or one at or past the end. This loop is kept free of calls. */
function nextIn(table: usize, from: usize, step: usize, length: usize, multiplier: u64, shift: u64): usize {
  let at = from;
  while (at < length) {
    if (inline.always(isIn(table, hashAt(at, multiplier), shift))) break;
    if (inline.always(isIn(table, hashAt((at += step), multiplier), shift))) break;
    if (inline.always(isIn(table, hashAt((at += step), multiplier), shift))) break;
    if (inline.always(isIn(table, hashAt((at += step), multiplier), shift))) break;
    at += step;
  }
  return at;
}

/** Looks for the long literals, or for the short ones. */
export function findLiterals(length: usize, areLong: bool): i32 {
  const multiplier = multiplierFor(areLong ? longWidth : shortWidth);
  const shift = u64(64 - filterBits);
  const step: usize = areLong ? stride : 1;
  const firstTable = areLong ? sieve : TABLES;
  const firstMultiplier = areLong ? multiplierFor(sieveWidth) : multiplier;
  const firstShift = areLong ? u64(64 - sieveBits) : shift;
  let count = 0;
  for (let at: usize = 0; at < length;) {
    const last = nextIn(firstTable, at + step - 1, step, length, firstMultiplier, firstShift);
    if (last >= length) break;
    for (at = last + 1 - step; at <= last;) {
      const hash = hashAt(at, multiplier);
      if (isIn(TABLES, hash, shift) && hasLiteralAt(at, hash, length)) at = noteLine(count++, at, length);
      else at++;
    }
  }
  return count;
}
