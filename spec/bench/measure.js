// Runs one command, and checks what it found.
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');

const GNU_TIME = '/usr/bin/time';
const measuresMemory = spawnSync(GNU_TIME, ['-f', '%M', 'true']).status === 0;
// Extra certificates double Node's start-up, and nothing here uses TLS.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, BENCH_PROBE: '3' };

const linesOf = (output) => output.toString('latin1').split('\n').slice(0, -1);
const countLogs = (names) => names.filter((name) => name.endsWith('.log')).length;

/** The ways to count a run's hits, from its output or from what it left in `destination`. */
const COUNTERS = {
  lines: countNewlines,
  bytes: (output) => output.length,
  sum: (output) => linesOf(output).reduce((sum, line) => sum + Number(line.split(':').at(-1)), 0),
  tallied: (output) => linesOf(output).reduce((sum, line) => sum + JSON.parse(line).count, 0),
  files: (_, destination) => countLogs(fs.readdirSync(destination, { recursive: true })),
  zipped(_, destination) {
    const unzip = (flag) => spawnSync('unzip', [flag, 'out.zip'], { cwd: destination, maxBuffer: 2 ** 30 });
    return unzip('-tq').status === 0 ? countLogs(linesOf(unzip('-Z1').stdout)) : NaN;
  },
};

function countNewlines(bytes) {
  let count = 0;
  for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) count++;
  return count;
}

async function execute(argv, cwd, mostSeconds, dropsOutput, moreEnv) {
  const [file, ...args] = measuresMemory ? [GNU_TIME, '-f', '%M %U %S', ...argv] : argv;
  const start = performance.now();
  // In a group of its own, the command can be stopped together with `time`.
  const child = spawn(file, args, {
    cwd,
    env: { ...env, ...moreEnv },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    detached: !!mostSeconds,
  });
  let droppedLines = 0;
  const outputs = child.stdio.slice(1).map((stream) => {
    const chunks = [];
    const isDropped = dropsOutput && stream === child.stdout;
    stream.on('data', (chunk) => (isDropped ? (droppedLines += countNewlines(chunk)) : chunks.push(chunk)));
    return chunks;
  });
  let isStopped = false;
  const stop = () => (isStopped = child.exitCode === null && process.kill(-child.pid, 'SIGKILL'));
  const timer = mostSeconds && setTimeout(stop, mostSeconds * 1000);
  const [status] = await once(child, 'close');
  const seconds = (performance.now() - start) / 1000;
  clearTimeout(timer);
  const [stdout, stderr, probe] = outputs.map((chunks) => Buffer.concat(chunks));
  return { status, seconds, isStopped, stdout, droppedLines, stderr: String(stderr), probe: String(probe) };
}

/**
 * One run. It throws if the command fails, or finds another count than the corpus holds.
 * `dropsOutput` is for an output too large to keep, whose lines are counted as they come.
 * `takeTraffic` gives what a server has sent since it was last called.
 */
exports.measure = async function measure(command, workload, cwd, mostSeconds) {
  const {
    argv,
    hits,
    counter = 'lines',
    destination,
    dropsOutput,
    env: moreEnv,
    takeTraffic,
  } = { ...workload, ...command };
  if (destination) fs.mkdirSync(destination);
  await takeTraffic?.();
  try {
    const run = await execute(argv, cwd, mostSeconds, dropsOutput, moreEnv);
    const { status, seconds, isStopped, stdout, droppedLines, stderr, probe } = run;
    if (isStopped) return { seconds, isStopped };
    const found = dropsOutput ? droppedLines : COUNTERS[counter](stdout, destination);
    if (status !== (workload.status ?? Number(hits === 0)) || found !== hits)
      throw new Error(`${argv.join(' ')}: status ${status}, ${found} hits where there are ${hits}\n${stderr}`);
    const [kibibytes, user, system] = measuresMemory ? stderr.trim().split('\n').at(-1).split(' ').map(Number) : [];
    const [megabytes, cpuSeconds] = [Math.round((kibibytes * 1024) / 1e6), user + system];
    return { seconds, megabytes, cpuSeconds, ...JSON.parse(probe || '{}'), ...(await takeTraffic?.()) };
  } finally {
    if (destination) spawnSync('rm', ['-r', destination]);
  }
};
