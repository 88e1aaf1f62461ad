import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { ArchiveError, audit, grep } from '../../lib';
import * as threads from '../../lib/async/threads';
import { CLI, run } from '../support/programs';
import { tarOf } from '../support/tars';
import { collect, fixture, flipped, onLinux, openFilesUnder, ROOT, tree } from '../support/walking';

const lines = (count, text) => Array.from({ length: count }, (_, at) => `${text} ${at}\n`).join('');
const tgz = (files) => gzipSync(tarOf(files));
const stored = (name) => fs.readFileSync(path.join(ROOT, 'spec', 'support', 'fixtures', name));

const NAMES = [
  'long.xz',
  'long.lzma',
  'long.lz',
  'long.bz2',
  'arm64.xz',
  'x86.xz',
  'LZMA.zip',
  'aes.zip',
  'tree.7z',
  'demo.deb',
];
const mixed = tree({
  ...Object.fromEntries(Array.from({ length: 90 }, (_, at) => [`logs/${at % 4}/${at}.log`, lines(at % 7, 'a hit')])),
  ...Object.fromEntries(NAMES.map((name) => [`formats/${name}`, stored(name)])),
  'bad/cut.tgz': tgz({ a: lines(9000, 'hit'), b: lines(9000, 'a') }).subarray(0, 30_000),
  'bad/flipped.xz': flipped(fixture('long.xz'), 900),
  'bad/late.tgz': tgz({
    'a.log': lines(30_000, 'hit'),
    'b.lzma': Buffer.concat([fixture('short.lzma'), Buffer.from('a')]),
    'c.log': 'hit',
  }),
  'bad/plain.gz': 'hit\n',
  'nested.tgz': tgz({ 'in.tgz': tgz({ 'deep.tgz': tgz({ 'x.log': 'hit' }), '../y.txt': 'a hit 0\n' }) }),
});
const large = tree(
  Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [`${name}.gz`, gzipSync(lines(100_000, name))])),
);

const { startThread } = threads;
let started;
let ended;

beforeEach(() => {
  process.env.TARWALKER_EAGER_THREADS = '1';
  started = [];
  ended = { here: 0, handedBack: 0 };
  jest.spyOn(threads, 'availableCores').mockReturnValue(3);
  jest.spyOn(threads, 'startThread').mockImplementation((...args) => {
    const worker = startThread(...args);
    if (args[0] !== 'tools/worker') return worker;
    started.push(worker);
    return worker.on('message', (reports) => {
      for (const { kind, summary } of reports) if (kind === 'end') ended[summary ? 'here' : 'handedBack']++;
    });
  });
});

afterEach(() => {
  jest.restoreAllMocks();
  delete process.env.TARWALKER_EAGER_THREADS;
  expect(started.filter(({ threadId }) => threadId !== -1)).toEqual([]);
});

const described = (problem) => {
  const { code, message, path, reason, remedy, cause } = problem;
  return { code, message, path, reason, remedy, cause: cause?.code, isError: problem instanceof ArchiveError };
};

/** Everything that a caller sees, in order. */
async function story(tool, options, onItem = (log) => log) {
  const log = [];
  let progress;
  const hooks = {
    onError: (error) => log.push(described(error)),
    onWarning: (warning) => log.push(described(warning)),
    onFileDone: (...args) => log.push(args),
    onProgress: (latest) => (progress = latest),
  };
  try {
    for await (const item of tool({ ...hooks, ...(typeof options === 'function' ? options(log) : options) })) {
      log.push(item);
      onItem(log);
    }
    log.push(progress);
  } catch (error) {
    log.push('rejected', described(error));
  }
  return log.map((item) => JSON.stringify(item)).join('\n');
}

const INPUTS = [mixed, path.join(mixed, 'missing'), { path: [path.join(mixed, 'nested.tgz'), 'in.tgz', 'none'] }];

describe.each([
  ['grep', (options) => grep(/hit|[05]$|web-1 app: c/, INPUTS, options)],
  ['audit', (options) => audit(INPUTS, options)],
])('%s in threads', (_, tool) => {
  test.each([
    ['with every hook', () => ({})],
    ['under strict', () => ({ strict: true })],
    ['with no onError', () => ({ onError: undefined })],
    ['with limits and globs', () => ({ limits: { depth: 1 }, nameMatcher: ['*.log', '*.zip'] })],
    ['with external decoders', () => ({ externalDecoders: true })],
    [
      'with directory hooks',
      (log) => ({
        onDirectory: (...args) => log.push(args.slice(0, 2)),
        directoryMatcher: (name) => !name.endsWith('2'),
      }),
    ],
    ['when directoryMatcher throws', () => ({ directoryMatcher: (name) => !name.endsWith('2') || JSON.parse('{') })],
  ])('gives what one thread gives %s', async (_, options) => {
    const alone = await story(tool, (log) => ({ ...options(log), concurrency: 1 }));
    expect(started).toEqual([]);
    expect(await story(tool, options)).toBe(alone);
    expect(ended.here).toBeGreaterThan(0);
  });

  test.each([
    { fileMatcher: () => true },
    { nameMatcher: () => true },
    { archiveMatcher: () => true },
    { onArchive: () => true },
    { recurse: () => true },
    { password: () => 'secret' },
    { plugins: { codecs: [] } },
  ])('stays on the main thread with %p', async (options) => {
    expect(await story(tool, options)).toContain('x.log');
    expect(started).toEqual([]);
  });

  test('starts none for a small job', async () => {
    delete process.env.TARWALKER_EAGER_THREADS;
    jest.spyOn(Date, 'now').mockReturnValue(0);
    expect(await story(tool, {})).toContain('x.log');
    expect(started).toEqual([]);
  });
});

test('ample work starts threads unasked', async () => {
  delete process.env.TARWALKER_EAGER_THREADS;
  const root = tree({ 'a.gz': '', 'b.gz': '', 'c.gz': '' });
  for (const name of fs.readdirSync(root)) fs.truncateSync(path.join(root, name), 30 * 2 ** 20);
  expect(await collect(grep('hit', root, { onWarning: () => undefined }))).toEqual([]);
  expect(started.length).toBeGreaterThan(0);
});

test.each([
  [2, false],
  [100, true],
])('whether 40 files that take %i ms each start threads: %p', async (each, starts) => {
  delete process.env.TARWALKER_EAGER_THREADS;
  let now = 0;
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  jest.spyOn(process, 'cpuUsage').mockImplementation((since) => ({ user: now * 1000 - (since?.user ?? 0), system: 0 }));
  const root = tree(Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`${at}.log`, 'hit\n'])));
  expect(await collect(grep('hit', root, { onFileDone: () => (now += each) }))).toHaveLength(40);
  expect(started.length > 0).toBe(starts);
});

test('a damaged file that may hold LZMA is read on the main thread, and a sound one is not', async () => {
  const inputs = ['bad/flipped.xz', 'formats/long.xz'].map((name) => path.join(mixed, name));
  await story((options) => grep('a', inputs, options), {});
  expect(ended).toEqual({ here: 1, handedBack: 1 });
});

test.each(['long.lzma', 'long.lz', 'x86.xz', 'LZMA.zip'])('%s is left to lzma-native', async (name) => {
  await story((options) => grep('a', path.join(mixed, 'formats', name), options), {});
  expect(ended).toEqual({ here: 0, handedBack: 1 });
});

describe('a thread that fails loses nothing', () => {
  const search = (options) => grep(/[05]$/, large, options);
  let alone;
  beforeAll(async () => (alone = await story(search, { concurrency: 1 })));

  test('if it cannot start', async () => {
    threads.startThread.mockReturnValue(undefined);
    expect(await story(search, {})).toBe(alone);
  });

  test('if it fails while it starts', async () => {
    threads.startThread.mockImplementation((name) => startThread(name));
    expect(await story(search, {})).toBe(alone);
  });

  test('if it dies in the middle of a file', async () => {
    const all = (options) => grep('', path.join(large, 'a.gz'), options);
    const kill = (log) => log.length === 10 && started[0].terminate();
    expect(await story(all, {}, kill)).toBe(await story(all, { concurrency: 1 }));
    expect([started.length, ended.here]).toEqual([1, 0]);
  });
});

onLinux('a consumer that waits holds the threads back, and one that leaves releases their files', async () => {
  const matches = grep('', large);
  await matches.next();
  await sleep(500);
  expect(ended.here).toBe(0);
  expect(openFilesUnder(large)).not.toEqual([]);
  await matches.return();
  expect(openFilesUnder(large)).toEqual([]);
});

test('an abort rejects with its reason', async () => {
  const aborter = new AbortController();
  const matches = grep('', large, { signal: aborter.signal });
  await matches.next();
  aborter.abort('enough');
  await expect(collect(matches)).rejects.toBe('enough');
  expect(started.length).toBeGreaterThan(0);
});

test('an iterator that is dropped does not keep the process alive', () => {
  const script = `require(${JSON.stringify(ROOT)}).grep('', ${JSON.stringify(large)}).next().then(({ value }) => console.log(value.text))`;
  expect(run(process.execPath, ['-e', script], { timeout: 60_000 })).toMatchObject({ status: 0, stdout: 'a 0\n' });
});

test("a bundle searches on its main thread, and starts no file of the user's", () => {
  const project = tree({
    'package.json': '{ "name": "app" }',
    'dist/tools/worker.js': "require('fs').writeSync(1, 'a stranger ')",
    'app.js': `(async () => {
      let count = 0;
      for await (const match of require(${JSON.stringify(ROOT)}).grep(/ 7$/, process.argv[2])) count++;
      console.log(count);
    })();`,
  });
  const outfile = path.join(project, 'dist', 'out', 'app.js');
  buildSync({ entryPoints: [path.join(project, 'app.js')], bundle: true, platform: 'node', outfile });
  expect(run(process.execPath, [outfile, large])).toMatchObject({ status: 0, stdout: '4\n', stderr: '' });
});

(os.availableParallelism() > 1 ? describe : describe.skip)('the command', () => {
  const counter = path.join(
    tree({
      'count.js': `let ends = 0;
        process.on('worker', (worker) => worker.on('message', (all) => (ends += Array.isArray(all) && all.some(({ kind }) => kind))));
        process.on('exit', () => ends && require('fs').writeSync(2, 'THREADS'));`,
    }),
    'count.js',
  );
  const command = (args) => {
    const { status, stdout, stderr } = run(process.execPath, ['-r', counter, CLI, ...args], { cwd: mixed });
    return { status, stdout, stderr };
  };

  test.each([
    'grep -n -C1 hit . missing',
    'grep -rc --color=always hit',
    'grep -h --json -o h.t logs',
    'grep -q hit logs',
    'grep -q nowhere logs',
    'grep -l hit --include=*.log --exclude=in.tgz --exclude-dir=2 .',
    'grep hit --strict --include=*.none logs',
    'grep hit --exclude=*.log logs/1/5.log logs/1/1.log nested.tgz',
    'test .',
    'test --json --strict --max-depth=1 .',
    'audit --json .',
    'audit --all --include=*.none --fail-on=NOTHING_SELECTED logs',
  ])('%s prints what -j1 prints', (line) => {
    const alone = command([...line.split(' '), '-j1']);
    expect(command(line.split(' '))).toEqual({ ...alone, stderr: `${alone.stderr}THREADS` });
  });
});
