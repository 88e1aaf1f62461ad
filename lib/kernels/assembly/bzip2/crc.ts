// bzip2's CRC-32, which unlike gzip's takes the highest bit of each byte first. It goes eight bytes at a step.

const POLYNOMIAL: u32 = 0x04c11db7;
const TABLE: u32 = 4 * 256;
/** Table `n` has the sum of each byte that `n` zeros follow. */
const TABLES = memory.data(<i32>(8 * TABLE), 4);

for (let byte: u32 = 0; byte < 256; byte++) {
  let sum = byte << 24;
  for (let table = TABLES; table < TABLES + 8 * TABLE; table += TABLE) {
    for (let bit = 0; bit < 8; bit++) sum = (sum << 1) ^ (sum >> 31 ? POLYNOMIAL : 0);
    store<u32>(table + 4 * byte, sum);
  }
}

function sumOf(byte: u32, zeros: u32): u32 {
  return load<u32>(TABLES + zeros * TABLE + 4 * byte);
}

export function updateCrc(crc: u32, at: usize, length: usize): u32 {
  const end = at + length;
  let sum = ~crc;
  for (; at + 8 <= end; at += 8) {
    const late =
      sumOf(load<u8>(at, 4), 3) ^ sumOf(load<u8>(at, 5), 2) ^ sumOf(load<u8>(at, 6), 1) ^ sumOf(load<u8>(at, 7), 0);
    const first = sumOf(load<u8>(at) ^ (sum >> 24), 7) ^ sumOf(load<u8>(at, 1) ^ ((sum >> 16) & 255), 6);
    const second = sumOf(load<u8>(at, 2) ^ ((sum >> 8) & 255), 5) ^ sumOf(load<u8>(at, 3) ^ (sum & 255), 4);
    sum = late ^ first ^ second;
  }
  for (; at < end; at++) sum = (sum << 8) ^ sumOf(load<u8>(at) ^ (sum >> 24), 0);
  return ~sum;
}
