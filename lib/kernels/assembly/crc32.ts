// Shortens a message without changing its CRC-32; lib/codecs/crc32.ts has zlib sum what is left.
//
// x^300 + x^155 + x^117 + x^89 + 1 is a multiple of the CRC's polynomial (Sam Russell, "Chorba", 2024), and stays one
// with x^128 for x. So a vector of 128 bits may be dropped once it has been added to four that follow it.

const VECTOR: usize = 16;
const BACK_1: usize = (300 - 155) * VECTOR;
const BACK_2: usize = (300 - 117) * VECTOR;
const BACK_3: usize = (300 - 89) * VECTOR;
const REACH: usize = 300 * VECTOR;
/** Small enough to stay in the nearest cache. */
const WINDOW: usize = 16 * 1024;

/** The last vectors that were dropped. The window follows them. */
const HISTORY = memory.data(<i32>(REACH + WINDOW), <i32>VECTOR);
const TEXT = HISTORY + REACH;

export function textAddress(): usize {
  return TEXT;
}

export function windowSize(): usize {
  return WINDOW;
}

/** How much of a message's end cannot be dropped. */
export function reach(): usize {
  return REACH;
}

/** Starts a message that follows bytes whose sum is `crc`. */
export function start(crc: u32): void {
  memory.fill(HISTORY, 0, REACH);
  // The oldest vector reaches only the message's first.
  store<u32>(HISTORY, ~crc);
}

/** Drops the `length` bytes at `text`: whole vectors, and no more than a window. They change only if they are the window. */
export function dropFrom(text: usize, length: usize): void {
  for (let at = HISTORY; at < HISTORY + length; at += VECTOR, text += VECTOR) {
    const near = v128.xor(v128.load(at, REACH - BACK_1), v128.load(at, REACH - BACK_2));
    const far = v128.xor(v128.load(at, REACH - BACK_3), v128.load(at));
    v128.store(at, v128.xor(v128.load(text), v128.xor(near, far)), REACH);
  }
  memory.copy(HISTORY, HISTORY + length, REACH);
}

function addHistory(back: usize): void {
  for (let at = TEXT; at < TEXT + back; at += VECTOR) v128.store(at, v128.xor(v128.load(at), v128.load(at - back)));
}

/** Adds what was dropped to the message's end, which is in the window. */
export function finish(): void {
  addHistory(BACK_1);
  addHistory(BACK_2);
  addHistory(BACK_3);
  addHistory(REACH);
}
