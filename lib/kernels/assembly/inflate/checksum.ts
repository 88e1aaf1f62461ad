// The CRC-32 of output that is still in the cache. The long part is folded away, and the rest is summed from tables.
import { dropFrom, finish, reach, start, textAddress, windowSize } from '../crc32';

const POLYNOMIAL: u32 = 0xedb88320;
/** Table `n` gives the effect of a byte that `n` more follow. */
const TABLES = memory.data(8 * 256 * 4);

function effectOf(byte: u32, following: u32): u32 {
  return load<u32>(TABLES + 1024 * following + 4 * (byte & 255));
}

for (let byte: u32 = 0; byte < 256; byte++) {
  let register = byte;
  for (let following: u32 = 0; following < 8; following++) {
    for (let bit = 0; bit < 8; bit++) register = (register >> 1) ^ (register & 1 ? POLYNOMIAL : 0);
    store<u32>(TABLES + 1024 * following + 4 * byte, register);
  }
}

function effectOfWord(word: u32, following: u32): u32 {
  const low = effectOf(word, following + 3) ^ effectOf(word >> 8, following + 2);
  return low ^ effectOf(word >> 16, following + 1) ^ effectOf(word >> 24, following);
}

function byTables(register: u32, at: usize, end: usize): u32 {
  for (; at + 8 <= end; at += 8) {
    const later = inline.always(effectOfWord(load<u32>(at, 4), 0));
    register = inline.always(effectOfWord(register ^ load<u32>(at), 4)) ^ later;
  }
  for (; at < end; at++) register = (register >> 8) ^ effectOf(register ^ load<u8>(at), 0);
  return register;
}

/** Extends `crc` over the bytes from `at` to `end`. */
export function sum(crc: u32, at: usize, end: usize): u32 {
  if (end - at < 2 * reach()) return ~byTables(~crc, at, end);
  start(crc);
  for (const last = end - reach() - ((end - at) & 15); at < last;) {
    const length = min(windowSize(), last - at);
    dropFrom(at, length);
    at += length;
  }
  memory.copy(textAddress(), at, end - at);
  finish();
  return ~byTables(0, textAddress(), textAddress() + end - at);
}
