import fs from 'node:fs';
import path from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { createArchive, identify, openArchive, TarWalker } from '../../lib';
import { describeWith, run, tarwalker } from '../support/programs';
import { tarOf } from '../support/tars';
import { awkwardTree, namesIn, snapshot } from '../support/trees';
import { ALL_TYPES, inChunks, noise, onDisk, survey, tree } from '../support/walking';

async function written(name, fill, options = {}) {
  const file = path.isAbsolute(name) ? name : path.join(tree(), name);
  const writer = await createArchive(file, options);
  await fill(writer);
  await writer.close();
  return file;
}

describeWith(
  'tar',
  'unzip',
  'xz',
  'zstd',
  'bzip2',
)('other programs read it', () => {
  test.each([
    ['x.tar', []],
    ['x.tgz', ['gzip']],
    ['x.tar.xz', ['xz']],
    ['x.tar.zst', ['zstd']],
    ['x.TAR.BZ2', ['bzip2']],
  ])('%s, which is the same each time', async (name, compression) => {
    const [source, out] = [awkwardTree(), tree()];
    const pack = () => written(name, (writer) => writer.add(source, { name: '' }), { level: 1 });
    const file = await pack();
    expect(await identify(file)).toEqual({ format: 'tar', compression });
    expect(run('tar', ['-xpf', file, '-C', out])).toMatchObject({ status: 0, stderr: '' });
    expect(snapshot(out)).toEqual(snapshot(source));
    expect(fs.readFileSync(await pack()).equals(fs.readFileSync(file))).toBe(true);
  });

  test('x.zip, which is the same each time', async () => {
    const [source, out] = [awkwardTree(), tree()];
    const pack = () => written('x.zip', (writer) => writer.add(source, { name: '' }), { comment: 'for you' });
    const file = await pack();
    expect(run('unzip', [file, '-d', out])).toMatchObject({ status: 0, stdout: expect.stringContaining('for you') });
    const describe = (stats) => [stats.mode, stats.isFile() && stats.mtimeMs];
    expect(snapshot(out, describe)).toEqual(snapshot(source, describe));
    expect(fs.readFileSync(await pack()).equals(fs.readFileSync(file))).toBe(true);
  });
});

test.each([
  { mode: 0, uid: 300_000, gid: 2 ** 32 - 2, mtime: 1700000000.25, uname: 'u'.repeat(40), gname: 'é' },
  { mode: 0o7777, uid: 0, gid: 0, mtime: -1.5 },
  { mtime: 2 ** 33 },
  { type: 'symlink', linkTarget: '日'.repeat(40) },
  { type: 'other', specialType: 'character-device', devmajor: 1, devminor: 1_000_000 },
])('a tar keeps %j', async (info) => {
  const { entries } = await survey(await written('x.tar', (writer) => writer.addData('a', '', info)), {
    types: ALL_TYPES,
  });
  expect(entries[0].info).toMatchObject(info);
});

test.each(['tar', 'zip'])('%s: any kind of data, from calls that are not awaited, to a stream', async (format) => {
  const [output, big] = [new PassThrough(), noise(17 << 20)];
  const bytes = buffer(output);
  const writer = await createArchive(output, { format, level: 0 });
  await Promise.all([
    writer.addData('text', 'é'),
    writer.addData('words', Readable.from(['a', 'b'])),
    writer.addData('big', inChunks(big, 1e6)),
    writer.close(),
  ]);
  const { entries, codes } = await survey(await bytes);
  expect([entries.slice(0, 2).map(({ data }) => String(data)), entries[2].data.equals(big), codes]).toEqual([
    ['é', 'ab'],
    true,
    [],
  ]);
  await expect(writer.addData('late', '')).rejects.toMatchObject({ code: 'ERR_ARCHIVE_CLOSED' });
});

test("a handler can copy a decompressed member, whatever its info's size", async () => {
  const copy = (writer) =>
    new TarWalker({ fileHandler: (file, name, _, info) => writer.addData(name, file, info) }).handlePath(
      tarOf({ 'a.log.gz': gzipSync('x'.repeat(999)) }),
    );
  expect((await survey(await written('x.tar', copy))).entries).toMatchObject([
    { info: { name: 'a.log', size: 999, mtime: 1700000000 } },
  ]);
});

test('add: name, filter and dereference; and the archive is not put in itself', async () => {
  const root = tree({ a: 'a', 'skip/b': '' });
  fs.symlinkSync('a', path.join(root, 'link'));
  const options = { name: 'top', dereference: true, filter: (_, { name }) => name !== 'top/skip' };
  const file = await written(path.join(root, 'x.tar'), (writer) => writer.add(root, options));
  expect((await survey(file, { types: ALL_TYPES })).texts).toEqual({ top: '', 'top/a': 'a', 'top/link': 'a' });
  expect((await survey(await written('x.tar', (writer) => writer.add(`${root}/a`)))).names).toEqual([
    `${root.slice(1)}/a`,
  ]);
});

describe('append', () => {
  test.each(['x.tar', 'x.zip'])('extends %s, and the later entry of a name wins', async (name) => {
    const comment = name === 'x.zip' ? 'kept' : undefined;
    const file = await written(name, (writer) => Promise.all([writer.addData('a', 'old'), writer.addData('b', 'b')]), {
      append: true,
      comment,
    });
    await written(file, (writer) => Promise.all([writer.addData('a', 'new'), writer.addData('c', 'c')]), {
      append: true,
    });
    expect(await survey(file)).toMatchObject({ texts: { a: 'new', b: 'b', c: 'c' }, codes: [] });
    const archive = await openArchive(file);
    expect(archive.info.comment).toBe(comment ?? null);
    await archive.close();
  });

  test.each([
    ['x.tar', tarOf({ a: noise(900) }).subarray(0, 800), 'TRUNCATED'],
    ['x.tar', Buffer.concat([tarOf({ a: '' }), tarOf({ b: '' })]), 'CORRUPT'],
    ['x.tar', gzipSync(tarOf({})), 'UNSUPPORTED'],
    ['x.tgz', gzipSync(tarOf({})), 'UNSUPPORTED'],
  ])('refuses an unfit %s', async (name, bytes, code) => {
    const file = onDisk(name, bytes);
    await expect(createArchive(file, { append: true })).rejects.toMatchObject({ code });
    expect(namesIn(path.dirname(file))).toEqual([name]);
  });
});

describe.each(['x.tar.gz', 'x.tar.xz', 'x.zip'])('%s appears only on close', (name) => {
  async function* failing() {
    yield Buffer.from('some');
    throw new Error('reset');
  }

  test.each([
    ['abort', (writer) => writer.abort()],
    ['disposal', (writer) => writer[Symbol.asyncDispose]()],
    ['a missing file', (writer) => expect(writer.add(`${tree()}/none`)).rejects.toMatchObject({ code: 'NOT_FOUND' })],
    ['a failing stream', (writer) => expect(writer.addData('b', failing())).rejects.toThrow('reset')],
    [
      'abort during a stalled stream',
      (writer) =>
        Promise.all([
          expect(writer.addData('b', new PassThrough())).rejects.toThrow('aborted'),
          new Promise(setImmediate).then(() => writer.abort()),
        ]),
    ],
  ])('%s leaves what was there', async (_, fail) => {
    const root = tree({ [name]: 'old' });
    const writer = await createArchive(path.join(root, name), { level: 1 });
    await writer.addData('a', noise(1e6));
    await fail(writer);
    await expect(writer.close()).rejects.toBeDefined();
    expect([namesIn(root), fs.readFileSync(path.join(root, name), 'utf8')]).toEqual([[name], 'old']);
  });
});

test.each(['tar', 'zip'])('%s: a failing output stream fails the writer', async (format) => {
  const writer = await createArchive(new Writable({ write: (_, __, done) => done(new Error('full')) }), { format });
  await expect(writer.addData('a', noise(3e6)).then(() => writer.close())).rejects.toThrow('full');
});

test('a missing program is named', async () => {
  const searchPath = process.env.PATH;
  process.env.PATH = tree();
  const creating = createArchive(path.join(tree(), 'x.tar.bz2'));
  process.env.PATH = searchPath;
  await expect(creating).rejects.toMatchObject({
    code: 'MISSING_PACKAGE',
    message: expect.stringContaining('bzip2 program'),
  });
});

test.each([
  ['x.rar', {}, 'format'],
  ['x.tgz', { level: 10 }, 'level'],
  ['x.tar', { comment: 'c' }, 'comment'],
])('%s with %j is a TypeError', async (name, options, option) => {
  await expect(createArchive(path.join(tree(), name), options)).rejects.toThrow(`"${option}"`);
});

test('a zip is the same in any time zone, and a stored member has its size before its data', () => {
  const cwd = tree({ a: 'text' });
  const [utc, tokyo] = ['UTC', 'Asia/Tokyo'].map(
    (TZ) => tarwalker(['pack', '--format=zip', '--level=0', '-', '.'], { cwd, env: { TZ } }).bytes,
  );
  expect(tokyo).toEqual(utc);
  expect([utc.readUInt16LE(6) & 8, utc.readUInt32LE(22), utc.toString('latin1', 30, 31)]).toEqual([0, 4, 'a']);
});

test('the command', async () => {
  const cwd = tree({ 'site/a.html': 'a', 'site/a.map': '' });
  expect(tarwalker(['pack', '-v', '-C', 'site', '--exclude=*.map', 'x.zip', 'a.html', 'a.map'], { cwd })).toMatchObject(
    { status: 0, stdout: 'a.html\n' },
  );
  expect((await survey(tarwalker(['pack', '--format=tgz', '-', 'site'], { cwd }).bytes)).names).toEqual([
    'site/a.html',
    'site/a.map',
  ]);
  expect(tarwalker(['pack', 'y.tar', 'site', 'none'], { cwd })).toMatchObject({
    status: 2,
    stderr: 'tarwalker: none: no such file or directory\n',
  });
  expect(fs.readdirSync(cwd)).toEqual(['site', 'x.zip']);
});
