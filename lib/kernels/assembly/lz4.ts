// The LZ4 block decoder. lib/codecs/lz4/block.ts holds its twin, for where WebAssembly cannot start.
// Copies go in steps of 16 bytes, so up to 32 bytes past the input are read, and past the output overwritten.

const SHORTEST_MATCH: usize = 4;

export function heapBase(): usize {
  return __heap_base;
}

function copy16(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
}

/** A match that overlaps its own first 16 bytes repeats a short pattern. */
function repeat(to: usize, distance: usize, end: usize): void {
  // Once enough repeats are laid down, the pattern can be copied from further back.
  let stride = distance;
  while (stride < 16) stride += distance;
  for (const seeded = min(end, to + stride); to < seeded; to++) store<u8>(to, load<u8>(to - distance));
  for (; to < end; to += 16) copy16(to, to - stride);
}

/**
 * Decodes the block between `from` and `inputEnd` to `to`; what lies from `window` up to there is history. Returns where
 * the output ends, or 0 if the block is invalid. A block that `isCut` gives as much as it holds.
 */
export function decodeBlock(
  from: usize,
  inputEnd: usize,
  window: usize,
  to: usize,
  outputEnd: usize,
  isCut: bool,
): usize {
  while (from < inputEnd) {
    const token: usize = load<u8>(from++);
    let literals = token >> 4;
    if (literals < 15 && from + 16 < inputEnd && to + 16 < outputEnd) {
      copy16(to, from);
      from += literals;
      to += literals;
    } else {
      if (literals == 15)
        for (let more: usize = 255; more == 255 && from < inputEnd; literals += more) more = load<u8>(from++);
      if (literals > inputEnd - from) {
        if (!isCut) break;
        literals = inputEnd - from;
      }
      if (literals > outputEnd - to) break;
      for (let at: usize = 0; at < literals; at += 16) copy16(to + at, from + at);
      from += literals;
      to += literals;
      if (from == inputEnd) return to;
      if (from + 2 > inputEnd) break;
    }

    const distance: usize = load<u16>(from);
    from += 2;
    let length = (token & 15) + SHORTEST_MATCH;
    if (length == 19)
      for (let more: usize = 255; more == 255 && from < inputEnd; length += more) more = load<u8>(from++);
    // A distance of zero wraps round.
    if (distance - 1 >= to - window || length > outputEnd - to) break;
    if (distance < 16) repeat(to, distance, to + length);
    else {
      const match = to - distance;
      copy16(to, match);
      copy16(to + 16, match + 16);
      for (let at: usize = 32; at < length; at += 16) copy16(to + at, match + at);
    }
    to += length;
  }
  return isCut ? to : 0;
}

/** The four accumulators of XXH32. */
const LANES = memory.data(16, 16);

export function lanesAddress(): usize {
  return LANES;
}

function mix(lane: u32, word: u32): u32 {
  return rotl<u32>(lane + word * 0x85ebca77, 13) * 0x9e3779b1;
}

/** Mixes whole stripes of 16 bytes into the lanes. lib/codecs/lz4/xxh32.ts does the rest of the checksum. */
export function mixStripes(at: usize, end: usize): void {
  let first = load<u32>(LANES);
  let second = load<u32>(LANES, 4);
  let third = load<u32>(LANES, 8);
  let fourth = load<u32>(LANES, 12);
  for (; at < end; at += 16) {
    first = mix(first, load<u32>(at));
    second = mix(second, load<u32>(at, 4));
    third = mix(third, load<u32>(at, 8));
    fourth = mix(fourth, load<u32>(at, 12));
  }
  store<u32>(LANES, first);
  store<u32>(LANES, second, 4);
  store<u32>(LANES, third, 8);
  store<u32>(LANES, fourth, 12);
}
