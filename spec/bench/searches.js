// The workloads that vary the pattern, the number of threads and the decoder. ugrep is the peer.
const { program, tarwalker } = require('./commands');
const { needlesIn, sizesAt } = require('./derived');

const BIG_LOGS = { input: 'big-logs.tar.gz', unpack: 'tar -xOf big-logs.tar' };
const treeAt = (input) => ({ input, unpack: `find ${input} -type f -exec tar -xOzf {} ';'` });
const NO_LITERAL = '[a-z]+[0-9]{3}[a-z]+[0-9]{3}';

/** `args` mean the same to us, to ugrep and to `grep -E`, whose count is the reference. */
function search(args, target, { input, unpack } = BIG_LOGS) {
  return {
    name: `${input}, ${args.join(' ').replace('lists/', '')}`,
    inputs: [input, ...args.filter((arg) => arg.startsWith('lists/'))],
    reference: { unpack, args: args.includes('-F') ? args : ['-E', ...args] },
    counter: args.includes('-c') ? 'sum' : 'lines',
    ours: tarwalker('grep', ...args, input),
    targets: { ugrep: target },
    peers: { ugrep: program('ugrep', '-rz', ...args, input) },
  };
}

/** Ten times the list may take ten times as long. */
function longList(...flags) {
  const [long, short] = [100_000, 10_000].map((count) => search([...flags, '-F', '-f', `lists/mixed-${count}`]));
  return {
    ...long,
    inputs: [...long.inputs, ...short.inputs],
    targets: { other: 0.1 },
    peers: { other: { label: 'mixed-10000', ours: short.ours, reference: short.reference } },
  };
}

exports.searches = function searches(expected) {
  const { needle, scale } = expected;
  const ownDecoder = (input, target) => ({
    name: `${input}, --no-external`,
    inputs: [input],
    hits: needlesIn(expected, input),
    ours: tarwalker('grep', '--no-external', '-F', needle, input),
    targets: { ugrep: target },
    peers: { ugrep: program('ugrep', '-zF', needle, input) },
  });

  return [
    search(['-i', '-F', 'needle-7F3a9c'], 1.2),
    search(['-w', 'timeout'], 1.2),
    search(['NEEDLE|panic|segfault|OutOfMemory|refused|deadlock'], 1.2),
    search(['[A-Z]{6}-[0-9a-f]{6}'], 1.2),
    search(['-n', '-F', 'GET'], 1.2),
    search(['-c', '[0-9]{1,3}\\.[0-9]{1,3}\\.[0-9]{1,3}\\.[0-9]{1,3}'], 1.2),
    search(['-F', '-f', 'lists/mixed-1000'], 1.2),
    search(['-F', '-f', 'lists/mixed-10000'], 1.2),
    search(['-w', '-f', 'lists/addresses-1000'], 1.2),
    longList(),
    longList('-i'),
    longList('-w'),
    search(['-c', NO_LITERAL], 1.2, treeAt('tree')),
    { ...search(['-c', NO_LITERAL], undefined, treeAt('large-tree')), mostMainShare: 0.2 },
    ownDecoder('big-logs.tar.bz2', 3),
    ownDecoder('real-text.tar.bz2'),
    ownDecoder('big-logs.tar.zst', 0.6),
    ownDecoder('real-text.tar.zst'),
    ownDecoder('big-logs.blocks.tar.xz', 0.6),
    ownDecoder('real-text.tar.lz4'),
    {
      name: 'long-line.txt',
      inputs: ['long-line.txt'],
      hits: sizesAt(scale).longLine,
      counter: 'bytes',
      ours: tarwalker('grep', '-F', needle, 'long-line.txt'),
      mostMegabytes: 500,
      peers: {},
    },
  ];
};
