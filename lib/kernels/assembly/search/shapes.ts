// A shape is a run of byte sets. A few of its places are compared at 16 offsets at once. Where those agree, all shapes
// are laid over the text by their anchors and checked together, one bit each.
import { growTo, noteLine, TABLES, TEXT } from './window';

const PROBES: usize = 3;
/** For each probe, a table by low nibble and one by high nibble, of the buckets whose shapes allow that nibble. */
const NIBBLES = TABLES;
/** For each step of a check, the offset from the anchor that it looks at. */
const OFFSETS = NIBBLES + PROBES * 32;
const MOST_STEPS: usize = 128;
/** The bits of the shapes that fit so far. */
const ALIVE = OFFSETS + MOST_STEPS;
const SET: usize = 256;
/** Each step of a check has a row of bits for each byte value, and this one for a place outside the text. */
const OUTSIDE = SET;
/** The bytes of a row that are checked together, where there are many shapes. */
const STRIP: usize = 64;

/** What a shape in the text proves: that the line matches, that it does if the shape stands as a word, or nothing. */
const enum Proof {
  None,
  Match,
  MatchIfWord,
}

const enum Verdict {
  Miss,
  Candidate,
  Match,
}

let proof = Proof.None;
let rowSize: usize = 0;
let steps: isize = 0;
/** Two bytes for each shape: its anchor and its length. */
let extents: usize = 0;
let rows: usize = 0;
let shapeCount: usize = 0;

/** Takes the offsets from the window. They cover every place of every shape. */
export function prepareShapes(count: usize, offsetCount: isize, proves: Proof): void {
  proof = proves;
  rowSize = count <= 128 ? 16 : ((count + 8 * STRIP - 1) / (8 * STRIP)) * STRIP;
  steps = offsetCount;
  extents = ALIVE + rowSize;
  rows = extents + 16 * rowSize;
  growTo(rowAt(steps, 0));
  memory.copy(OFFSETS, TEXT, steps);
}

function rowAt(step: isize, value: usize): usize {
  return rows + (step * (SET + 1) + value) * rowSize;
}

function offsetAt(step: isize): isize {
  return load<i8>(step, OFFSETS);
}

function addTo(row: usize, shape: usize): void {
  store<u8>(row + (shape >> 3), load<u8>(row + (shape >> 3)) | (1 << u8(shape & 7)));
}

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
  const shape = shapeCount++;
  store<u8>(extents + 2 * shape, anchor);
  store<u8>(extents + 2 * shape, length, 1);
  for (let step: isize = 0; step < steps; step++) {
    const place = anchor + offsetAt(step);
    // A shape that does not reach a place allows anything there.
    for (let value: usize = 0; value <= OUTSIDE; value++)
      if (place >= length || (value < SET && load<u8>(place * SET + value, TEXT))) addTo(rowAt(step, value), shape);
  }
  const bucket: u8 = 1 << u8(shape & 7);
  allowAt(0, TEXT + anchor * SET, true, bucket);
  allowAt(1, TEXT + (anchor + second) * SET, anchor + second < length, bucket);
  allowAt(2, TEXT + (anchor + third) * SET, anchor + third < length, bucket);
}

/** Only an ASCII byte within the window is known to end a word. */
function endsWord(at: usize, textLength: usize): bool {
  if (at >= textLength) return false;
  const byte = u32(load<u8>(at, TEXT));
  return byte < 0x80 && byte != 0x5f && byte - 0x30 >= 10 && (byte | 0x20) - 0x61 >= 26;
}

function isAnyAliveAWord(place: usize, textLength: usize): bool {
  for (let at: usize = 0; at < rowSize; at += 4) {
    for (let bits = load<u32>(at, ALIVE); bits; bits &= bits - 1) {
      const extent = extents + 2 * (8 * at + ctz(bits));
      const start = place - load<u8>(extent);
      if (endsWord(start - 1, textLength) && endsWord(start + load<u8>(extent, 1), textLength)) return true;
    }
  }
  return false;
}

/** The row of the shapes that allow what this step sees. */
function allowingAt(step: isize, place: usize, textLength: usize): usize {
  const at = place + offsetAt(step);
  return rowAt(step, at < textLength ? usize(load<u8>(at, TEXT)) : OUTSIDE);
}

/** The bits of up to 128 shapes stay in a register. */
function fitsFew(place: usize, textLength: usize): bool {
  let alive = i8x16.splat(-1);
  for (let step: isize = 0; step < steps; step++) {
    alive = v128.and(alive, v128.load(inline.always(allowingAt(step, place, textLength))));
    if (!v128.any_true(alive)) return false;
  }
  v128.store(ALIVE, alive);
  return true;
}

/** Those of a strip stay in four. */
function fitsMany(place: usize, textLength: usize): bool {
  let fits = false;
  for (let strip: usize = 0; strip < rowSize; strip += STRIP) {
    let a = i8x16.splat(-1);
    let b = a;
    let c = a;
    let d = a;
    let step: isize = 0;
    for (; step < steps; step++) {
      const row = inline.always(allowingAt(step, place, textLength)) + strip;
      a = v128.and(a, v128.load(row));
      b = v128.and(b, v128.load(row, 16));
      c = v128.and(c, v128.load(row, 32));
      d = v128.and(d, v128.load(row, 48));
      if (!v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)))) break;
    }
    if (step == steps) fits = true;
    v128.store(strip, a, ALIVE);
    v128.store(strip, b, ALIVE + 16);
    v128.store(strip, c, ALIVE + 32);
    v128.store(strip, d, ALIVE + 48);
  }
  return fits;
}

function verdictAt(place: usize, textLength: usize): Verdict {
  if (!(rowSize == 16 ? fitsFew(place, textLength) : fitsMany(place, textLength))) return Verdict.Miss;
  const isMatch = proof == Proof.Match || (proof == Proof.MatchIfWord && isAnyAliveAWord(place, textLength));
  return isMatch ? Verdict.Match : Verdict.Candidate;
}

let linesFound = 0;

/** Checks the offsets from `at` whose bits are set, and gives the place where the search goes on. */
function checkHits(at: usize, hits: i32, length: usize): usize {
  for (; hits; hits &= hits - 1) {
    const place = at + ctz(hits);
    const verdict = verdictAt(place, length);
    if (verdict != Verdict.Miss) return noteLine(linesFound++, place, length, verdict == Verdict.Match);
  }
  return at + 16;
}

/** For one shape that has two rare bytes. A byte is compared after an OR with its `fold`, which joins two cases. */
export function findByPair(length: usize, a: u8, foldA: u8, distance: usize, b: u8, foldB: u8): i32 {
  const wantedA = i8x16.splat(a);
  const wantedB = i8x16.splat(b);
  const foldsA = i8x16.splat(foldA);
  const foldsB = i8x16.splat(foldB);
  linesFound = 0;
  for (let at: usize = 0; at < length;) {
    let hits = 0;
    // With no call in it, this loop keeps its vectors in registers.
    for (; at < length; at += 16) {
      const isA = i8x16.eq(v128.or(v128.load(at, TEXT), foldsA), wantedA);
      const isB = i8x16.eq(v128.or(v128.load(at + distance, TEXT), foldsB), wantedB);
      if ((hits = i8x16.bitmask(v128.and(isA, isB)))) break;
    }
    at = checkHits(at, hits, length);
  }
  return linesFound;
}

function bucketsOf(bytes: v128, byLow: v128, byHigh: v128, nibble: v128): v128 {
  const low = i8x16.swizzle(byLow, v128.and(bytes, nibble));
  return v128.and(low, i8x16.swizzle(byHigh, v128.and(i16x8.shr_u(bytes, 4), nibble)));
}

const SCRATCH = memory.data(16, 16);

/** For any shapes: the method known as Teddy. */
export function findByNibbles(length: usize, second: usize, third: usize): i32 {
  // A constant would be built again in each round, where a value from memory stays in a register.
  v128.store(SCRATCH, i8x16.splat(15));
  const nibble = v128.load(SCRATCH);
  const low1 = v128.load(NIBBLES);
  const high1 = v128.load(NIBBLES, 16);
  const low2 = v128.load(NIBBLES, 32);
  const high2 = v128.load(NIBBLES, 48);
  const low3 = v128.load(NIBBLES, 64);
  const high3 = v128.load(NIBBLES, 80);
  linesFound = 0;
  for (let at: usize = 0; at < length;) {
    let hits = 0;
    for (; at < length; at += 16) {
      let buckets = inline.always(bucketsOf(v128.load(at, TEXT), low1, high1, nibble));
      buckets = v128.and(buckets, inline.always(bucketsOf(v128.load(at + second, TEXT), low2, high2, nibble)));
      buckets = v128.and(buckets, inline.always(bucketsOf(v128.load(at + third, TEXT), low3, high3, nibble)));
      if (v128.any_true(buckets)) {
        hits = i8x16.bitmask(i8x16.ne(buckets, i8x16.splat(0)));
        break;
      }
    }
    at = checkHits(at, hits, length);
  }
  return linesFound;
}
