// Preloaded into our runs. At exit it writes, to the descriptor in BENCH_PROBE, the most worker threads that were alive
// at once and, on Linux, the main thread's share of the CPU time.
const fs = require('node:fs');

function cpuTicks(statPath) {
  const [user, system] = fs.readFileSync(statPath, 'latin1').split(') ').at(-1).split(' ').slice(11, 13);
  return Number(user) + Number(system);
}

const descriptor = Number(process.env.BENCH_PROBE);
// Workers load this file too, and must find the variable gone.
delete process.env.BENCH_PROBE;
if (descriptor) {
  let [alive, threads] = [0, 0];
  process.on('worker', (worker) => {
    threads = Math.max(threads, ++alive);
    worker.on('exit', () => alive--);
  });
  process.on('exit', () => {
    const main = `/proc/self/task/${process.pid}/stat`;
    const mainShare = fs.existsSync(main) ? cpuTicks(main) / cpuTicks('/proc/self/stat') : undefined;
    fs.writeSync(descriptor, JSON.stringify({ threads, mainShare }));
  });
}
