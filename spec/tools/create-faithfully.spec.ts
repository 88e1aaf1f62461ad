import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createArchive, identify, openArchive, walk } from '../../lib';
import { describeWith, run } from '../support/programs';
import { member, paxHeader, tarOfBlocks } from '../support/tars';
import { ALL_TYPES, noise, onLinux, survey, tree } from '../support/walking';

async function written(name, fill, options = {}) {
  const file = path.resolve(tree(), name);
  const writer = await createArchive(file, options);
  await fill(writer);
  await writer.close();
  return file;
}

const copyOf = (input) => async (writer) => {
  for await (const { file, info } of walk(input, { types: ALL_TYPES })) await writer.addData(info.name, file, info);
};

describe('pax records', () => {
  test('a tar keeps them, at every length of their length', async () => {
    const pax = { 'SCHILY.xattr.user.raw': '\x01\0\\xff\n=', 'my.é': '日', 'my.empty': '', atime: '5.25' };
    for (let length = 85; length < 100; length++) pax[`k${length}`] = 'v'.repeat(length);
    const file = await written('x.tar', (writer) => writer.addData('a', 'text', { pax }));
    const { entries, codes } = await survey(file);
    expect([entries[0].info.pax, codes]).toEqual([pax, []]);
    expect(fs.readFileSync(file).includes(Buffer.from('raw=\x01\0\xff\n=\n', 'latin1'))).toBe(true);
  });

  test('they cannot override the entry', async () => {
    const stale = { path: 'old', linkpath: 'old', size: '1', uid: '9', mtime: '9', hdrcharset: 'BINARY' };
    const sparse = { 'GNU.sparse.major': '1', 'GNU.sparse.name': 'old', 'SCHILY.realsize': '99' };
    const info = { uid: 1, mtime: 2, comment: 'new', pax: { ...stale, ...sparse, comment: 'old', gid: '7' } };
    const { entries, codes } = await survey(await written('x.tar', (writer) => writer.addData('a', 'text', info)));
    expect(entries[0].info).toMatchObject({ name: 'a', size: 4, uid: 1, gid: 7, mtime: 2 });
    expect([entries[0].info.pax, String(entries[0].data), codes]).toEqual([{ comment: 'new' }, 'text', []]);
  });

  const pax = { mtime: '1700000000.123456789', 'my.key': 'v' };
  const source = tarOfBlocks(paxHeader(pax), member('a', 'one'), paxHeader(pax), member('b', 'two'));

  test('a copy keeps nanoseconds', async () => {
    expect((await survey(await written('x.tar', copyOf(source)))).entries[1].info.pax).toEqual(pax);
  });

  test('a copy into a zip goes on, and warns once of a key', async () => {
    const warnings = [];
    const file = await written('x.zip', copyOf(source), { onWarning: (warning) => warnings.push(warning) });
    expect((await survey(file)).names).toEqual(['a', 'b']);
    expect(warnings).toEqual([{ code: 'PAX_NOT_STORED', path: ['a'], message: expect.stringContaining('"my.key"') }]);
  });

  test('a record that would damage a tar is left out, with a warning', async () => {
    const onWarning = jest.fn();
    const fill = (writer) => writer.addData('a', '', { pax: { atime: 'noon', '': 'v' } });
    const { entries, codes } = await survey(await written('x.tar', fill, { onWarning }));
    expect([entries[0].info.pax, codes, onWarning.mock.calls.length]).toEqual([undefined, [], 2]);
  });

  test.each([{ 'a=b': 'c' }, { a: 1 }, 'text', new Map()])('%p is refused', async (bad) => {
    await written('x.tar', (writer) => expect(writer.addData('a', '', { pax: bad })).rejects.toThrow('info.pax'));
  });
});

test('a name of any length and shape is kept', async () => {
  const names = [99, 100, 101, 155, 156].flatMap((length) => {
    const part = 'n'.repeat(length);
    return [part, `${part}/a`, `a/${part}`, `/${part}/a`, `${part}/${'m'.repeat(100)}`, `${part}//é`];
  });
  const file = await written('x.tar', async (writer) => {
    for (const name of names) for (const type of ['file', 'directory']) await writer.addData(name, '', { type });
  });
  await using archive = await openArchive(file);
  expect((await archive.entries()).map(({ name }) => name)).toEqual(names.flatMap((name) => [name, name]));
});

describeWith(
  'tar',
  'bsdtar',
  'unzip',
)('names that are not UTF-8', () => {
  const bytes = (text) => Buffer.from(text, 'latin1');
  const LONG = '\xfe'.repeat(150);

  function oddTree() {
    const root = tree();
    fs.mkdirSync(bytes(`${root}/d\xe9`));
    for (const name of ['d\xe9/caf\xe9', 'd\xe9/caf\xe8', LONG]) fs.writeFileSync(bytes(`${root}/${name}`), name);
    fs.linkSync(bytes(`${root}/d\xe9/caf\xe9`), bytes(`${root}/hard`));
    fs.symlinkSync(bytes(LONG), bytes(`${root}/link\xfd`));
    return root;
  }

  function contentsOf(root) {
    return fs
      .readdirSync(bytes(root), 'latin1')
      .sort()
      .map((name) => {
        const place = bytes(`${root}/${name}`);
        const stats = fs.lstatSync(place);
        if (stats.isDirectory()) return [name, contentsOf(`${root}/${name}`)];
        return [name, stats.isFile() ? fs.readFileSync(place, 'utf8') : { to: fs.readlinkSync(place, 'latin1') }];
      });
  }

  onLinux.each([
    ['x.tar', 'tar', '-xf', '-C'],
    ['x.tar', 'bsdtar', '-xf', '-C'],
    ['x.zip', 'bsdtar', '-xf', '-C'],
    ['x.zip', 'unzip', '-q', '-d'],
  ])('%s gives them back to %s', async (name, program, extract, into) => {
    const [source, out] = [oddTree(), tree()];
    const file = await written(name, (writer) => writer.add(source, { name: '' }));
    expect(run(program, [extract, file, into, out])).toMatchObject({ status: 0, stderr: '' });
    expect(contentsOf(out)).toEqual(contentsOf(source));
  });

  onLinux('a handler copies them', async () => {
    const [source, out] = [oddTree(), tree()];
    const first = await written('x.tar', (writer) => writer.add(source, { name: '' }));
    run('tar', ['-xf', await written('y.tar', copyOf(first)), '-C', out]);
    expect(contentsOf(out)).toEqual(contentsOf(source));
  });

  onLinux('a name that only looks escaped stays as it is', async () => {
    const [source, out] = [oddTree(), tree()];
    fs.writeFileSync(`${source}/d\\xe9`, 'text');
    fs.symlinkSync('d\\xe9', `${source}/to-text`);
    run('tar', ['-xf', await written('x.tar', (writer) => writer.add(source, { name: '' })), '-C', out]);
    expect(contentsOf(out)).toEqual(contentsOf(source));
  });

  onLinux('a path may have \\xNN, and a zip replaces the name when it is appended again', async () => {
    const source = oddTree();
    const fill = (writer) => writer.add(`${source}/d\\xe9/caf\\xe9`, { name: 'caf\\xe9' });
    await using archive = await openArchive(await written(await written('x.zip', fill), fill, { append: true }));
    expect((await archive.entries()).map(({ nameBytes }) => nameBytes)).toEqual([bytes('caf\xe9')]);
  });
});

describeWith('xz', 'zstd')('compression', () => {
  test.each([
    ['x.tar.lzma', 0, 'lzma', ['xz', '--format=lzma']],
    ['x.tar.zst', 20, 'zstd', ['zstd']],
    // Any larger window could not be read back on Node 20.
    ['x.tar.zst', 22, 'zstd', ['zstd', '--memory=64MB']],
  ])('%s at level %i', async (name, level, codec, [program, ...flags]) => {
    const data = noise(300_000);
    const file = await written(name, (writer) => writer.addData('a', data), { level });
    expect(await identify(file)).toEqual({ format: 'tar', compression: [codec] });
    expect(run(program, ['-t', ...flags, file]).status).toBe(0);
    expect((await survey(file)).entries[0].data.equals(data)).toBe(true);
  });

  test('zstd has no level 23', async () => {
    await expect(createArchive(path.join(tree(), 'x.tzst'), { level: 23 })).rejects.toThrow('from 1 to 22');
  });
});

describe('onProgress', () => {
  test.each(['x.tar', 'x.zip'])('%s: it speaks during the work, and last gives the totals', async (name) => {
    const calls = [];
    const root = tree({ a: 'one', b: 'three' });
    const filter = () => sleep(150, true);
    await written(name, (writer) => writer.add(root, { name: '', filter }), {
      level: 0,
      onProgress: (call) => calls.push(call),
    });
    expect(calls).toContainEqual({ bytesRead: 3, entries: 1, name: 'a', entryBytes: 3, entrySize: 3 });
    expect(calls.at(-1)).toEqual({ bytesRead: 8, entries: 2, name: 'b', entryBytes: 5, entrySize: 5 });
  });

  test('if it throws, no file appears', async () => {
    const root = tree();
    const onProgress = () => Promise.reject(new Error('enough'));
    await expect(written(`${root}/x.tar`, (writer) => writer.addData('a', ''), { onProgress })).rejects.toThrow(
      'enough',
    );
    expect(fs.readdirSync(root)).toEqual([]);
  });
});
