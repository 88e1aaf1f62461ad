// A shape is a run of byte sets. A few of its places are compared at 16 offsets at once, and the rest where those agree.
import { growTo, noteLine, TABLES, TEXT } from './window';

const PROBES: usize = 3;
/** For each probe, a table by low nibble and one by high nibble, of the buckets whose shapes allow that nibble. */
const NIBBLES = TABLES;
const SHAPES = NIBBLES + PROBES * 32;
/** A shape is its length, its anchor and its bucket, and then a byte of 0 or 1 for each value at each place. */
const HEADER: usize = 12;
const SET: usize = 256;

let shapesEnd = SHAPES;
let shapeCount: u8 = 0;

function allowAt(probe: usize, set: usize, isInShape: bool, bucket: u8): void {
  for (let byte: usize = 0; byte < SET; byte++) {
    if (isInShape && !load<u8>(set + byte)) continue;
    const low = NIBBLES + probe * 32 + (byte & 15);
    const high = NIBBLES + probe * 32 + 16 + (byte >> 4);
    store<u8>(low, load<u8>(low) | bucket);
    store<u8>(high, load<u8>(high) | bucket);
  }
}

/** Takes the sets from the window. The probes lie at the anchor, and `second` and `third` bytes after it. */
export function addShape(length: usize, anchor: usize, second: usize, third: usize): void {
  const shape = shapesEnd;
  const sets = shape + HEADER;
  const bucket: u8 = 1 << (shapeCount & 7);
  shapeCount++;
  shapesEnd = sets + length * SET;
  growTo(shapesEnd);
  store<u32>(shape, length);
  store<u32>(shape, anchor, 4);
  store<u32>(shape, bucket, 8);
  memory.copy(sets, TEXT, length * SET);
  allowAt(0, sets + anchor * SET, true, bucket);
  allowAt(1, sets + (anchor + second) * SET, anchor + second < length, bucket);
  allowAt(2, sets + (anchor + third) * SET, anchor + third < length, bucket);
}

function hasShapeAt(place: usize, buckets: u32, textLength: usize): bool {
  for (let shape = SHAPES; shape < shapesEnd; shape += HEADER + load<u32>(shape) * SET) {
    const length = usize(load<u32>(shape));
    const anchor = usize(load<u32>(shape, 4));
    if (!(buckets & load<u32>(shape, 8)) || place < anchor || place - anchor + length > textLength) continue;
    const text = TEXT + place - anchor;
    let at: usize = 0;
    while (at < length && load<u8>(shape + at * SET + load<u8>(text + at), HEADER)) at++;
    if (at == length) return true;
  }
  return false;
}

/** For one shape that has two rare bytes. A byte is compared after an OR with its `fold`, which joins two cases. */
export function findByPair(length: usize, a: u8, foldA: u8, distance: usize, b: u8, foldB: u8): i32 {
  const wantedA = i8x16.splat(a);
  const wantedB = i8x16.splat(b);
  const foldsA = i8x16.splat(foldA);
  const foldsB = i8x16.splat(foldB);
  let count = 0;
  for (let at: usize = 0; at < length;) {
    const isA = i8x16.eq(v128.or(v128.load(at, TEXT), foldsA), wantedA);
    const isB = i8x16.eq(v128.or(v128.load(at + distance, TEXT), foldsB), wantedB);
    let hits = i8x16.bitmask(v128.and(isA, isB));
    while (hits && !hasShapeAt(at + ctz(hits), 1, length)) hits &= hits - 1;
    if (hits) at = noteLine(count++, at + ctz(hits), length);
    else at += 16;
  }
  return count;
}

function bucketsOf(bytes: v128, byLow: v128, byHigh: v128, nibble: v128): v128 {
  const low = i8x16.swizzle(byLow, v128.and(bytes, nibble));
  return v128.and(low, i8x16.swizzle(byHigh, v128.and(i16x8.shr_u(bytes, 4), nibble)));
}

/** Where the buckets of 16 offsets are put, to be read one by one. */
const BUCKETS: usize = 1024;

/** For any shapes: the method known as Teddy. */
export function findByNibbles(length: usize, second: usize, third: usize): i32 {
  // A constant would be built again in each round, where a value from memory stays in a register.
  v128.store(BUCKETS, i8x16.splat(15));
  const nibble = v128.load(BUCKETS);
  const low1 = v128.load(NIBBLES);
  const high1 = v128.load(NIBBLES, 16);
  const low2 = v128.load(NIBBLES, 32);
  const high2 = v128.load(NIBBLES, 48);
  const low3 = v128.load(NIBBLES, 64);
  const high3 = v128.load(NIBBLES, 80);
  let count = 0;
  for (let at: usize = 0; at < length;) {
    let buckets = inline.always(bucketsOf(v128.load(at, TEXT), low1, high1, nibble));
    buckets = v128.and(buckets, inline.always(bucketsOf(v128.load(at + second, TEXT), low2, high2, nibble)));
    buckets = v128.and(buckets, inline.always(bucketsOf(v128.load(at + third, TEXT), low3, high3, nibble)));
    if (!v128.any_true(buckets)) {
      at += 16;
      continue;
    }
    v128.store(BUCKETS, buckets);
    let hits = i8x16.bitmask(i8x16.ne(buckets, i8x16.splat(0)));
    while (hits && !hasShapeAt(at + ctz(hits), load<u8>(BUCKETS + ctz(hits)), length)) hits &= hits - 1;
    if (hits) at = noteLine(count++, at + ctz(hits), length);
    else at += 16;
  }
  return count;
}
