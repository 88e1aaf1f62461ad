// A seeded mutation run over every codec and parser of the built package.
const { mkdtempSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { caseOf } = require('./cases');
const { TARGETS } = require('./targets');
const { WatchedChild } = require('./watched-child');

const USAGE = `Usage: node spec/fuzz/run.js [--seconds N] [--seed N] [--only TARGET,...] [--replay TARGET:SEED:NUMBER]
Targets: ${Object.keys(TARGETS).join(', ')}`;

function readFlags() {
  const options = {
    seconds: { type: 'string', default: '60' },
    seed: { type: 'string', default: '1' },
    only: { type: 'string', default: Object.keys(TARGETS).join() },
    replay: { type: 'string' },
  };
  try {
    const { seconds, seed, only, replay } = parseArgs({ options }).values;
    const targets = replay ? replay.split(':', 1) : only.split(',');
    const unknown = targets.find((target) => !Object.hasOwn(TARGETS, target));
    if (unknown !== undefined) throw new Error(`There is no target "${unknown}"`);
    if (!(Number(seconds) > 0)) throw new Error('--seconds must be a number above 0');
    return { seconds: Number(seconds), seed, targets, replay };
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}

let keptIn;

/** Prints a finding, and keeps its input. */
function report(id, problem) {
  const { name, bytes, chunkSize } = caseOf(id);
  keptIn ??= mkdtempSync(path.join(tmpdir(), 'tarwalker-fuzz-'));
  const file = path.join(keptIn, `${id.replaceAll(':', '-')}-${name}`);
  writeFileSync(file, bytes);
  console.log(`FAILED --replay ${id}\n  ${file}, read ${chunkSize ? `in chunks of ${chunkSize}` : 'from bytes'}`);
  console.log(problem.replace(/^/gm, '  '));
}

async function main() {
  const { seconds, seed, targets, replay } = readFlags();
  const tallies = targets.map((target) => ({ target, cases: 0, refused: 0, failed: 0, spent: 0 }));
  const child = new WatchedChild();
  const share = ({ target, spent }) => spent / TARGETS[target].weight;
  const end = performance.now() + seconds * 1000;
  // However short the run, each target gets a case.
  const goesOn = () => tallies.some(({ cases }) => cases === 0) || (!replay && performance.now() < end);
  while (goesOn()) {
    const tally = tallies.reduce((least, each) => (share(each) < share(least) ? each : least));
    const id = replay ?? `${tally.target}:${seed}:${tally.cases}`;
    const start = performance.now();
    const { problem, isRefused } = await child.run(id);
    tally.spent += performance.now() - start;
    tally.cases++;
    if (isRefused) tally.refused++;
    if (problem) {
      tally.failed++;
      report(id, problem);
    }
  }
  child.stop();

  for (const { target, cases, refused, failed, spent } of tallies) {
    const time = `${(spent / 1000).toFixed(1)} s`;
    console.log(`${target.padEnd(12)} ${cases} cases in ${time}: ${refused} gave an error, ${failed} findings`);
  }
  const total = (field) => tallies.reduce((sum, tally) => sum + tally[field], 0);
  console.log(`${total('cases') - total('failed')} passed, ${total('failed')} failed`);
  process.exitCode = total('failed') > 0 ? 1 : 0;
}

main();
