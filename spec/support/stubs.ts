// Programs of `size` bytes that have only the headers which say where they end.

export const SCRIPT = '#!/bin/sh\n# needle in the script\ntail -n +5 "$0" | tar x\nexit 0\n';

export function elfOf(size, { bits = 64, isBigEndian = false } = {}) {
  const bytes = Buffer.alloc(size, 1);
  const word = bits / 8;
  const put = (at, length, value) => {
    const field = bytes.subarray(at, at + length).fill(0);
    field.writeUIntLE(value, 0, Math.min(length, 6));
    if (isBigEndian) field.reverse();
  };
  bytes.write(`\x7fELF${String.fromCharCode(word / 4, isBigEndian ? 2 : 1)}\x01\0\0\0\0`, 'latin1');
  put(24 + word, word, 64);
  put(24 + 2 * word, word, size - 128);
  [word === 4 ? 32 : 56, 1, 64, 2].forEach((value, index) => put(30 + 3 * word + 2 * index, 2, value));
  put(64 + word, word, 0);
  put(64 + 4 * word, word, 200);
  return bytes;
}

export function windowsProgramOf(size, { signatureAt = 0 } = {}) {
  const bytes = Buffer.alloc(size);
  bytes.write('MZ');
  bytes.writeUInt32LE(64, 0x3c);
  bytes.write('PE', 64);
  bytes.writeUInt16LE(1, 70);
  bytes.writeUInt16LE(224, 84);
  bytes.writeUInt16LE(0x10b, 88);
  bytes.writeUInt32LE(signatureAt, 216);
  bytes.writeUInt32LE(size - 512, 328);
  bytes.writeUInt32LE(512, 332);
  return bytes;
}

export function machProgramOf(size) {
  const bytes = Buffer.alloc(size);
  bytes.writeUInt32LE(0xfeedfacf);
  bytes.writeUInt32LE(1, 16);
  bytes.writeUInt32LE(0x19, 32);
  bytes.writeUInt32LE(72, 36);
  bytes.writeUInt32LE(size, 80);
  return bytes;
}

export const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
