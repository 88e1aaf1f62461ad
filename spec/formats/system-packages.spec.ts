import { deflateSync, gzipSync } from 'node:zlib';
import { openCompressed, SUFFIXES, TarWalker } from '../../lib';
import { strippedRpm } from '../support/containers';
import { describeWith, run } from '../support/programs';
import { tarOf } from '../support/tars';
import { ALL_TYPES, collect, fixture, flipped, inChunks, noise, onDisk, survey } from '../support/walking';

describe('an rpm of format 6', () => {
  const usual = fixture('linked.rpm');
  const stripped = strippedRpm(usual);
  const listed = async (input) => {
    const { entries, codes } = await survey(input, { types: ALL_TYPES });
    expect(codes).toEqual([]);
    return entries;
  };

  test('gives the entries that a whole cpio payload gives, and their owners', async () => {
    const plain = ({ info: { name, type, size, mode, mtime, linkTarget }, data }) => [
      name,
      type,
      size,
      mode,
      mtime,
      linkTarget,
      data,
    ];
    const entries = await listed(inChunks(stripped, 7));
    expect(entries.map(plain)).toEqual((await listed(usual)).map(plain));
    expect(entries.map(({ info }) => info.type).sort()).toEqual([
      'directory',
      'file',
      'file',
      'file',
      'hardlink',
      'symlink',
    ]);
    expect(entries.find(({ info }) => info.type === 'directory').info).toMatchObject({ uname: 'daemon', gname: 'adm' });
  });

  test('an index past the table is damage, after the files before it', async () => {
    const { codes, names } = await survey(flipped(stripped, stripped.lastIndexOf('07070X') + 12, 1));
    expect([codes, names]).toEqual([['CORRUPT'], ['./opt/d/one', './opt/empty']]);
  });

  test('only such a payload needs the header to be within metadataBytes', async () => {
    const limits = { metadataBytes: 500 };
    expect([(await survey(usual, { limits })).codes, (await survey(stripped, { limits })).codes]).toEqual([
      [],
      ['LIMIT'],
    ]);
  });
});

describeWith(
  'xz',
  'zstd',
  'bzip2',
  'lz4',
)('an initramfs of mixed compressions', () => {
  const cpio = fixture('newc.cpio');
  const part = (how) => (how === 'plain' ? cpio : run(how, ['-c'], { input: cpio }).bytes);
  const FILES_IN_PART = 3;

  test.each(['gzip zstd', 'zstd plain xz', 'plain gzip plain bzip2 lz4 gzip', 'xz gzip gzip zstd'])(
    '%s',
    async (order) => {
      const parts = order.split(' ');
      const image = Buffer.concat(parts.flatMap((how) => [part(how), Buffer.alloc(how === 'lz4' ? 0 : 8)]));
      for (const input of [image, inChunks(image, 13), onDisk('initrd.img', image), tarOf({ initrd: image })]) {
        const { codes, names } = await survey(input, { recurse: true });
        expect([codes, names.length]).toEqual([[], parts.length * FILES_IN_PART]);
      }
    },
  );

  test('other data after it is still a warning, as is a second compression after anything else', async () => {
    const junk = Buffer.concat([part('gzip'), part('zstd'), Buffer.from('junk')]);
    expect(await survey(junk)).toMatchObject({ codes: ['TRAILING_DATA'], summary: { handled: 2 * FILES_IN_PART } });
    expect((await survey(Buffer.concat([gzipSync(tarOf({ a: 'a' })), part('zstd')]))).codes).toEqual(['TRAILING_DATA']);
  });
});

describe('zlib', () => {
  const text = noise(30_000).toString('hex');
  const packed = deflateSync(text);

  test('is decompressed under its suffixes only', async () => {
    const files = { 'a.zz': packed, 'b.zlib': packed, 'c.deflate': Buffer.concat([packed, packed]), d: packed };
    const { codes, entries } = await survey(tarOf(files));
    expect(codes).toEqual([]);
    expect(entries.map(({ filepath, data }) => [filepath, data.length])).toEqual([
      ...[
        ['a', text.length],
        ['b', text.length],
        ['c', 2 * text.length],
        ['d', packed.length],
      ],
    ]);
    expect(Buffer.concat(await collect(openCompressed(onDisk('a.zz', packed)))).toString()).toBe(text);
  });

  test.each([
    ['text that starts like it', Buffer.from('x^2 + y^2\n'.repeat(9)), 'NAME_MISMATCH'],
    ['a cut', packed.subarray(0, 9000), 'NOT_ENTERED'],
    ['a wrong checksum', flipped(packed, packed.length - 1), 'NOT_ENTERED'],
  ])('%s is a warning', async (_, data, code) => {
    expect(await survey(tarOf({ 'a.zz': data, b: 'b' }))).toMatchObject({
      codes: [code],
      errors: [],
      summary: { handled: 2 },
    });
  });
});

test('SUFFIXES says what a name claims', () => {
  expect([SUFFIXES['.tgz'], SUFFIXES['.zst'], SUFFIXES['.apk'], SUFFIXES['.txt']]).toEqual([
    { format: 'tar', compression: 'gzip', isCertain: true },
    { format: null, compression: 'zstd', isCertain: true },
    { format: 'zip', compression: null, isCertain: false },
    undefined,
  ]);
});

test.each([
  ['a.log', (data) => data, 3_000_000],
  ['a.log.gz', (data) => gzipSync(data), null],
])('onProgress tells how far %s is read', async (name, pack, entrySize) => {
  let tell;
  let [given, told] = [0, undefined];
  await new TarWalker({
    onProgress: (progress) => tell?.(progress),
    async fileHandler(file) {
      for await (const chunk of file) {
        given += chunk.length;
        if (given > 1_000_000) told ??= { given, ...(await new Promise<object>((resolve) => (tell = resolve))) };
      }
    },
  }).handlePath(inChunks(tarOf({ [name]: pack(noise(3_000_000)) }), 50_000));
  expect(told).toMatchObject({ path: ['-', name], entrySize });
  expect(told.entryBytes).toBeGreaterThanOrEqual(told.given);
  expect(told.entryBytes).toBeLessThan(2_500_000);
});
