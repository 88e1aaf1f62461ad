// Data to compress, of the kinds that take a decoder down different paths.
const { logText } = require('../support/log-text');
const { pick } = require('./mutations');

const LOG = logText(30_000);

const bytesFrom = (length, next) => Buffer.alloc(length).map(next);

/** Pieces from `next` until there are `length` bytes. */
function joined(length, next) {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length;) at += next(bytes.subarray(0, at)).copy(bytes, at);
  return bytes;
}

const noise = (length, below) => bytesFrom(length, () => below(256));

const KINDS = [
  noise,
  (length, below) => Buffer.alloc(length, LOG.subarray(below(LOG.length))),
  // A few byte values.
  (length, below, alphabet = noise(1 + below(20), below)) => bytesFrom(length, () => pick(below, alphabet)),
  // Some values so rare that their codes are long.
  (length, below) => bytesFrom(length, () => Math.clz32(below(2 ** 32)) * 8 + below(2)),
  // One pattern over and over.
  (length, below) => Buffer.alloc(length, noise(1 + below(pick(below, [1, 4, 40, 3000])), below)),
  // Runs, of the lengths at which their coding changes.
  (length, below) => joined(length, () => Buffer.alloc(pick(below, [1, 1, 3, 14, 254, 5000]) + below(7), below(4))),
  // Copies from any distance.
  (length, below) =>
    joined(length, (before) =>
      before.length > 0 && below(3)
        ? before.subarray(below(before.length)).subarray(0, 3 + below(pick(below, [8, 300])))
        : noise(1 + below(12), below),
    ),
];

/** Mostly short, and now and then longer than a block or a window. */
function contentFrom(below) {
  const length = below(pick(below, [4, 70, 600, 600, 5000, 5000, 5000, 40_000, 40_000, 300_000, 300_000, 3_000_000]));
  const longestPart = pick(below, [length, 1 + (length >> 2)]);
  return joined(length, () => pick(below, KINDS)(below(2) ? longestPart : 1 + below(longestPart), below));
}

module.exports = { contentFrom };
