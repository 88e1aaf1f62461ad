// What no maintained program writes: zip's shrink and implode, and the headers of LHa for Unix.

/** Packs `[value, width]` pairs, low bits first. */
function bitsOf(codes) {
  const bits = codes.flatMap(([value, width]) => Array.from({ length: width }, (_, at) => (value >> at) & 1));
  const bytes = Buffer.alloc(Math.ceil(bits.length / 8));
  bits.forEach((bit, at) => (bytes[at >> 3] |= bit << (at & 7)));
  return bytes;
}

/** LZW, for a text so short that its codes keep to nine bits. */
function shrunk(text) {
  const table = new Map();
  const codeOf = (run) => [table.get(run) ?? run.charCodeAt(0), 9];
  const codes = [];
  let run = text[0];
  for (const next of text.slice(1)) {
    if (table.has(run + next)) run += next;
    else {
      codes.push(codeOf(run));
      table.set(run + next, 257 + table.size);
      run = next;
    }
  }
  return bitsOf([...codes, codeOf(run)]);
}

/** All literals, after two trees that each have 64 codes of six bits. */
function imploded(text) {
  const tree = Buffer.of(3, 0xf5, 0xf5, 0xf5, 0xf5);
  return Buffer.concat([tree, tree, bitsOf([...Buffer.from(text)].map((byte) => [(byte << 1) | 1, 9]))]);
}

function number(length, value) {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntLE(value, 0, length);
  return bytes;
}

function crc16(bytes) {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return number(2, crc);
}

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

/** Stored members of 1000:50 from 1700000000, with headers of this level. */
function lzhOf(level, members) {
  const [time, dosTime] = [number(4, 1700000000), number(4, 0x50210000)];
  const blocks = members.map(({ name, data = '', mode }) => {
    const method = mode >> 12 === 8 ? '-lh0-' : '-lhd-';
    const fields = [join([0x50], number(2, mode)), join([0x51], number(2, 50), number(2, 1000))];
    fields.push(...(level === 1 ? [join([0x54], time)] : [join([1], name), Buffer.alloc(3)]));
    const chain = join(...fields.flatMap((field) => [number(2, field.length + 2), field]), [0, 0]);
    const packed = number(4, data.length + (level === 1 ? chain.length - 2 : 0));
    const start = join(method, packed, number(4, data.length), level === 2 ? time : dosTime, [0x20, level]);
    const end = join(crc16(Buffer.from(data)), 'U');
    if (level === 2) {
      const header = join(number(2, 24 + chain.length), start, end, chain);
      // The last extension is the header's own CRC.
      crc16(header).copy(header, header.length - 4);
      return join(header, data);
    }
    const tail = level === 1 ? chain.subarray(0, 2) : join([0], time, number(2, mode), number(2, 1000), number(2, 50));
    const body = join(start, [name.length], name, end, tail);
    return join(
      [body.length, body.reduce((sum, byte) => sum + byte) & 0xff],
      body,
      level ? chain.subarray(2) : '',
      data,
    );
  });
  return join(...blocks, [0]);
}

module.exports = { imploded, lzhOf, shrunk };
