// LZMA's arithmetic decoder. A model is the address of a 16-bit estimate that the next bit is zero.

const CERTAIN: u32 = 2048;
export const EVEN_ODDS: u16 = 1024;

let input: usize = 0;
let range: u32 = 0;
let code: u32 = 0;

export function startRange(start: usize): bool {
  input = start + 5;
  range = u32.MAX_VALUE;
  code = bswap<u32>(load<u32>(start + 1));
  return load<u8>(start) == 0;
}

export function isPast(end: usize): bool {
  return input > end;
}

export function endsAt(end: usize): bool {
  return input == end && code == 0;
}

function refill(): void {
  if (range >> 24 != 0) return;
  range <<= 8;
  code = (code << 8) | load<u8>(input++);
}

export function isSet(model: usize): bool {
  const odds: u32 = load<u16>(model);
  const bound = (range >> 11) * odds;
  if (code < bound) {
    range = bound;
    store<u16>(model, odds + ((CERTAIN - odds) >> 5));
    inline.always(refill());
    return false;
  }
  range -= bound;
  code -= bound;
  store<u16>(model, odds - (odds >> 5));
  inline.always(refill());
  return true;
}

/**
 * A number of `count` bits, the highest first, each with a model for the bits before it. Most of the time goes here, so
 * it works on locals, has no branch on a bit, and loads both of the next models before it knows which is needed.
 */
export function readTree(models: usize, count: u32): u32 {
  let width = range;
  let value = code;
  let node: u32 = 1;
  let odds: u32 = load<u16>(models, 2);
  do {
    const afterZero: u32 = load<u16>(models + node * 4);
    const afterOne: u32 = load<u16>(models + node * 4, 2);
    const bound = (width >> 11) * odds;
    const mask = <u32>((<i64>value - <i64>bound) >> 63);
    store<u16>(models + node * 2, odds - ((<i32>(odds - (mask & (CERTAIN - 31)))) >> 5));
    width = width - bound + (mask & (2 * bound - width));
    value -= ~mask & bound;
    odds = afterOne ^ (mask & (afterOne ^ afterZero));
    node = node * 2 + 1 + mask;
    if (width >> 24 == 0) {
      width <<= 8;
      value = (value << 8) | load<u8>(input++);
    }
  } while (node >> count == 0);
  range = width;
  code = value;
  return node - (1 << count);
}

/** The same with the lowest bit first, for at most 8 bits. */
export function readReversedTree(models: usize, count: u32): u32 {
  let bits = inline.always(readTree(models, count));
  bits = ((bits & 0x55) << 1) | ((bits >> 1) & 0x55);
  bits = ((bits & 0x33) << 2) | ((bits >> 2) & 0x33);
  return (((bits & 0x0f) << 4) | (bits >> 4)) >> (8 - count);
}

export function readPlainBits(count: u32): u32 {
  let value: u32 = 0;
  for (; count > 0; count--) {
    range >>= 1;
    const bit = <u32>(code >= range);
    code -= (0 - bit) & range;
    value = value * 2 + bit;
    inline.always(refill());
  }
  return value;
}
