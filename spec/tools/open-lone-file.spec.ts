import fs from 'node:fs';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { openArchive } from '../../lib';
import { logText } from '../support/log-text';
import { describeWith, run } from '../support/programs';
import { inChunks, noise, onDisk } from '../support/walking';

const LOG = Buffer.from(logText(60));

function gzipped(name, { extra = '', data = LOG } = {}) {
  const plain = gzipSync(data);
  plain[3] = extra ? 12 : 8;
  plain.writeUInt32LE(1_600_000_000, 4);
  const field = extra ? String.fromCharCode(extra.length, 0) + extra : '';
  return Buffer.concat([plain.subarray(0, 10), Buffer.from(`${field}${name}\0`, 'latin1'), plain.subarray(10)]);
}

test.each([
  ['a file', (bytes) => onDisk('renamed.gz', bytes)],
  ['a stream', (bytes) => inChunks(bytes, 7)],
])("%s is one member, with gzip's name and time", async (_, inputOf) => {
  await using archive = await openArchive(inputOf(gzipped('app.log', { extra: 'ab\0\0' })));
  expect(archive.info).toMatchObject({ format: 'raw', compression: ['gzip'], randomAccess: false });
  expect(await archive.read('app.log')).toEqual(LOG);
  expect(await archive.read('./app.log', { start: 3, end: 9 })).toEqual(LOG.subarray(3, 10));
  expect(await archive.entries()).toMatchObject([{ name: 'app.log', type: 'file', size: LOG.length, mtime: 1.6e9 }]);
  expect(await archive.resolve('app.log')).toBe(await archive.get('app.log'));
  expect(await archive.has('renamed')).toBe(false);
});

test.each([
  ['../../etc/passwd', 'passwd'],
  ['/abs', 'abs'],
  ['..\\..\\win.ini', 'win.ini'],
  ['C:boot', 'boot'],
  ['caf\xe9', 'caf\\xe9'],
  ['..', 'own'],
  ['a/..', 'own'],
  ['a/', 'own'],
  ['', 'own'],
])('the stored name %j gives %j', async (stored, name) => {
  await using archive = await openArchive(onDisk('own.gz', gzipped(stored)));
  expect(await archive.entries()).toMatchObject([{ name }]);
});

test.each([
  ['data', gzipSync(LOG), undefined],
  ['data', gzipSync(LOG), '...gz'],
  ['a.log', gzipSync(LOG), 'logs/a.log.GZ'],
  ['bare', gzipSync(LOG), 'bare'],
  ['a.log', brotliCompressSync(LOG), 'a.log.br'],
  ['inner', gzipped('inner.gz', { data: gzipSync(LOG) }), 'twice.gz.gz'],
])('%#: the member is named %s', async (member, bytes, name) => {
  await using archive = await openArchive(bytes, { name });
  expect(await archive.read(member)).toEqual(LOG);
});

describeWith(
  'xz',
  'zstd',
  'bzip2',
  'lz4',
)('other codecs', () => {
  test.each([
    ['xz', 'xz'],
    ['lzma', 'xz', '--format=lzma'],
    ['zst', 'zstd'],
    ['bz2', 'bzip2'],
    ['lz4', 'lz4'],
  ])("a.log.%s has the file's name and time", async (suffix, program, ...flags) => {
    const file = onDisk(`a.log.${suffix}`, run(program, ['-c', ...flags], { input: LOG }).bytes);
    fs.utimesSync(file, 5, 5);
    await using archive = await openArchive(file);
    expect(await archive.entries()).toMatchObject([
      { name: 'a.log', size: LOG.length, mtime: 5, path: [file, 'a.log'] },
    ]);
    expect(await archive.read('a.log')).toEqual(LOG);
  });
});

test('the size is that of all streams, and may be 0', async () => {
  await using joined = await openArchive(Buffer.concat([gzipSync('one'), gzipSync('two!')]));
  await using empty = await openArchive(gzipSync(''));
  expect([(await joined.get('data')).size, (await empty.get('data')).size]).toEqual([7, 0]);
  expect(await empty.read('data')).toHaveLength(0);
});

test('what is named like an archive has to be one', async () => {
  await expect(openArchive(gzipSync(LOG), { name: 'x.tgz' })).rejects.toMatchObject({ name: 'ArchiveError' });
});

test.each([2000, 2e6])(
  'a cut after %i bytes is an error, and with onError what came before is read',
  async (length) => {
    const data = noise(3e6);
    const cut = gzipSync(data).subarray(0, length);
    const list = async () => {
      await using archive = await openArchive(cut);
      await archive.entries();
    };
    await expect(list()).rejects.toMatchObject({ code: 'TRUNCATED' });
    const codes = [];
    await using archive = await openArchive(cut, { onError: ({ code }) => void codes.push(code) });
    expect(await archive.read('data', { end: 99 })).toEqual(data.subarray(0, 100));
    expect([codes, (await archive.get('data')).size]).toEqual([['TRUNCATED'], null]);
    await expect(archive.read('data')).rejects.toMatchObject({ code: 'TRUNCATED' });
  },
);
