/** Bytes in which ARM64's and RISC-V's calls, and near misses of them, are dense and at every alignment. */
function machineCode(length) {
  let state = 1;
  const random = (limit) => (state = (state * 48271) % 2147483647) % limit;
  const word = () => (random(0x10000) << 16) | random(0x10000);
  const kinds = [
    () => [0x94000000 | (word() & 0x3ffffff)],
    () => [0x90000000 | (word() & 0x600fffff) | [0, 0xf00000, 0x400000][random(3)]],
    () => [(word() & ~0xfff) | [0x0ef, 0x2ef, 0x1ef][random(3)]],
    (register) => [(word() & ~0xfff) | (register << 7) | 0x17, (word() & ~0xf8000) | (register << 15) | 3],
    () => [(word() & ~0x3fff) | 0x3117, word()],
    () => [word()],
  ];
  const bytes = Buffer.alloc(length + 8);
  for (let at = 0; at < length; at += random(8) === 0 ? 2 : 0)
    for (const value of kinds[random(kinds.length)](random(32))) at = bytes.writeInt32LE(value, at);
  return bytes.subarray(0, length);
}

module.exports = { machineCode };
