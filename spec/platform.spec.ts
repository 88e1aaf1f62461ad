// What differs with the place that the process runs in: its limits, its preloads, its permissions and its system.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { createArchive } from '../lib';
import { availableCores } from '../lib/async/threads';
import { CLI, describeWith, run, tarwalker } from './support/programs';
import { ALL_TYPES, fixture, noise, onDisk, onLinux, ROOT, survey, tree } from './support/walking';

const MiB = 2 ** 20;
const EAGER = { TARWALKER_EAGER_THREADS: '1' };
const node = (args, options) => run(process.execPath, args, options);

afterEach(() => jest.restoreAllMocks());

describe('of 16 cores, the threads take', () => {
  const v2 = { '/proc/self/cgroup': '0::/pod/app\n' };
  const v1 = { '/proc/self/cgroup': '5:cpuset:/other\n4:memory:/pod/app\n3:cpuacct,cpu:/pod/app\n0::/\n' };
  const cfs = (group, quota) => ({
    [`${group}/cpu.cfs_quota_us`]: `${quota}\n`,
    [`${group}/cpu.cfs_period_us`]: '50000\n',
  });

  test.each([
    [16, 'where nothing can be read', {}],
    [16, 'with no quota', { ...v2, 'pod/app/cpu.max': 'max 100000\n', 'pod/app/memory.max': 'max\n' }],
    [
      16,
      'with none in v1',
      { ...v1, ...cfs('cpu/pod/app', -1), 'memory/memory.limit_in_bytes': '9223372036854771712\n' },
    ],
    [2, 'under a CPU quota', { ...v2, 'pod/app/cpu.max': '250000 100000\n' }],
    [1, 'under less than a core', { ...v2, 'pod/app/cpu.max': '10000 100000\n' }],
    [3, "under a parent's", { ...v2, 'pod/app/cpu.max': '800000 100000\n', 'pod/cpu.max': '300000 100000\n' }],
    [4, 'in a cgroup namespace', { '/proc/self/cgroup': '0::/\n', 'cpu.max': '400000 100000\n' }],
    [3, "under a parent's in v1", { ...v1, ...cfs('cpu/pod/app', -1), ...cfs('cpu/pod', 150000) }],
    [2, 'where the group is mounted as the root', { ...v1, ...cfs('cpu', 100000) }],
    [16, "whatever another controller's group has", { ...v1, ...cfs('cpu/other', 50000) }],
    [4, "under a parent's memory quota", { ...v2, 'pod/memory.max': `${512 * MiB}\n` }],
    [2, 'under one in v1', { ...v1, 'memory/pod/memory.limit_in_bytes': `${256 * MiB}\n` }],
    [1, 'under `ulimit -v`', { '/proc/self/limits': `Max address space   ${2 ** 35}   unlimited   bytes\n` }],
  ])('%i %s', (count, _, files) => {
    jest.spyOn(os, 'availableParallelism').mockReturnValue(16);
    jest.spyOn(process, 'constrainedMemory').mockReturnValue(0);
    const { readFileSync } = fs;
    jest.spyOn(fs, 'readFileSync').mockImplementation((file, ...rest) => {
      if (!/^\/(proc|sys)\//.test(file)) return readFileSync(file, ...rest);
      return files[path.posix.normalize(file).replace('/sys/fs/cgroup/', '')] ?? readFileSync('');
    });
    expect(availableCores()).toBe(count);
  });
});

describe('a thread', () => {
  const cwd = tree({
    'logs/a': 'hit\n',
    'logs/b': 'hit\n',
    'a.7z': fixture('tree.7z'),
    'once.cjs': 'require("fs").writeSync(2, "preloaded\\n")',
  });
  const underCap = (mebibytes, ...args) =>
    run('sh', ['-c', `ulimit -v ${mebibytes * 1024}; exec "$0" "$@"`, process.execPath, ...args], { cwd, env: EAGER });

  test.each(['--require', '--import'])('does not run %s again', (flag) => {
    const script = `require(${JSON.stringify(ROOT)}).grep('x', ['logs', 'a.7z']).next()`;
    const env = { ...EAGER, NODE_OPTIONS: `${flag} ./once.cjs` };
    expect(node(['-e', script], { cwd, env }).stderr).toBe('preloaded\n');
    expect(node([flag, './once.cjs', '-e', script], { cwd, env: EAGER }).stderr).toBe('preloaded\n');
  });

  onLinux.each([200, 700, 1500])('does not abort the process with %i MiB of address space left', (left) => {
    const status = node(['-p', 'fs.readFileSync("/proc/self/status", "latin1")']).stdout;
    const cap = (/VmSize:\s+(\d+)/.exec(status)[1] >> 10) + left;
    expect(underCap(cap, CLI, 'grep', '-h', 'hit', 'logs')).toMatchObject({ status: 0, stdout: 'hit\nhit\n' });

    const script = `const walker = new (require(${JSON.stringify(ROOT)}).TarWalker)({ fileHandler() {} });
      for (let count = 0; count < 6; count++) walker.handlePath('a.7z').catch(({ code }) => console.log(code))`;
    const stdout = expect.stringMatching(/^((UNSUPPORTED|IO)\n){6}$/);
    expect(underCap(cap, '-e', script)).toMatchObject({ status: 0, stdout });
  });
});

describeWith('bzip2', 'zstd')('under the permission model', () => {
  const flag = ['--permission', '--experimental-permission'].find((name) =>
    process.allowedNodeEnvironmentFlags.has(name),
  );
  const model = [flag, '--allow-fs-read=*', '--allow-worker'];

  test.each(['bzip2', 'zstd'])('%s is read although programs are refused, and no thread starts', (program) => {
    const plain = noise(1_200_000);
    const file = onDisk('a', run(program, [], { input: plain }).bytes);
    const bin = tree({ [program]: '' });
    for (const name of fs.readdirSync(bin)) fs.chmodSync(path.join(bin, name), 0o755);
    const script = `process.on('worker', () => process.exit(3));
      require(${JSON.stringify(ROOT)}).openCompressed(process.argv[1]).pipe(process.stdout)`;
    const { status, bytes } = node([...model, '-e', script, file], { env: { PATH: bin } });
    expect([status, bytes.equals(plain)]).toEqual([0, true]);
  });
});

test('lzma-native is not loaded under Deno', () => {
  const script = `process.versions.deno = '2.8.0';
    const walker = new (require(${JSON.stringify(ROOT)}).TarWalker)({ fileHandler: (file) => file.hash('md5') });
    walker.handlePath(process.argv[1]).then(() => console.log(Object.keys(require.cache).join().includes('lzma-native')))`;
  expect(node(['-e', script, onDisk('a.xz', fixture('short.xz'))]).stdout).toBe('false\n');
});

describe('on Windows', () => {
  const cwd = tree({
    'tree/sub/a': 'a\n',
    'windows.cjs': `const fs = require('fs');
      for (const [name, real] of ['statSync', 'lstatSync'].map((name) => [name, fs[name]]))
        fs[name] = (...args) => {
          const stats = real(...args);
          return typeof stats?.mode !== 'number' ? stats : Object.assign(stats, { mode: (stats.mode & ~0o777) | 0o666, uid: 0, gid: 0 });
        };
      Object.defineProperty(process, 'platform', { value: 'win32' });`,
  });
  const onWindows = (...args) => tarwalker(args, { cwd, env: { NODE_OPTIONS: '-r ./windows.cjs' } });

  test.each(['a.tar', 'a.zip'])('%s is packed with the usual modes', async (name) => {
    onWindows('pack', '-C', 'tree', name, 'sub');
    const { entries } = await survey(path.join(cwd, name), { types: ALL_TYPES });
    expect(entries.map(({ info }) => info.mode)).toEqual([0o755, 0o644]);
  });

  test('nothing is world-writable', () => {
    expect(onWindows('audit', '--fail-on', 'medium', 'tree').status).toBe(0);
  });

  test('modes and owners are no difference', async () => {
    const writer = await createArchive(path.join(cwd, 'unix.tar'));
    await writer.addData('sub/', '', { mode: 0o750, uid: 7, gid: 7 });
    await writer.addData('sub/a', 'a\n', { mode: 0o700, uid: 7, gid: 7 });
    await writer.close();
    expect(onWindows('diff', 'unix.tar', 'tree')).toMatchObject({ status: 0, stderr: '' });
  });
});

test('file ids that one number would hold are told apart', async () => {
  const root = tree({ 'sub/a': 'a', 'sub/b': 'b' });
  fs.linkSync(path.join(root, 'sub/a'), path.join(root, 'sub/c'));
  const ids = [];
  for (const name of ['statSync', 'lstatSync']) {
    const real = fs[name];
    jest.spyOn(fs, name).mockImplementation((file, options) => {
      const stats = real(file, options);
      if (!stats) return stats;
      const ino = 2n ** 62n + BigInt(ids.indexOf(ids[ids.push(String(stats.ino)) - 1]));
      return Object.assign(stats, { ino: options?.bigint ? ino : Number(ino) });
    });
  }
  const writer = await createArchive(path.join(root, 'a.tar'));
  await writer.add(root, { name: '' });
  await writer.close();
  const { entries } = await survey(path.join(root, 'a.tar'), { types: ALL_TYPES });
  expect(entries.map(({ info }) => `${info.name} ${info.type}`)).toEqual([
    'sub directory',
    'sub/a file',
    'sub/b file',
    'sub/c hardlink',
  ]);
});
