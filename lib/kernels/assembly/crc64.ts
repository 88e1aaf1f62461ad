// The CRC-64 of xz, eight bytes at a step.

const POLYNOMIAL: u64 = 0xc96c5795d7870f42;
/** Table `n` gives the effect of a byte that `n` more bytes follow. */
const TABLES = memory.data(8 * 256 * 8, 8);

function effect(table: usize, byte: u64): u64 {
  return load<u64>(TABLES + table * 2048 + ((<usize>(byte & 0xff)) << 3));
}

for (let index: usize = 0; index < 8 * 256; index++) {
  let crc: u64 = index < 256 ? index : load<u64>(TABLES + (index - 256) * 8);
  for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  store<u64>(TABLES + index * 8, crc);
}

export function heapBase(): usize {
  return __heap_base;
}

/** Extends `crc`, which starts as zero, over the bytes from `at` to `end`. */
export function update(crc: u64, at: usize, end: usize): u64 {
  crc = ~crc;
  for (; at + 8 <= end; at += 8) {
    const word = crc ^ load<u64>(at);
    const low = effect(7, word) ^ effect(6, word >> 8) ^ (effect(5, word >> 16) ^ effect(4, word >> 24));
    crc = low ^ (effect(3, word >> 32) ^ effect(2, word >> 40) ^ (effect(1, word >> 48) ^ effect(0, word >> 56)));
  }
  for (; at < end; at++) crc = effect(0, crc ^ load<u8>(at)) ^ (crc >> 8);
  return ~crc;
}
