// Runs each fast decoder against its reference, on sound and damaged streams: the bytes and the verdict must be the same.
const { execFileSync } = require('node:child_process');
const { mkdtempSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { gzipSync } = require('node:zlib');
const { buildSync } = require('esbuild');
const { contentFrom } = require('./contents');
const { CHANGES, pick, randomFrom, SPLICES } = require('./mutations');

const packWith = (program, input, flags) =>
  execFileSync(program, ['-cq', ...flags.flat()], { input, maxBuffer: 2 ** 30 });

/** How often a reference decoder has decoded data. */
let referenceUses = 0;

function countCalls(owner, name, counts = () => true) {
  const real = owner[name];
  owner[name] = function (...args) {
    const result = real.apply(this, args);
    if (counts(result)) referenceUses++;
    return result;
  };
}

/**
 * By codec. `pack` writes a sound stream. `work` is the kernel's export that must run for it. `watchReference` is for a
 * kernel whose refusals the reference would hide. node:zlib drops the chunk in which it meets damage, so it `mayLoseAtDamage`.
 */
const DECODERS = {
  gzip: {
    work: 'run',
    pack: (data, below) =>
      below(4) === 0
        ? packWith('gzip', data, [`-${1 + below(9)}`])
        : gzipSync(data, {
            level: below(10),
            strategy: below(2) && below(5),
            memLevel: 1 + below(9),
            windowBits: below(2) ? 15 : 9 + below(7),
          }),
    mayLoseAtDamage: 600 * 1024,
  },
  bzip2: {
    work: 'decodeBlock',
    pack: (data, below) => packWith(pick(below, ['bzip2', 'lbzip2']), data, [`-${pick(below, [1, 1, 2, 5, 9])}`]),
    watchReference: () => countCalls(require('unbzip2-stream/lib/bzip2'), 'decompress', (crc) => crc !== null),
  },
  zstd: {
    work: 'ZSTD_decompressStream',
    pack: (data, below) =>
      packWith('zstd', data, [
        pick(below, ['--fast=4', '-1', '-3', '-7', '-13', data.length < 100_000 ? '-19' : '-2']),
        pick(below, ['--check', '--no-check']),
        pick(below, [[], `--stream-size=${data.length}`]),
        pick(below, [[], [], `--zstd=wlog=${10 + below(14)}`, '--long=28', '--target-compressed-block-size=1400']),
      ]),
    watchReference: () => countCalls(require('fzstd').Decompress.prototype, 'push'),
  },
  lz4: {
    work: 'decodeBlock',
    pack: (data, below) =>
      packWith('lz4', data, [
        pick(below, ['--fast=9', '-1', '-9']),
        pick(below, ['-l', '-B4', '-B5', '-B7', ['-B4', '-BD'], ['-B4', '-BX'], '--no-frame-crc']),
      ]),
  },
};

const USAGE = `Usage: node spec/fuzz/decoders.js [--seconds N] [--seed N] [--only NAME,...]
Names: ${Object.keys(DECODERS).join(', ')}`;
const DAMAGED_PER_STREAM = 30;
const MOST_FINDINGS = 10;

function readFlags() {
  const options = {
    seconds: { type: 'string', default: '60' },
    seed: { type: 'string', default: '1' },
    only: { type: 'string', default: Object.keys(DECODERS).join() },
  };
  try {
    const { seconds, seed, only } = parseArgs({ options }).values;
    const unknown = only.split(',').find((name) => !Object.hasOwn(DECODERS, name));
    if (unknown !== undefined) throw new Error(`There is no decoder "${unknown}"`);
    if (!(Number(seconds) > 0)) throw new Error('--seconds must be a number above 0');
    return { seconds: Number(seconds), seed, names: only.split(',') };
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}

/** A copy of the codecs, from their source, that sees this as `WebAssembly`. Packages see the real one. */
function loadCodecs(webAssembly) {
  const contents = ['codecs', 'bytes/source', 'options/limits'].map((file) => `export * from './${file}';`).join('');
  const stdin = { contents, resolveDir: path.join(__dirname, '../../lib') };
  const [{ text }] = buildSync({
    stdin,
    bundle: true,
    platform: 'node',
    packages: 'external',
    write: false,
  }).outputFiles;
  const module = {};
  new Function('module', 'require', 'WebAssembly', text)(module, require, webAssembly);
  return module.exports;
}

/** The names of the kernels' exports that have been called. */
const called = new Set();

class WatchedInstance {
  constructor(...args) {
    this.exports = { ...new WebAssembly.Instance(...args).exports };
    for (const [name, real] of Object.entries(this.exports))
      if (typeof real === 'function') this.exports[name] = (...values) => (called.add(name), real(...values));
  }
}

/** The source tells no size, since a codec leaves an input that it knows to be small to the reference. */
async function decode({ CODECS, ByteSource, DEFAULT_LIMITS }, name, bytes, chunkSize) {
  let at = 0;
  const source = new ByteSource({ next: () => (at < bytes.length ? bytes.subarray(at, (at += chunkSize)) : null) });
  const [chunks, reports] = [[], []];
  const context = { limits: DEFAULT_LIMITS, warn: (code, reason) => reports.push(`${code}: ${reason}`) };
  try {
    const codec = CODECS.find((each) => each.name === name);
    for await (const chunk of codec.open(source, context)) chunks.push(Buffer.from(chunk));
  } catch (error) {
    reports.push(error.at ? `${error.code}: ${error.message}` : `a crash: ${error.stack}`);
  }
  return { data: Buffer.concat(chunks), verdict: reports.join('; ') };
}

function damage(sound, below) {
  const place = () => {
    const [start, size] = pick(below, [
      [0, 16],
      [0, 200],
      [sound.length - 24, 24],
      [0, sound.length],
      [0, sound.length],
    ]);
    return Math.max(0, Math.min(sound.length - 1, start + below(size)));
  };
  const bytes = Buffer.from(sound);
  if (!below(6)) return pick(below, SPLICES)(bytes, place(), below, place());
  for (let left = pick(below, [1, 1, 1, 2, 5]); left > 0; left--) pick(below, CHANGES)(bytes, place(), below, place());
  return bytes;
}

/** One or two sound streams, with their `data`, and then damaged copies: fewer if they are long. */
function* casesFrom(name, below) {
  const parts = Array.from({ length: pick(below, [1, 1, 1, 2]) }, () => contentFrom(below));
  const data = Buffer.concat(parts);
  const sound = Buffer.concat(parts.map((part) => DECODERS[name].pack(part, below)));
  yield { bytes: sound, data };
  for (let left = DAMAGED_PER_STREAM / Math.max(1, data.length / 50_000); left > 0; left--)
    yield { bytes: damage(sound, below) };
}

const summaryOf = ({ data, verdict }) => `${data.length} bytes, ${verdict || 'sound'}`;

async function compare(builds, name, { bytes, data }, below) {
  const chunkSize = () => pick(below, [1, 7, 61, 4099, 65_536, 2 ** 24]) + (bytes.length >> 9);
  const reference = await decode(builds.reference, name, bytes, chunkSize());
  called.clear();
  referenceUses = 0;
  const fast = await decode(builds.fast, name, bytes, chunkSize());
  const mayLose = /CORRUPT: .*(invalid |too many)/.test(reference.verdict) ? (DECODERS[name].mayLoseAtDamage ?? 0) : 0;
  const shared = fast.data.subarray(0, Math.max(reference.data.length, fast.data.length - mayLose));
  const problems = [
    [fast.verdict !== reference.verdict || fast.verdict.includes('a crash'), 'the verdicts differ, or are a crash'],
    [!shared.equals(reference.data), 'the bytes differ'],
    [data && (fast.verdict !== '' || !fast.data.equals(data)), 'a sound stream is misread'],
    [data && referenceUses > 0, 'the kernel left a sound stream to the reference'],
  ];
  const [, problem] = problems.find(([isSo]) => isSo) ?? [];
  return {
    problem: problem && `${problem}\n  fast: ${summaryOf(fast)}\n  reference: ${summaryOf(reference)}`,
    isRefused: fast.verdict !== '',
    ranKernel: called.has(DECODERS[name].work),
  };
}

let keptIn;

function report(id, bytes, problem) {
  keptIn ??= mkdtempSync(path.join(tmpdir(), 'tarwalker-fuzz-'));
  const file = path.join(keptIn, id);
  writeFileSync(file, bytes);
  console.log(`FAILED ${file}: ${problem}`);
}

async function fuzz(builds, name, seed, seconds) {
  const tally = { sound: 0, damaged: 0, refused: 0, inKernel: 0, failed: 0 };
  const end = performance.now() + seconds * 1000;
  DECODERS[name].watchReference?.();
  // However short the run, it has enough streams for some to reach the kernel.
  while ((tally.sound < 10 || performance.now() < end) && tally.failed < MOST_FINDINGS) {
    const below = randomFrom(`${name}:${seed}:${tally.sound}`);
    for (const each of casesFrom(name, below)) {
      const { problem, isRefused, ranKernel } = await compare(builds, name, each, below);
      tally[each.data ? 'sound' : 'damaged']++;
      tally.refused += isRefused;
      tally.inKernel += ranKernel;
      tally.failed += Boolean(problem);
      if (problem) report(`${name}-${seed}-${tally.sound + tally.damaged}`, each.bytes, problem);
    }
  }
  const { sound, damaged, refused, inKernel, failed } = tally;
  console.log(
    `${name.padEnd(6)} ${sound} sound and ${damaged} damaged cases: ${inKernel} ran the kernel, ${refused} gave a report, ${failed} findings`,
  );
  return failed === 0 && inKernel > 0;
}

async function main() {
  const { seconds, seed, names } = readFlags();
  await (await import('../../lib/kernels/build.mjs')).buildKernels();
  const builds = {
    fast: loadCodecs(Object.create(WebAssembly, { Instance: { value: WatchedInstance } })),
    reference: loadCodecs(undefined),
  };
  for (const name of names) if (!(await fuzz(builds, name, seed, seconds / names.length))) process.exitCode = 1;
}

main();
