import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { audit, diff, extract, grep, identify, openArchive, openCompressed, TarWalker } from '../../lib';
import { DISK } from '../../lib/storage/disk';
import { rar5Of, zipOf } from '../support/containers';
import { ociFiles } from '../support/images';
import { bulk, logsOf, storedZipOf } from '../support/remote-samples';
import { tarOf } from '../support/tars';
import { namesIn } from '../support/trees';
import { ALL_TYPES, collect, inChunks, onLinux, read, survey, tree } from '../support/walking';

const TGZ = gzipSync(tarOf({ 'a.log': 'one hit\n' }));
const ZIP = zipOf([{ name: 'b.log', data: 'two hits\n' }]);

const rangedOf = (bytes) => ({ size: bytes.length, read: async (at, length) => bytes.subarray(at, at + length) });
const OPENERS = [
  ['bytes', (bytes) => bytes],
  ['a Blob', (bytes) => new Blob([bytes])],
  ['a ranged input', rangedOf],
  ['a stream', (bytes) => Readable.from(inChunks(bytes, 70_000))],
];

/** The least that a file system can be. */
function inMemory(files, open: (bytes) => unknown = (bytes) => bytes) {
  const below = (folder) => Object.keys(files).filter((name) => name.startsWith(`${folder}/`));
  return {
    list: (folder) => new Set(below(folder).map((name) => name.slice(folder.length + 1).split('/')[0])),
    stat(name) {
      if (name in files) return { type: 'file', size: files[name].length };
      return below(name).length > 0 ? { type: 'directory' } : undefined;
    },
    open: async (name) => open(Buffer.from(files[name])),
  };
}

afterEach(() => jest.restoreAllMocks());

describe('a ranged input', () => {
  const files = logsOf(30, 600_000);
  const zip = storedZipOf(files);

  test('may give short counts, in one buffer', async () => {
    const shared = Buffer.alloc(7001);
    const readShort = async (at, length) => shared.subarray(0, zip.copy(shared, 0, at, at + length));
    const { entries, codes } = await survey({ name: 'a.zip', size: zip.length, read: readShort });
    expect(codes).toEqual([]);
    expect(entries.map(({ archname, data }) => [archname, data])).toEqual(
      Object.values(files).map((data) => ['a.zip', data]),
    );
  });

  const failure = new Error('no route');
  test.each([
    ['throws', () => Promise.reject(failure), { cause: failure }],
    [
      'ends early',
      (at, length) => zip.subarray(at, Math.min(at + length, 9000)),
      { reason: expect.stringContaining('before its size') },
    ],
    ['gives text', () => 'text', { reason: expect.stringContaining('Uint8Array') }],
    ['gives too much', () => zip, { reason: expect.stringContaining('when asked for') }],
  ])('that %s is an IO error', async (_, readWrongly, expected) => {
    for (const name of ['a.zip', 'a.bin']) {
      const { errors } = await survey({ name, size: zip.length, read: readWrongly });
      expect(errors).toMatchObject([{ code: 'IO', path: [name], ...expected }]);
    }
  });

  test('may head a location', async () => {
    expect(await read({ path: [rangedOf(ZIP), 'b.log'] })).toEqual(['b.log=two hits\n']);
  });

  test('is not waited for after an abort', async () => {
    const controller = new AbortController();
    const hang = (at, length) => (at === 0 ? zip.subarray(0, length) : new Promise(() => controller.abort('enough')));
    await expect(survey({ size: zip.length, read: hang }, { signal: controller.signal })).rejects.toBe('enough');
  });

  test('needs a size', async () => {
    await expect(survey({ size: -1, read: () => ZIP })).rejects.toThrow(TypeError);
  });
});

describe.each(OPENERS)('a file system that opens %s', (_, open) => {
  test('serves every tool, and the disk is not asked', async () => {
    const spies = ['list', 'stat', 'open', 'idOf', 'realPath'].map((method) => jest.spyOn(DISK, method));
    const fileSystem = inMemory({ 'in/a.tgz': TGZ, 'in/sub/b.zip': ZIP, 'other/a.tgz': TGZ }, open);
    const options = { fileSystem };
    const matches = await collect(grep('hit', 'in', options));
    expect(matches.map((match) => match.path)).toEqual([
      ['in/a.tgz', 'a.log'],
      ['in/sub/b.zip', 'b.log'],
    ]);
    expect(await read(matches, options)).toEqual(['a.log=one hit\n', 'b.log=two hits\n']);
    expect(await collect(audit('in/', { ...options, ignore: ['SETUID'] }))).toHaveLength(5);
    expect((await collect(diff('other', 'in', options))).map((row) => row.path.join(':'))).toContain('sub/b.zip');
    expect(await identify('in/a.tgz', options)).toEqual({ format: 'tar', compression: ['gzip'] });
    expect(String(await collect(openCompressed(matches[1], options)))).toBe('two hits\n');
    expect(await new TarWalker({ fileSystem, fileHandler() {} }).handlePath('in/a.tgz')).toMatchObject({ handled: 1 });
    const [folder, zip] = [await openArchive('in', options), await openArchive('in/sub/b.zip', options)];
    expect([await folder.read('a.tgz'), String(await zip.read('b.log'))]).toEqual([TGZ, 'two hits\n']);
    expect(await read(await folder.get('a.tgz'), options)).toEqual(['a.log=one hit\n']);
    await Promise.all([folder.close(), zip.close()]);
    const out = tree();
    await extract('in', out, options);
    expect(namesIn(out)).toEqual(['a.tgz', 'a.tgz/a.log', 'sub', 'sub/b.zip', 'sub/b.zip/b.log']);
    for (const spy of spies) expect(spy).not.toHaveBeenCalled();
  });

  test('joins split sets, and closes all that it opened', async () => {
    const data = bulk(900_000);
    const zip = storedZipOf({ data });
    const pieces = [0, 1, 2].map((at) => [`in/a.zip.00${at + 1}`, zip.subarray(at * 400_000, (at + 1) * 400_000)]);
    let stillOpen = 0;
    const fileSystem = inMemory(Object.fromEntries(pieces), (bytes) => {
      stillOpen++;
      return Object.assign(open(bytes), { close: () => stillOpen-- });
    });
    const { entries, codes } = await survey('in/a.zip.001', { fileSystem });
    expect({ entries, codes, stillOpen }).toMatchObject({
      entries: [{ filepath: 'data', data }],
      codes: [],
      stillOpen: 0,
    });
  });

  test('joins the volumes of a RAR', async () => {
    const files = {
      'in/a.part1.rar': rar5Of([{ name: 'one', data: '1' }], { volume: 0, isLast: false }),
      'in/a.part2.rar': rar5Of([{ name: 'two', data: '2' }], { volume: 1 }),
    };
    expect(await read('in', { fileSystem: inMemory(files, open) })).toEqual(['one=1', 'two=2']);
  });

  test("holds an image's folder", async () => {
    const files = Object.entries(ociFiles([tarOf({ key: 'old' }), tarOf({ key: 'new' })]));
    const fileSystem = inMemory(Object.fromEntries(files.map(([name, data]) => [`image/${name}`, data])), open);
    expect(await read('image', { fileSystem, image: true })).toEqual(['key=new']);
    expect(await read({ path: ['image', 'layer 1', 'key'] }, { fileSystem })).toEqual(['layer 1:key=old']);
  });
});

describe('a file system', () => {
  const files = { 'in/a': 'a', 'in/b/c': 'c', 'in/b/d': 'd', 'in/e': 'e' };

  test('goes on after startAfter', async () => {
    const { names } = await survey('in', { fileSystem: inMemory(files), startAfter: 'in/b/c' });
    expect(names).toEqual(['in/b/d', 'in/e']);
  });

  test('is not asked for what its listing told, nor for what a filter refuses', async () => {
    const fileSystem = {
      list: () =>
        ['a.log', 'b.txt'].map((name) => ({ name, type: 'file', size: 1, mtime: new Date(5000), mode: 0o100640 })),
      stat: jest.fn(() => ({ type: 'directory' })),
      open: jest.fn(() => Buffer.from('x')),
    };
    const { entries } = await survey('in', { fileSystem, nameMatcher: '*.log', detect: 'name' });
    expect(entries).toMatchObject([{ info: { name: 'in/a.log', mtime: 5, mode: 0o640, uid: null } }]);
    expect([fileSystem.stat.mock.calls.length, fileSystem.open.mock.calls.length]).toEqual([1, 1]);
  });

  test('lets an audit seek in a zip', async () => {
    const fileSystem = inMemory({ 'a.zip': storedZipOf(logsOf(3, 900_000)) }, rangedOf);
    const records = await collect(audit('a.zip', { fileSystem, limits: { spoolBytes: 1000 } }));
    expect(records.map(({ findings }) => findings)).toEqual([[], [], [], []]);
  });

  test.each(['list', 'stat', 'open'])('whose %s throws gives IO or NOT_FOUND, with the cause', async (method) => {
    for (const [code, cause] of [
      ['IO', new Error('no route')],
      ['NOT_FOUND', Object.assign(new Error('gone'), { code: 'ENOENT' })],
    ]) {
      const fail = () => {
        throw cause;
      };
      const { errors } = await survey('in', { fileSystem: { ...inMemory({ 'in/a.tgz': TGZ }), [method]: fail } });
      expect(errors).toMatchObject([{ code, cause, path: [method === 'open' ? 'in/a.tgz' : 'in'] }]);
    }
  });

  test.each(['list', 'stat', 'open'])('whose %s hangs hears of an abort, and is not waited for', async (method) => {
    const controller = new AbortController();
    let signal;
    const hang = (_, call) => new Promise(() => setImmediate(() => controller.abort('enough'), ({ signal } = call)));
    const fileSystem = { ...inMemory(files), [method]: hang };
    await expect(survey('in', { fileSystem, signal: controller.signal })).rejects.toBe('enough');
    expect(signal.aborted).toBe(true);
  });

  test.each([
    [{ stat: () => ({ type: 'file' }) }, 'must have a size'],
    [{ stat: () => ({ size: 1 }) }, 'must have a type'],
    [{ stat: () => ({ type: 'symlink' }) }, 'needs a realPath'],
    [{ open: () => 'text' }, 'open must give'],
  ])('that answers wrongly is told so', async (methods, reason) => {
    const { errors } = await survey('in/a', { fileSystem: { ...inMemory(files), ...methods } });
    expect(errors).toMatchObject([{ code: 'IO', reason: expect.stringContaining(reason) }]);
  });

  test('must have its three methods', () => {
    expect(() => grep('a', 'in', { fileSystem: { list() {} } })).toThrow('must be an object with list, stat and open');
  });

  onLinux.each([false, true])('has links as the disk does (followSymlinks: %s)', async (followSymlinks) => {
    const root = tree({ 'd/file': 'text', 'e/a.tgz': TGZ });
    const links = { 'd/up': '..', 'd/over': '../e', dangling: 'none', self: 'self', toFile: 'd/file' };
    for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, path.join(root, name));
    const fileSystem = {
      list: (folder) => fs.readdirSync(folder),
      stat(name) {
        expect(fs.realpathSync(path.dirname(name))).toBe(path.dirname(name));
        const stats = fs.lstatSync(name);
        const type = stats.isFile() ? 'file' : stats.isDirectory() ? 'directory' : 'symlink';
        return { ...stats, type, linkTarget: type === 'symlink' ? fs.readlinkSync(name) : undefined };
      },
      open: (name) => fs.createReadStream(name),
      realPath: (name) => fs.promises.realpath(name),
    };
    const seen = async (options) => {
      const { entries, codes } = await survey(root, { types: ALL_TYPES, followSymlinks, ...options });
      return [
        codes,
        entries.map(({ info, data }) => [info.path, info.type, info.linkTarget, info.mode, info.uid, data]),
      ];
    };
    expect(await seen({ fileSystem })).toEqual(await seen({}));
  });
});

test.each(OPENERS)('a file that ends before its size, as %s, is an error after its bytes', async (_, open) => {
  const fileSystem = inMemory({ 'd/a.log': 'hit\n'.repeat(100) }, (bytes) => open(bytes.subarray(0, 40)));
  const { entries, errors } = await survey('d', { fileSystem });
  expect(entries[0].data).toHaveLength(40);
  expect(errors).toMatchObject([{ code: 'IO', reason: 'it ends at byte 40, before its size of 400' }]);
});
