// Turns a workload's runs into the cells of its row, and marks each figure that misses its target.
const MEMORY = { base: 150, perThread: 50 };

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const most = (runs, field) => Math.max(...runs.map((run) => run[field]));

function ourCell({ mostMegabytes, mostMainShare, mostTraffic = {} }, runs) {
  const seconds = median(runs.map((run) => run.seconds));
  const [megabytes, threads] = [most(runs, 'megabytes'), most(runs, 'threads')];
  const allowed = mostMegabytes ?? MEMORY.base + MEMORY.perThread * threads;
  const facts = [`${megabytes} MB${megabytes > allowed ? ` ABOVE ${allowed}` : ''}`];
  if (threads > 0) facts.push(`${threads} ${threads === 1 ? 'worker' : 'workers'}`);
  if (mostMainShare && runs[0].mainShare !== undefined) {
    const share = median(runs.map((run) => run.mainShare));
    const mark = share >= mostMainShare ? ` ABOVE ${mostMainShare * 100}%` : '';
    facts.push(`${Math.round(share * 100)}% of CPU time on the main thread${mark}`);
  }
  if (runs[0].requests !== undefined) {
    const [requests, share] = [most(runs, 'requests'), most(runs, 'sentShare')];
    facts.push(
      `${requests} requests${requests >= mostTraffic.requests ? ` ABOVE ${mostTraffic.requests}` : ''}`,
      `${(most(runs, 'sentBytes') / 1e6).toFixed(2)} MB sent`,
      `${(share * 100).toFixed(1)}% of the file${share >= mostTraffic.share ? ` ABOVE ${mostTraffic.share * 100}%` : ''}`,
    );
  }
  return `${seconds.toFixed(seconds < 0.2 ? 3 : 2)} s (${facts.join(', ')})`;
}

function peerCell({ targets, peers, mostAddedMs, mostCpu }, name, runs, ours) {
  const ratio = median(runs.map((run, round) => run.seconds / ours[round].seconds));
  if (runs[0].isStopped) return `over ${ratio.toFixed(1)} (stopped)`;
  const words = [peers[name]?.label && `${peers[name].label}:`, ratio.toFixed(2), `(${most(runs, 'megabytes')} MB)`];
  if (ratio < targets?.[name]) words.push(`BELOW ${targets[name]}`);
  if (mostCpu?.[name] || name === 'against') {
    const times = median(runs.map((run, round) => ours[round].cpuSeconds / run.cpuSeconds));
    words.push(`we take ${times.toFixed(2)} of its CPU time`, times > mostCpu?.[name] && `ABOVE ${mostCpu[name]}`);
  }
  if (mostAddedMs) {
    const added = Math.round(median(runs.map((run, round) => ours[round].seconds - run.seconds)) * 1000);
    words.push(`we add ${added} ms`, name === 'against' && added > mostAddedMs && `ABOVE ${mostAddedMs}`);
  }
  return words.filter(Boolean).join(' ');
}

exports.cellsOf = (workload, { ours, theirs }, columns) => [
  ourCell(workload, ours),
  ...columns.map((name) => (theirs[name] ? peerCell(workload, name, theirs[name], ours) : '')),
];
