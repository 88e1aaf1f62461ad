// Seeded chance, and the ways in which bytes are damaged.
const { createHash } = require('node:crypto');

const EDGE_NUMBERS = [0, 1, 2, 0x7f, 0x80, 0xff, 0x7fff, 0xffff, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff];
const EDGE_TEXTS = ['0', '-1', '77777777777', '99999999999999999999', 'FFFFFFFF', '1e9', ' ', '\n', '/', '#1/', '='];

/** Gives `below(n)`, a whole number under `n`, by xorshift. */
function randomFrom(text) {
  let state = createHash('sha256').update(text).digest().readInt32LE() || 1;
  return (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
}

const pick = (below, list) => list[below(list.length)];

/** Each changes `bytes` in place, at `at`. */
const CHANGES = [
  (bytes, at, below) => (bytes[at] ^= 1 << below(8)),
  (bytes, at, below) => (bytes[at] = below(256)),
  (bytes, at, below) => (bytes[at] += below(9) - 4),
  (bytes, at, below) => bytes.write(String(below(10)), at),
  (bytes, at, below) => bytes.write(pick(below, EDGE_TEXTS), at),
  (bytes, at, below) => bytes.subarray(at, at + 1 + below(12)).fill(pick(below, [0, 0xff])),
  (bytes, at, below, other) => bytes.copy(bytes, at, other, other + 1 + below(32)),
  (bytes, at, below) => {
    const number = Buffer.alloc(4);
    number.writeUInt32LE(below(3) ? pick(below, EDGE_NUMBERS) : below(bytes.length));
    const field = number.subarray(0, pick(below, [1, 2, 4]));
    (below(3) ? field : field.reverse()).copy(bytes, at);
  },
];

/** Each gives bytes of another length. */
const SPLICES = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, below) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + below(16))]),
  (bytes, at, below, other) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(other)]),
  (bytes, at) => Buffer.concat([bytes, bytes.subarray(0, at)]),
];

module.exports = { CHANGES, pick, randomFrom, SPLICES };
