// Makes the benchmark's archives of made-up logs, and expected.json with the counts that a search must find.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { buffer } = require('node:stream/consumers');
const { pipeline } = require('node:stream/promises');
const { gzipSync } = require('node:zlib');
const { pack } = require('tar-stream');

const NEEDLE = 'NEEDLE-7f3a9c';
const REGEX = /status=5\d\d .*timeout/;
const BYTES_PER_NEEDLE = 500_000;
const ROUTES = [
  '/',
  '/health',
  '/api/orders',
  '/api/orders/export',
  '/api/search?q=boots',
  '/assets/app.js',
  '/signin',
];
const NOTES = ['served', 'served', 'served', 'served from cache', 'gateway timeout, will retry', 'invoice sent to Zoë'];
const COMPRESSORS = { gz: 'gzip -nc', bz2: 'bzip2 -c', xz: 'xz -1c', zst: 'zstd -qc', lz4: 'lz4 -qc' };

let state = 1;
const below = (limit) => (state = (state * 48271) % 2147483647) % limit;
const hex = () => below(1 << 24).toString(16);
let clock = 1_700_000_000_000;

function logLine() {
  const status = below(25) === 0 ? 502 : [200, 200, 200, 200, 304, 404][below(6)];
  const request = `id=${hex()}${hex()} from=10.0.${below(2)}.${below(120)} ${below(3) === 0 ? 'GET' : 'POST'} ${ROUTES[below(ROUTES.length)]}`;
  return `edge-${below(3)} shop[2210]: level=info service=storefront ${request} status=${status} ms=${below(200)} ${NOTES[below(NOTES.length)]}`;
}

function log(size, counts) {
  let text = '';
  for (let stamp; text.length < size;) {
    if (!stamp || below(20) === 0) stamp = new Date((clock += 1000)).toISOString();
    const line = below(BYTES_PER_NEEDLE) < 150 ? `kernel: ${NEEDLE} in worker` : logLine();
    counts.needle += Number(line.includes(NEEDLE));
    counts.regex += Number(REGEX.test(line));
    text += `${stamp} ${line}\n`;
  }
  counts.files++;
  return Buffer.from(text);
}

/** `make(index)` gives each member's name and bytes. */
function tar(count, make) {
  const archive = pack();
  (async () => {
    for (let index = 0; index < count; index++) {
      const [name, data] = await make(index);
      await new Promise((resolve) => archive.entry({ name, mtime: new Date(1_700_000_000_000) }, data, resolve));
    }
    archive.finalize();
  })();
  return archive;
}

exports.COMPRESSORS = COMPRESSORS;

exports.makeCorpus = async function makeCorpus(directory, scale, isInstalled) {
  const expected = { needle: NEEDLE, regex: REGEX.source, scale };
  const scaled = (count) => Math.ceil(count * scale);
  const countsOf = (workload) => (expected[workload] ??= { files: 0, needle: 0, regex: 0 });
  const host = async (workload, files, size) =>
    gzipSync(await buffer(tar(files, (file) => [`var/log/app${file}.log`, log(size, countsOf(workload))])));
  const save = (name, archive) => pipeline(archive, fs.createWriteStream(path.join(directory, name)));
  const compress = (name, suffix) => {
    const command = COMPRESSORS[suffix];
    if (isInstalled(command.split(' ')[0]))
      execFileSync('sh', ['-c', `${command} ${name} >${name}.${suffix}`], { cwd: directory });
  };

  fs.mkdirSync(directory, { recursive: true });
  await save(
    'big-logs.tar',
    tar(40, (file) => [`logs/service${file}.log`, log(scaled(5e6), countsOf('big-logs'))]),
  );
  for (const suffix of Object.keys(COMPRESSORS)) compress('big-logs.tar', suffix);
  await save(
    'small-files.tar',
    tar(scaled(1e5), (file) => [`jobs/${file >> 10}/job${file}.log`, log(900, countsOf('small-files'))]),
  );
  compress('small-files.tar', 'gz');
  await save(
    'rotated.tar',
    tar(scaled(2000), (file) => [`service${file % 20}/app.log.${file}.gz`, gzipSync(log(5e4, countsOf('rotated')))]),
  );
  await save(
    'nested.tar',
    tar(20, async (file) => [`host${file}.tar.gz`, await host('nested', 5, scaled(1e6))]),
  );
  compress('nested.tar', 'gz');
  for (let file = 0; file < scaled(200); file++) {
    const day = path.join(directory, 'tree', `day${file % 10}`);
    fs.mkdirSync(day, { recursive: true });
    fs.writeFileSync(path.join(day, `host${file}.tar.gz`), await host('tree', 10, 1e5));
  }
  fs.writeFileSync(path.join(directory, 'expected.json'), JSON.stringify(expected, null, 2));
};
