import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { openArchive } from '../../lib';
import { zipOf } from '../support/containers';
import { logText } from '../support/log-text';
import { header, member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { fixture, inChunks, noise, onDisk, onLinux, openFilesUnder, tree } from '../support/walking';

const LOG = logText(60);
const link = (name, target, flag = '2') => header({ name, link: target, flag });
const TAR = tarOfBlocks(member('d/app.log', LOG), link('link', 'd/app.log'));

function directory() {
  const root = tree({ 'd/app.log': LOG });
  fs.symlinkSync('d/app.log', path.join(root, 'link'));
  return root;
}

test.each([
  [
    'a tar',
    () => onDisk('x', TAR),
    { format: 'tar', version: 'ustar', compression: [], solid: false, randomAccess: true },
  ],
  [
    'a streamed tgz',
    () => inChunks(gzipSync(TAR), 99),
    { format: 'tar', compression: ['gzip'], solid: true, randomAccess: false },
  ],
  [
    'a zip',
    () => fixture('tree.zip'),
    { format: 'zip', comment: 'the comment', encrypted: false, volumes: 1, randomAccess: true },
  ],
  ['an encrypted zip', () => fixture('zipcrypto.zip'), { format: 'zip', encrypted: true }],
  ['a 7z', () => fixture('tree.7z'), { format: '7z', solid: true, randomAccess: false }],
  ['a cpio', () => fixture('newc.cpio'), { format: 'cpio', version: 'newc', randomAccess: true }],
  [
    'an ISO',
    () => gunzipSync(fixture('rock-ridge.iso.gz')),
    { format: 'iso', version: 'Rock Ridge', randomAccess: true },
  ],
  ['a directory', directory, { format: 'directory', randomAccess: true }],
])('%s', async (_, input, info) => {
  await using archive = await openArchive(input(), { password: 'secret' });
  expect(archive.info).toMatchObject(info);
  expect((await archive.entries()).map(({ name }) => name)).toEqual(expect.arrayContaining(['d/app.log', 'link']));
  expect(await archive.get('link')).toMatchObject({ type: 'symlink', linkTarget: 'd/app.log' });
  expect(await Promise.all([archive.read('./d/app.log'), archive.read('link')])).toEqual([LOG, LOG]);
  expect(await buffer(await archive.open('link', { start: 10, end: 19 }))).toEqual(LOG.subarray(10, 20));
  expect(await archive.read('link', { start: 1e6 })).toHaveLength(0);
  expect([await archive.has('link'), await archive.has('none')]).toEqual([true, false]);
  for (const use of ['get', 'open', 'read'])
    await expect(archive[use]('none')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

describe.each([
  ['plain', (bytes) => bytes],
  ['compressed', gzipSync],
])('names and links, %s', (_, compress) => {
  const bytes = compress(
    tarOfBlocks(
      ...[
        member('d/a', 'first'),
        link('hard', 'd/a', '1'),
        member('d/a', 'last'),
        member('d/a.gz', gzipSync('inner')),
        header({ name: 'e', flag: '5' }),
      ],
      ...[
        link('dir', 'd'),
        link('d/rooted', '/d/a'),
        link('dangling', 'none'),
        link('loop', 'loop'),
        link('out', '../d/a'),
        link('chain', 'dir/rooted'),
        link('hard-to-link', 'chain', '1'),
        link('hard-behind-link', 'dir/a', '1'),
        link('hard-dangling', 'none', '1'),
        link('to-e', 'e'),
      ],
    ),
  );

  test('the last entry wins, in any order of reading', async () => {
    await using archive = await openArchive(bytes);
    const texts = [];
    for (const name of ['hard', 'd/a', 'dir/a', 'hard', 'dir/rooted']) texts.push(String(await archive.read(name)));
    expect(texts).toEqual(['first', 'last', 'last', 'first', 'last']);
  });

  test.each([
    ['dangling', 'NOT_FOUND'],
    ['loop', 'NOT_FOUND'],
    ['out', 'NOT_FOUND'],
    ['e', 'IS_DIRECTORY'],
  ])('%s is %s', async (name, code) => {
    await using archive = await openArchive(bytes);
    await expect(archive.read(name)).rejects.toMatchObject({ code, path: ['-', name] });
  });

  test.each([
    ['./d/a', 2],
    ['hard', 0],
    ['dir/a', 2],
    ['chain', 2],
    ['hard-to-link', 2],
    ['hard-behind-link', 2],
    ['to-e', 4],
  ])('%s resolves to entry %i', async (name, index) => {
    await using archive = await openArchive(bytes);
    expect(await archive.resolve(name)).toBe((await archive.entries())[index]);
  });

  test.each([
    ['none', 'no such member'],
    ['dangling', 'leads to no member'],
    ['hard-dangling', 'leads to no member'],
    ['loop', 'in a loop'],
    ['out', 'out of the archive'],
  ])('%s does not resolve', async (name, reason) => {
    await using archive = await openArchive(bytes);
    const message = expect.stringContaining(reason);
    await expect(archive.resolve(name)).rejects.toMatchObject({ code: 'NOT_FOUND', path: ['-', name], message });
  });

  test('members come as stored, unless decompress is set', async () => {
    await using stored = await openArchive(bytes);
    await using decompressed = await openArchive(bytes, { decompress: true });
    expect([await stored.read('d/a.gz'), String(await decompressed.read('d/a.gz', { start: 2 }))]).toEqual([
      gzipSync('inner'),
      'ner',
    ]);
  });
});

test.each([
  ['tar', (data) => tarOf({ big: data })],
  ['zip', (data) => zipOf([{ name: 'big', data, method: 0 }])],
])('a range in a plain %s is reached by a seek', async (_, pack) => {
  const data = noise(8e6);
  await using archive = await openArchive(onDisk('x', pack(data)));
  await archive.entries();
  const reads = [jest.spyOn(fs, 'read'), jest.spyOn(fs, 'readSync')];
  expect(await archive.read('big', { start: 7e6, end: 7e6 + 9 })).toEqual(data.subarray(7e6, 7e6 + 10));
  const lengths = reads.flatMap(({ mock }) => mock.calls.map((call) => call[3]));
  jest.restoreAllMocks();
  expect([lengths.length > 0, lengths.reduce((sum, length) => sum + length) < 100_000]).toEqual([true, true]);
});

test('what is no archive, or is cut, is an error', async () => {
  await expect(openArchive(Buffer.from('text'))).rejects.toMatchObject({ code: 'UNSUPPORTED' });
  await expect(openArchive(`${tree()}/none`)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  const cut = tarOf({ a: 'whole', b: LOG }).subarray(0, 2000);
  await using strict = await openArchive(cut);
  await expect(strict.entries()).rejects.toMatchObject({ code: 'TRUNCATED' });
  await using lenient = await openArchive(cut, { onError() {} });
  expect(String(await lenient.read('a'))).toBe('whole');
  await expect(lenient.read('b')).rejects.toMatchObject({ code: 'TRUNCATED', path: ['-', 'b'] });
});

onLinux('close releases the file and its streams', async () => {
  const file = onDisk('x.tgz', gzipSync(tarOf({ big: noise(3e6) })));
  const archive = await openArchive(file);
  const stream = await archive.open('big');
  const flowing = (await archive.open('big')).on('data', () => undefined);
  await Promise.all([expect(finished(flowing)).rejects.toMatchObject({ code: 'ERR_ARCHIVE_CLOSED' }), archive.close()]);
  expect([openFilesUnder(file), stream.destroyed]).toEqual([[], true]);
  await expect(archive.read('big')).rejects.toMatchObject({ code: 'ERR_ARCHIVE_CLOSED' });
});

test('follows links at a depth of 40,000, but not a target that long', async () => {
  const deep = 'a/'.repeat(40_000);
  const archive = await openArchive(
    tarOfBlocks(
      ...[paxHeader({ path: `${deep}file` }), member('f', 'text')],
      ...[paxHeader({ path: `${deep}near` }), link('l', 'file')],
      ...[paxHeader({ linkpath: `${deep}file` }), link('far', 'x')],
      ...[paxHeader({ linkpath: `${deep}file` }), link('hard', 'x', '1')],
    ),
  );
  for (const name of [`${deep}near`, 'hard']) expect(String(await archive.read(name))).toBe('text');
  await expect(archive.read(`${deep}none`)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await expect(archive.read('far')).rejects.toMatchObject({ code: 'LIMIT' });
  await archive.close();
});
