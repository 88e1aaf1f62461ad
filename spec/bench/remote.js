// The workloads that read from nginx and from `rclone serve s3`, on the loopback.
const { createCipheriv } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { awsEnvironment, startNginx, startRclone } = require('../support/real-servers');
const { isInstalled, script, tarwalker } = require('./commands');

/** At any scale, since the targets are shares of it. */
const ZIP_BYTES = 50e6;
const MEMBER_COUNTS = [50, 20_000];
const LITTLE = { requests: 30, share: 0.05 };
/** A pass takes at most 1.3 times that from disk. */
const DISK_TARGET = 0.77;
const BUCKET = 'corpus';

/** Its members are `0.log` and so on, and do not compress. */
async function makeZip(file, count) {
  const noise = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  const writer = await require('../..').createArchive(file);
  for (let index = 0; index < count; index++)
    await writer.addData(`logs/${index}.log`, noise.update(Buffer.alloc(ZIP_BYTES / count)));
  await writer.close();
}

/** Each has its `file`, and `at`, which gives the command for that file's address. */
function rows({ needle, ...expected }) {
  const inZip = (count) => {
    const [file, member] = [`${count}-members.zip`, `${count / 2}.log`];
    const zip = { file, server: 'nginx', make: (out) => makeZip(out, count), mostTraffic: LITTLE };
    const filtering = (...flags) => ({
      hits: 1,
      at: (url) => tarwalker('ls', '-R', `--include=${member}`, ...flags, url),
    });
    return [
      { ...zip, name: `${file}, listed`, hits: count, at: (url) => tarwalker('ls', url) },
      {
        ...zip,
        name: `${file}, one member`,
        hits: ZIP_BYTES / count,
        counter: 'bytes',
        at: (url) => tarwalker('cat', `${url}:logs/${member}`),
      },
      { ...zip, name: `${file}, --include --detect=name`, ...filtering('--detect=name') },
      { ...zip, name: `${file}, --include`, ...filtering(), mostTraffic: {} },
    ];
  };
  const pass = (server, file, at = (input) => tarwalker('grep', '-F', needle, input)) => ({
    ...{ file, server, name: file, hits: expected[file.replace(/\..*/, '')].needle },
    at,
    targets: { other: DISK_TARGET },
    peers: { other: { label: 'from disk', ours: at(file) } },
  });
  const byLines = (input) => script('handler.js', 'lines', needle, input);
  const tarballs = ['big-logs.tar.gz', 'small-files.tar.gz', 'big-logs.tar', 'small-files.tar'];
  return [
    ...MEMBER_COUNTS.flatMap(inZip),
    ...tarballs.map((file) => pass('nginx', file)),
    { ...pass('nginx', 'big-logs.tar.gz', byLines), name: 'big-logs.tar.gz, lines()' },
    pass('rclone', 'big-logs.tar.gz'),
  ].map((row) => ({ ...row, name: `remote, ${row.server}: ${row.name}` }));
}

/** Starts the servers that the chosen workloads need. */
exports.remote = async function remote(corpus, expected, isChosen) {
  const root = path.join(corpus, 'remote');
  const servers = {};
  const workloads = [];
  for (const row of rows(expected).filter(isChosen)) {
    if (!isInstalled(row.server)) {
      console.error(`Leaving out ${row.name}: ${row.server} is not installed`);
      continue;
    }
    const file = path.join(root, BUCKET, row.file);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    if (!fs.existsSync(file)) await (row.make ? row.make(file) : fs.promises.link(path.join(corpus, row.file), file));
    const isWeb = row.server === 'nginx';
    const { origin, takeLog } = (servers[row.server] ??= await (isWeb ? startNginx : startRclone)(root));
    const takeTraffic = async () => {
      const { requests, bytes } = await takeLog();
      return { requests, sentBytes: bytes, sentShare: bytes / fs.statSync(file).size };
    };
    const command = row.at(`${isWeb ? origin : 's3:/'}/${BUCKET}/${row.file}`);
    const more = isWeb ? { takeTraffic } : { env: awsEnvironment(origin) };
    workloads.push({ inputs: [], peers: {}, ...row, ours: (build) => ({ ...command(build), ...more }) });
  }
  return { workloads, stop: () => Promise.all(Object.values(servers).map(({ stop }) => stop())) };
};
