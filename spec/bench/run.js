// Times whole processes in turns, and prints the peer's time divided by ours.
// Usage: npm run bench -- [--corpus DIR] [--scale N] [--runs N] [--only REGEX] [--no-peers] [--against DIR]
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { isInstalled } = require('./commands');
const { makeCorpus } = require('./corpus');
const { provide, referenceCount } = require('./derived');
const { logs } = require('./logs');
const { measure } = require('./measure');
const { remote } = require('./remote');
const { cellsOf } = require('./report');
const { searches } = require('./searches');
const { workloads } = require('./workloads');

const THIS_BUILD = path.join(__dirname, '..', '..');
// Extraction goes to memory where it can, so that the disk's moods are not what is timed.
const SCRATCH = fs.existsSync('/dev/shm') ? '/dev/shm' : os.tmpdir();
/** A peer gets no more turns once it has used this much for each run asked for, and has had the fewest. */
const PEER_SECONDS_PER_RUN = 1;
const FEWEST_PAIRS = 3;
/** The other build is stopped once it has taken this many times as long as this one, and at least this many seconds. */
const PATIENCE = { times: 6, seconds: 3 };

const { values } = parseArgs({
  options: {
    corpus: { type: 'string' },
    scale: { type: 'string', default: '1' },
    runs: { type: 'string', default: '5' },
    only: { type: 'string', default: '' },
    'no-peers': { type: 'boolean' },
    against: { type: 'string' },
  },
});
const corpus = path.resolve(values.corpus ?? path.join(os.tmpdir(), `tarwalker-corpus-${values.scale}`));
const columns = ['python', 'pipeline', 'ripgrep', 'ugrep', 'other', ...(values.against ? ['against'] : [])];

const withHits = (item) => (item.reference ? { ...item, hits: referenceCount(corpus, item.reference) } : item);

/** The peers that can run here, by column. */
function peersOf(workload) {
  const peers = Object.entries(values['no-peers'] ? {} : workload.peers)
    .map(([name, peer]) => [name, peer?.ours ? { ...withHits(peer), ...peer.ours(THIS_BUILD) } : peer])
    .filter(([, peer]) => peer?.needs.every(isInstalled));
  return values.against ? [...peers, ['against', workload.ours(path.resolve(values.against))]] : peers;
}

/** Each round runs ours and then the peers. Returns our runs, and each peer's, which belong to the first rounds. */
async function compare(workload) {
  const rounds = Number(values.runs) * (workload.repeats ?? 1);
  const peers = peersOf(workload);
  const ours = [];
  const theirs = Object.fromEntries(peers.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    const our = await measure(workload.ours(THIS_BUILD), workload, corpus);
    ours.push(our);
    for (const [name, peer] of peers) {
      const runs = theirs[name];
      const isJudged = name === 'against' || (workload.targets?.[name] ?? workload.mostCpu?.[name]) || workload.repeats;
      const spent = runs.reduce((sum, { seconds }) => sum + seconds, 0);
      if (
        round > 0 &&
        (!isJudged || runs[0].isStopped || (runs.length >= FEWEST_PAIRS && spent > rounds * PEER_SECONDS_PER_RUN))
      )
        continue;
      const patience = name === 'against' && round === 0 && Math.max(PATIENCE.seconds, PATIENCE.times * our.seconds);
      runs.push(await measure(peer, workload, corpus, patience));
    }
  }
  return { ours, theirs };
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
  const destination = path.join(SCRATCH, `tarwalker-bench-${process.pid}`);
  const isChosen = ({ name }) => new RegExp(values.only).test(name);
  const elsewhere = await remote(corpus, expected, isChosen);
  const chosen = [
    ...workloads(expected, python, destination),
    ...searches(expected),
    ...logs(destination),
    ...elsewhere.workloads,
  ]
    .filter(isChosen)
    .filter(({ name, inputs, needs = [] }) => {
      const canRun = needs.every(isInstalled) && inputs.every((input) => provide(corpus, expected, input));
      if (!canRun) console.error(`Leaving out ${name}: a program or a folder that its data needs is missing`);
      return canRun;
    })
    .map(withHits);

  const row = (cells) => console.log(`| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`);
  console.log(
    `Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}, scale ${expected.scale}\n`,
  );
  row(['Workload', 'tarwalker', ...columns]);
  row(Array(columns.length + 2).fill('---'));
  for (const workload of chosen) {
    try {
      row([workload.name, ...cellsOf(workload, await compare(workload), columns)]);
    } catch (error) {
      row([workload.name, 'FAILED']);
      console.error(error.message);
      process.exitCode = 1;
    }
  }
  await elsewhere.stop();
}

main();
