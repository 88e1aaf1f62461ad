import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { SKIP_ARCHIVE, STOP } from '../../lib';
import { DISK } from '../../lib/storage/disk';
import { tarOf } from '../support/tars';
import { ALL_TYPES, onLinux, survey, tree } from '../support/walking';

const FILES = {
  'b/z.log': 'z',
  'b/a.tgz': gzipSync(tarOf({ 'in.log': 'in' })),
  'a.log.gz': gzipSync('a'),
  'c/d/e.txt': 'e',
};
const under = (root, { names }) => names.map((name) => name.replace(root + path.sep, ''));

test('a tree is walked in sorted order, and archives on disk are entered without recurse', async () => {
  const root = tree(FILES);
  const result = await survey(root);
  expect(under(root, result)).toEqual(['a.log', 'in.log', 'b/z.log', 'c/d/e.txt']);
  expect(result.entries.map(({ archname }) => archname)).toEqual([null, path.join(root, 'b/a.tgz'), null, null]);
});

test('globs are relative to the walked directory', async () => {
  const root = tree(FILES);
  for (const input of [root, `${root}/`])
    expect(under(root, await survey(input, { nameMatcher: 'b/*' }))).toEqual(['b/z.log']);
});

test('directoryMatcher prunes', async () => {
  const root = tree(FILES);
  const directoryMatcher = jest.fn(async (directory) => path.basename(directory) !== 'c');
  expect(under(root, await survey(root, { directoryMatcher }))).toEqual(['a.log', 'in.log', 'b/z.log']);
  expect(directoryMatcher.mock.calls).toMatchObject(
    ['b', 'c'].map((name) => [path.join(root, name), { type: 'directory' }]),
  );
});

test('SKIP_ARCHIVE does nothing on disk, and STOP ends the walk', async () => {
  const root = tree(FILES);
  expect((await survey(root, { fileHandler: () => SKIP_ARCHIVE })).summary).toMatchObject({
    handled: 4,
    stopped: false,
  });
  expect((await survey(root, { fileHandler: () => STOP })).summary).toMatchObject({ handled: 1, stopped: true });
});

test('links are followed only when asked, and never round a loop', async () => {
  const root = tree({ 'real/a': 'a' });
  fs.symlinkSync('real', path.join(root, 'link'));
  fs.symlinkSync('..', path.join(root, 'real/up'));
  fs.symlinkSync('nowhere', path.join(root, 'dangling'));
  expect(under(root, await survey(root))).toEqual(['real/a']);
  const followed = await survey(root, { followSymlinks: true, types: ['file', 'symlink'] });
  expect([under(root, followed), followed.codes]).toEqual([['dangling', 'link/a', 'link/up', 'real/a', 'real/up'], []]);
  expect(under(root, await survey(path.join(root, 'link')))).toEqual(['link/a']);
});

test('a file that vanishes is an error, and the walk goes on', async () => {
  const root = tree({ a: '', b: '', c: '' });
  const { codes, summary } = await survey(root, {
    fileHandler: () => fs.rmSync(path.join(root, 'b'), { force: true }),
  });
  expect([codes, summary.handled]).toEqual([['NOT_FOUND'], 2]);
});

onLinux('a FIFO is listed and not opened, unless it is the input', async () => {
  const root = tree();
  const fifo = path.join(root, 'pipe');
  execFileSync('mkfifo', [fifo]);
  expect((await survey(root, { types: ALL_TYPES })).entries).toMatchObject([
    { info: { type: 'other', specialType: 'fifo' } },
  ]);
  const [{ texts }] = await Promise.all([survey(fifo), fs.promises.writeFile(fifo, tarOf({ a: 'x' }))]);
  expect(texts).toEqual({ a: 'x' });
});

onLinux('a name that is not UTF-8 is opened all the same', async () => {
  const root = tree();
  fs.writeFileSync(Buffer.concat([Buffer.from(`${root}/caf`), Buffer.of(0xe9)]), 'x');
  expect((await survey(root)).texts).toEqual({ [`${root}/caf\\xe9`]: 'x' });
});

onLinux('a file with content but no size is read', async () => {
  expect((await survey('/proc/self/status')).entries[0].data.toString()).toContain('Pid:');
});

describe('concurrency', () => {
  const files = Object.fromEntries([...'abcdefgh'].map((name) => [name, name]));

  test.each([1, 3])('at %i, that many handlers overlap', async (concurrency) => {
    let [running, most] = [0, 0];
    async function fileHandler() {
      most = Math.max(most, ++running);
      while (most < concurrency) await sleep(5);
      await sleep(50);
      running--;
    }
    const { summary } = await survey(tree(files), { concurrency, fileHandler });
    expect([most, summary.handled]).toEqual([concurrency, 8]);
  });

  test.each([
    ['STOP', () => STOP],
    ['an exception', () => Promise.reject(new Error('mine'))],
  ])('after %s, running handlers settle and no more start', async (_, ending) => {
    const finished = [];
    let hasEnded = false;
    async function fileHandler(file, name) {
      if (path.basename(name) === 'b') {
        hasEnded = true;
        return ending();
      }
      while (!hasEnded) await sleep(5);
      await sleep(20);
      return finished.push(await file.text());
    }
    await survey(tree(files), { concurrency: 2, fileHandler }).catch(() => undefined);
    expect(finished).toEqual(['a']);
  });
});

describe('diskFileMatcher', () => {
  const root = tree({ 'a.tgz': 'damaged', 'b/c.txt': 'c', 'd.txt': 'dd' });

  test('is asked about each file, and a refused one is neither opened nor told of', async () => {
    const [asked, done] = [[], []];
    const open = jest.spyOn(DISK, 'open');
    const { summary, codes } = await survey(root, {
      diskFileMatcher: async (name, { size }) => asked.push(path.relative(root, name)) && size === 2,
      onFileDone: (name) => done.push(path.basename(name)),
    });
    expect(asked).toEqual(['a.tgz', path.join('b', 'c.txt'), 'd.txt']);
    expect([done, codes, summary.handled, open.mock.calls.length]).toEqual([['d.txt'], [], 1, 1]);
    open.mockRestore();
  });

  test('that takes a later piece of a split set and not the first is told so', async () => {
    const whole = tarOf({ x: Buffer.alloc(3000, 'x') });
    const set = tree({
      's.tar.001': whole.subarray(0, 2000),
      's.tar.002': whole.subarray(2000, 4000),
      's.tar.003': whole.subarray(4000),
    });
    const taking = (end) => survey(set, { diskFileMatcher: (name) => name.endsWith(end) });
    expect(await taking('001')).toMatchObject({ names: ['x'], codes: [] });
    expect((await taking('002')).warnings).toMatchObject([
      { code: 'NOT_ENTERED', message: expect.stringContaining('s.tar.001') },
    ]);
  });

  test('is asked about a file that is given, and about no member or stream', async () => {
    const diskFileMatcher = () => false;
    expect((await survey(path.join(root, 'd.txt'), { diskFileMatcher })).names).toEqual([]);
    expect((await survey(tarOf({ x: '' }), { diskFileMatcher })).names).toEqual(['x']);
  });
});
