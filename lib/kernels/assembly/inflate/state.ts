// The input and the output at hand, and why a run stops.

export const INPUT_SIZE: u32 = 128 * 1024;
export const OUTPUT_SIZE: u32 = 512 * 1024;
/** As far back as a match can reach. */
export const HISTORY: u32 = 32 * 1024;
/** A block's header may be read this far past the input before that is noticed, and a match written less far past the output. */
const SLACK: u32 = 1024;

/** The tables and the history stand before it. */
export const OUTPUT: u32 = 80 * 1024 + HISTORY;
export const INPUT: u32 = OUTPUT + OUTPUT_SIZE + SLACK;

if (__heap_base > OUTPUT - HISTORY) unreachable();
memory.grow(i32((INPUT + INPUT_SIZE + SLACK) >> 16) + 1 - memory.size());

/** lib/codecs/deflate/inflater.ts has the same list. From `BlockType` on, each is a kind of damage. */
export const enum Stop {
  None,
  End,
  OutputFull,
  InputEmpty,
  BlockType,
  StoredLengths,
  TooManySymbols,
  LengthsCode,
  Repeat,
  NoEndOfBlock,
  SymbolsCode,
  DistancesCode,
  Symbol,
  Distance,
  TooFarBack,
}

/** Places in the input are counted in bits, from the start of memory. */
export namespace input {
  export let at: u32 = 0;
  export let end: u32 = 0;
}

export namespace output {
  /** The first byte that a match may refer to. */
  export let start: u32 = OUTPUT;
  export let at: u32 = OUTPUT;
  export let limit: u32 = OUTPUT;
}

/** At least 57 bits. Past the input's end they are arbitrary, so a step that has gone there is taken back. */
export function bitsAt(at: u32): u64 {
  return load<u64>(at >> 3) >> (at & 7);
}

export function takeBits(count: u32): u32 {
  const bits = u32(bitsAt(input.at)) & ((1 << count) - 1);
  input.at += count;
  return bits;
}
