// Reads bits, the highest first. Past the end it reads the padding, so a caller checks `position` before it trusts them.

let input: usize = 0;
let length: u32 = 0;
export let position: u32 = 0;

/** Eight readable bytes must follow the input. */
export function startBits(start: usize, byteCount: u32, firstBit: u32): void {
  input = start;
  length = byteCount;
  position = firstBit;
}

export function hasOverrun(): bool {
  return position > length * 8;
}

/** The next 1 to 32 bits. */
export function peek(count: u32): u32 {
  const word = bswap<u64>(load<u64>(input + min(position >> 3, length)));
  return <u32>((word << (position & 7)) >> (64 - count));
}

export function skip(count: u32): void {
  position += count;
}

export function read(count: u32): u32 {
  const bits = peek(count);
  skip(count);
  return bits;
}
