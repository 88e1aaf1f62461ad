// The workloads that vary the archive. Each is our command and its peers', with the `hits` that all must find.
const path = require('node:path');
const { node, program, script, shell, tarwalker } = require('./commands');
const { needlesIn, sizesAt } = require('./derived');

exports.workloads = function workloads(expected, python, destination) {
  const { needle, regex } = expected;
  const pythonScript = (...args) => program(python, path.join(__dirname, 'search.py'), ...args);
  const literal = (input, unpack, needs, targets, { hasPython = true, isFlat = true } = {}) => ({
    name: input,
    inputs: [input],
    hits: needlesIn(expected, input),
    ours: tarwalker('grep', '-F', needle, input),
    targets,
    peers: {
      python: hasPython ? pythonScript('literal', needle, input) : undefined,
      pipeline: shell(`${unpack} | grep -F ${needle}`, ...needs),
      // ripgrep undoes one layer of compression, and sees a tar as one file.
      ripgrep: isFlat ? program('rg', '-zaF', needle, input) : undefined,
      ugrep: program('ugrep', '-rzF', `--zmax=${isFlat ? 1 : 2}`, needle, input),
    },
  });
  const bigLogs = (suffix, decoder, targets, options) =>
    literal(`big-logs.tar.${suffix}`, `tar -I ${decoder} -xOf big-logs.tar.${suffix}`, [decoder], targets, options);
  const handler = (input, target) => ({
    ...literal(input, '', [], { python: target }),
    name: `${input}, lines()`,
    ours: script('handler.js', 'lines', needle, input),
    peers: { python: pythonScript('literal', needle, input) },
  });
  const fileGrep = (input, targets) => ({
    ...literal(input, '', [], targets),
    name: `${input}, file.grep()`,
    repeats: 3,
    ours: script('handler.js', 'grep', needle, input),
    peers: { other: { label: 'the command', ours: tarwalker('grep', '-F', needle, input) } },
  });
  const handlerModule = (input) => ({
    ...literal(input, '', [], { other: 1.6 }),
    name: `${input}, handlerModule`,
    counter: 'sum',
    ours: script('handler-module.js', needle, input),
    mostMainShare: 0.2,
    peers: { other: { label: 'concurrency 1', ours: script('handler-module.js', needle, input, '1') } },
  });
  const withFlag = (input, flag) => ({
    ...literal(input, '', [], {}),
    name: `${input}, ${flag}`,
    counter: flag === '-c' ? 'sum' : 'lines',
    ours: tarwalker('grep', '-F', flag, needle, input),
    peers: { other: { label: 'without it', counter: 'lines', ours: tarwalker('grep', '-F', needle, input) } },
  });
  const sizes = sizesAt(expected.scale);
  const zipped = path.join(destination, 'out.zip');
  const cli = path.join(__dirname, '..', '..', 'dist', 'cli', 'main.js');
  const quietAudit = `'${process.execPath}' '${cli}' audit small-files.tar.gz >/dev/null`;
  const notFlat = { isFlat: false };

  return [
    bigLogs('gz', 'gzip', { python: 3.2, pipeline: 1.6, ugrep: 1.6 }),
    literal('real-text.tar.gz', 'tar -xOzf real-text.tar.gz', [], { ugrep: 1.6 }),
    literal('small-files.tar.gz', 'tar -xOzf small-files.tar.gz', [], { python: 9, pipeline: 1.3 }),
    literal('rotated.tar', 'tar -xOf rotated.tar | gzip -dc', [], { python: 3, pipeline: 1 }, notFlat),
    literal(
      'nested.tar.gz',
      'tar -xOzf nested.tar.gz | tar -xOzi',
      [],
      { python: 2.8, pipeline: 1.4, ugrep: 1.2 },
      notFlat,
    ),
    literal('tree', "find tree -type f -exec tar -xOzf {} ';'", [], { python: 3.7, pipeline: 3, ugrep: 0.9 }),
    // Every file is so named, and has to be asked about.
    withFlag('small-files.tar.gz', '--include=*.log'),
    withFlag('small-files.tar.gz', '-c'),
    bigLogs('bz2', 'bzip2', { python: 1, pipeline: 0.85 }),
    bigLogs('xz', 'xz', { python: 1, pipeline: 0.85 }),
    bigLogs('zst', 'zstd', { pipeline: 0.6 }, { hasPython: false }),
    bigLogs('lz4', 'lz4', { pipeline: 0.6, ugrep: 0.7 }, { hasPython: false }),
    {
      name: 'big-logs.tar.gz, regex',
      inputs: ['big-logs.tar.gz'],
      hits: expected['big-logs'].regex,
      ours: tarwalker('grep', regex, 'big-logs.tar.gz'),
      targets: { python: 1.7, ugrep: 1.2 },
      peers: {
        python: pythonScript('regex', regex, 'big-logs.tar.gz'),
        pipeline: shell(`tar -xOzf big-logs.tar.gz | grep -E '${regex.replaceAll('\\d', '[0-9]')}'`),
        ripgrep: program('rg', '-za', regex, 'big-logs.tar.gz'),
        ugrep: program('ugrep', '-z', regex, 'big-logs.tar.gz'),
      },
    },
    literal('big-logs.zip', 'unzip -p big-logs.zip', ['unzip'], { pipeline: 1 }, notFlat),
    literal('small-files.zip', 'unzip -p small-files.zip', ['unzip'], { python: 1, ugrep: 4 }, notFlat),
    {
      name: 'small-files.tar.gz, extract',
      inputs: ['small-files.tar.gz'],
      hits: expected['small-files'].files,
      // It is made anew for each run, and the files in it are the hits.
      destination,
      counter: 'files',
      ours: tarwalker('extract', 'small-files.tar.gz', destination),
      targets: { other: 1 },
      mostCpu: { pipeline: 1.4 },
      peers: {
        pipeline: program('tar', '-xzf', 'small-files.tar.gz', '-C', destination),
        other: { label: 'node-tar', ...node(path.join(__dirname, 'node-tar.js'), 'small-files.tar.gz', destination) },
      },
    },
    // It may take 1.15 times as long.
    fileGrep('big-logs.tar.gz', { other: 0.87 }),
    fileGrep('small-files.tar.gz', {}),
    handlerModule('tree'),
    handlerModule('tree.tar'),
    handler('big-logs.tar.gz', 1.2),
    handler('small-files.tar.gz', 4),
    {
      name: 'tiny-files, pack a zip',
      inputs: ['tiny-files'],
      needs: ['unzip'],
      hits: sizes.toZip,
      destination,
      counter: 'zipped',
      ours: tarwalker('pack', zipped, 'tiny-files'),
      targets: { other: 0.1 },
      peers: { other: { label: 'zip', ...program('zip', '-qr', zipped, 'tiny-files') } },
    },
    {
      name: 'tiny-files.7z',
      inputs: ['tiny-files.7z'],
      hits: sizes.needlesIn7z,
      ours: tarwalker('grep', '-F', needle, 'tiny-files.7z'),
      targets: { pipeline: 0.035 },
      peers: { pipeline: shell(`7z x -so tiny-files.7z | grep -F ${needle}`, '7z') },
    },
    {
      name: 'small-files.tar.gz, diff',
      inputs: ['small-files.tar.gz'],
      hits: 0,
      status: 0,
      // It holds the records of both sides.
      mostMegabytes: 350 * Math.max(1, expected.scale),
      ours: tarwalker('diff', 'small-files.tar.gz', 'small-files.tar.gz'),
      targets: { other: 0.84 },
      peers: { other: { label: 'two audits', ...shell(`${quietAudit} && ${quietAudit}`) } },
    },
    {
      name: 'small-files.tar.gz, audit',
      inputs: ['small-files.tar.gz'],
      // A row for each file, one for the archive, and the heading.
      hits: expected['small-files'].files + 2,
      dropsOutput: true,
      mostMegabytes: 200 * Math.max(1, expected.scale),
      ours: tarwalker('audit', '--csv', 'small-files.tar.gz'),
      peers: {},
    },
    {
      name: 'image, --image',
      inputs: ['image'],
      hits: expected['big-logs'].needle + expected['small-files'].needle + expected.rotated.needle,
      ours: tarwalker('grep', '-F', '--image', needle, 'image'),
      targets: { other: 0.67 },
      peers: { other: { label: 'its layers', ours: tarwalker('grep', '-F', needle, 'image') } },
    },
    {
      name: 'start-up',
      inputs: ['one-line.log.gz'],
      hits: 1,
      repeats: 7,
      ours: tarwalker('grep', '-F', needle, 'one-line.log.gz'),
      mostAddedMs: 10,
      peers: { other: { label: 'bare Node', ...node('-p', '0') } },
    },
  ];
};
