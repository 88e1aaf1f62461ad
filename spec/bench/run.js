// Times whole processes in pairs, and prints the peer's time divided by ours.
// Usage: npm run bench -- [--corpus DIR] [--scale N] [--runs N] [--only REGEX] [--no-peers]
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { makeCorpus } = require('./corpus');
const { workloads } = require('./workloads');

const PEERS = ['python', 'pipeline', 'ripgrep', 'ugrep', 'node-tar'];
// Extraction goes to memory where it can, so that the disk's moods are not what is timed.
const SCRATCH = fs.existsSync('/dev/shm') ? '/dev/shm' : os.tmpdir();
const GNU_TIME = '/usr/bin/time';

const { values } = parseArgs({
  options: {
    corpus: { type: 'string' },
    scale: { type: 'string', default: '1' },
    runs: { type: 'string', default: '5' },
    only: { type: 'string', default: '' },
    'no-peers': { type: 'boolean' },
  },
});
const corpus = path.resolve(values.corpus ?? path.join(os.tmpdir(), `tarwalker-bench-${values.scale}`));
// Extra certificates double Node's start-up, and nothing here uses the network.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

const isInstalled = (name) => spawnSync('sh', ['-c', 'command -v "$0"', name]).status === 0;
const measuresMemory = spawnSync(GNU_TIME, ['-f', '%M', 'true']).status === 0;
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

function countAndRemove(directory) {
  const count = fs.readdirSync(directory, { recursive: true }).filter((name) => name.endsWith('.log')).length;
  spawnSync('rm', ['-r', directory]);
  return count;
}

/** One run. It throws if the command fails, or finds another count than the corpus holds. */
function measure({ argv }, { hits, destination }) {
  if (destination) fs.mkdirSync(destination);
  const [file, ...args] = measuresMemory ? [GNU_TIME, '-f', '%M', ...argv] : argv;
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(file, args, {
    cwd: corpus,
    env,
    maxBuffer: 2 ** 30,
    encoding: 'latin1',
  });
  const seconds = (performance.now() - start) / 1000;
  const found = destination ? countAndRemove(destination) : stdout.split('\n').length - 1;
  if (status !== Number(hits === 0) || found !== hits) {
    throw new Error(`${argv.join(' ')}: status ${status}, ${found} hits where there are ${hits}\n${stderr}`);
  }
  return {
    seconds,
    megabytes: measuresMemory ? Math.round((Number(stderr.trim().split('\n').at(-1)) * 1024) / 1e6) : NaN,
  };
}

function compare(workload) {
  const ours = [];
  const runOurs = () => ours[ours.push(measure(workload.ours, workload)) - 1];
  const repeat = (step) => Array.from({ length: Number(values.runs) }, step);
  runOurs();
  const cells = PEERS.map((name) => {
    const peer = workload.peers[name];
    if (values['no-peers'] || !peer?.needs.every(isInstalled)) return '';
    const pairs = repeat(() => ({ peer: measure(peer, workload), our: runOurs() }));
    const ratio = median(pairs.map((pair) => pair.peer.seconds / pair.our.seconds));
    const target = workload.targets[name];
    return `${ratio.toFixed(2)} (${Math.max(...pairs.map((pair) => pair.peer.megabytes))} MB)${ratio < target ? ` BELOW ${target}` : ''}`;
  });
  if (ours.length === 1) repeat(runOurs);
  const seconds = median(ours.map((run) => run.seconds)).toFixed(2);
  return [workload.name, `${seconds} s (${Math.max(...ours.map((run) => run.megabytes))} MB)`, ...cells];
}

async function main() {
  if (!fs.existsSync(path.join(corpus, 'expected.json'))) {
    console.error(`Making the corpus in ${corpus}`);
    await makeCorpus(corpus, Number(values.scale), isInstalled);
  }
  const expected = JSON.parse(fs.readFileSync(path.join(corpus, 'expected.json'), 'utf8'));
  // `python3` may be a shim, whose start-up is not Python's.
  const python =
    spawnSync('python3', ['-c', 'import sys; print(sys.executable)'], { encoding: 'utf8' }).stdout?.trim() || 'python3';
  const row = (cells) => console.log(`| ${cells.join(' | ')} |`);
  console.log(
    `Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}, scale ${expected.scale}\n`,
  );
  row(['Workload', 'tarwalker', ...PEERS]);
  row(Array(PEERS.length + 2).fill('---'));
  for (const workload of workloads(expected, python, path.join(SCRATCH, `tarwalker-bench-${process.pid}`))) {
    if (new RegExp(values.only).test(workload.name) && fs.existsSync(path.join(corpus, workload.input)))
      row(compare(workload));
  }
}

main();
