// The CRC-32 of bzip2, which takes the highest bit first, eight bytes at a step.

const POLYNOMIAL: u32 = 0x04c11db7;
/** Table `n` gives the effect of a byte that `n` more bytes follow. */
const TABLES = memory.data(8 * 256 * 4, 4);

for (let index: u32 = 0; index < 8 * 256; index++) {
  let crc = index < 256 ? index << 24 : load<u32>(TABLES + (index - 256) * 4);
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc >> 31 ? POLYNOMIAL : 0);
  store<u32>(TABLES + index * 4, crc);
}

function effect(table: usize, byte: u32): u32 {
  return load<u32>(TABLES + table * 1024 + ((byte & 0xff) << 2));
}

/** Extends `crc`, which starts as zero, over the bytes from `at` to `end`. */
export function extendCrc(crc: u32, at: usize, end: usize): u32 {
  crc = ~crc;
  for (; at + 8 <= end; at += 8) {
    const first = crc ^ bswap<u32>(load<u32>(at));
    const second = load<u32>(at, 4);
    const rest = effect(3, second) ^ effect(2, second >> 8) ^ effect(1, second >> 16) ^ effect(0, second >> 24);
    crc = effect(7, first >> 24) ^ effect(6, first >> 16) ^ (effect(5, first >> 8) ^ effect(4, first)) ^ rest;
  }
  for (; at < end; at++) crc = effect(0, (crc >> 24) ^ load<u8>(at)) ^ (crc << 8);
  return ~crc;
}
