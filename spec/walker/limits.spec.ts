import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { grep, openArchive } from '../../lib';
import { zipOf } from '../support/containers';
import { hardLink, member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { collect, fixture, noise, onDisk, survey, tree } from '../support/walking';

/** Sixteen copies at each level. */
function nestedTars(levels) {
  let bytes = tarOf({ leaf: 'x' });
  for (let level = 0; level < levels; level++)
    bytes = tarOf(Object.fromEntries(Array.from({ length: 16 }, (_, at) => [`${at}.tgz`, gzipSync(bytes)])));
  return bytes;
}

/** A codec that gives `ratio` zeros for each byte. */
const dense = (ratio) => ({
  name: 'dense',
  suffixes: ['.dense'],
  test: (_, named) => named,
  async *open(source) {
    const zeros = Buffer.alloc(ratio * 1000);
    while ((await source.skip(1000)) === 1000) yield zeros;
  },
});
const draining = { recurse: true, fileHandler: (file) => file.resume() };

describe('expansion', () => {
  test('many tiny nested archives meet the limit', async () => {
    const { errors, summary } = await survey(nestedTars(7), { recurse: true, fileHandler() {} });
    expect(errors).toMatchObject([{ code: 'LIMIT', message: expect.stringContaining('too many nested archives') }]);
    expect(summary.archives).toBeLessThan(20_000);
  });

  test('and timers get their turn among them', async () => {
    const controller = new AbortController();
    const walking = survey(nestedTars(7), {
      recurse: true,
      signal: controller.signal,
      limits: { expansion: Infinity },
      fileHandler: () => void setTimeout(() => controller.abort('enough')),
    });
    await expect(walking).rejects.toBe('enough');
  });

  test('one layer of compression may be as dense as zstd can be', async () => {
    const logs = tarOf({ 'a.log.dense': noise(200_000), 'b.log.dense': noise(200_000) });
    expect((await survey(logs, { ...draining, plugins: { codecs: [dense(30_000)] } })).codes).toEqual([]);
  });

  test.each([
    ['nested', gzipSync(tarOf({ 'a.dense': Buffer.alloc(400_000) })), {}],
    [
      'overlapping',
      zipOf(Array.from({ length: 9 }, (_, at) => ({ name: `${at}.dense`, data: noise(100_000), sameAsLast: at > 0 }))),
      {},
    ],
    ['under a lower limit', tarOf({ 'a.dense': noise(400_000) }), { expansion: 1000 }],
  ])('but not when %s', async (_, bytes, limits) => {
    const { errors } = await survey(bytes, { ...draining, limits, plugins: { codecs: [dense(30_000)] } });
    expect(errors).toMatchObject([{ code: 'LIMIT' }]);
  });
});

test('grep passes over the holes of a sparse file, and keeps its lines', async () => {
  const size = 3e11;
  const sparse = paxHeader({ 'GNU.sparse.size': String(size), 'GNU.sparse.map': `0,4,${size / 2},4,${size - 4},4` });
  const matches = await collect(grep(/^\w+$/, tarOfBlocks(sparse, member('lastlog', 'one\n\ntw\n\nend'))));
  expect(matches.map(({ line, text }) => `${line}:${text}`)).toEqual(['1:one', '3:tw', '5:end']);
});

test.each([
  ['a.log', 'line\n'.repeat(1e6)],
  ['a.tar', tarOf({ big: noise(5e6), after: 'x' })],
])('a file that shrinks while it is read is an error: %s', async (name, data) => {
  const path = onDisk(name, data);
  const fileHandler = (file) => {
    fs.truncateSync(path, 2e6);
    return file.buffer();
  };
  expect((await survey(path, { fileHandler })).errors).toMatchObject([
    { code: 'TRUNCATED', message: expect.stringContaining('shrank') },
  ]);
});

describe('the absolute limits', () => {
  const MB = 1_000_000;
  const files = { a: Buffer.alloc(MB), b: Buffer.alloc(MB), c: 'c' };
  const zipped = (contents, fields = {}) =>
    zipOf(Object.entries(contents).map(([name, data]) => ({ name, data, ...fields })));
  const SHAPES = [
    ['a plain tar', tarOf(files)],
    ['a compressed tar', gzipSync(tarOf(files))],
    ['a tar of compressed files', tarOf({ 'a.gz': gzipSync(files.a), 'b.gz': gzipSync(files.b), c: 'c' })],
    ['a zip', zipped(files)],
    ['a zip in a compressed tar', gzipSync(tarOf({ 'in.zip': zipped(files) }))],
  ];
  const limited = (input, limits, options = {}) => survey(input, { recurse: true, limits, ...options });
  const lengths = ({ entries }) => entries.map(({ data }) => data.length);

  describe.each(SHAPES)('in %s', (_, bytes) => {
    test('entryBytes gives each file up to it, and goes on', async () => {
      const over = await limited(bytes, { entryBytes: MB - 1 });
      expect([lengths(over), over.codes]).toEqual([
        [MB - 1, MB - 1, 1],
        ['LIMIT', 'LIMIT'],
      ]);
      expect(over.errors[0].remedy.option).toBe('limits.entryBytes');
      expect((await limited(bytes, { entryBytes: MB })).codes).toEqual([]);
    });

    test('totalBytes gives what is within it, and abandons the input', async () => {
      const over = await limited(bytes, { totalBytes: 1.5 * MB });
      expect(over.errors).toMatchObject([{ code: 'LIMIT', remedy: { option: 'limits.totalBytes' } }]);
      expect(lengths(over)).toEqual([MB, expect.closeTo(MB / 2, -5)]);
      expect((await limited(bytes, { totalBytes: 2.01 * MB })).codes).toEqual([]);
    });

    test('a handler that swallows the error does not hide the loss of the rest', async () => {
      const options = { onError: undefined, fileHandler: (file) => file.buffer().catch(() => undefined) };
      await expect(limited(bytes, { totalBytes: 1.5 * MB }, options)).rejects.toMatchObject({ code: 'LIMIT' });
    });
  });

  test('totalBytes counts what is decoded only to be passed over', async () => {
    expect((await limited(SHAPES[1][1], { totalBytes: MB }, { nameMatcher: 'c' })).codes).toEqual(['LIMIT']);
  });

  test('a size that is only declared counts for nothing', async () => {
    const bytes = zipped({ a: 'a' }, { size: 5 * MB });
    expect((await limited(bytes, { entryBytes: MB, totalBytes: MB })).codes).toEqual(['CORRUPT']);
  });

  test('links count each time that they are read, and their further pass does not', async () => {
    const bytes = gzipSync(tarOfBlocks(member('data', files.a), hardLink('1.log', 'data'), hardLink('2.log', 'data')));
    const codes = async (totalBytes) =>
      (await limited(bytes, { totalBytes, entries: 3 }, { nameMatcher: '*.log' })).codes;
    expect([await codes(2 * MB), await codes(1.5 * MB)]).toEqual([[], ['LIMIT']]);
  });

  test('the holes that a search passes over count', async () => {
    const input = fixture('sparse-1.0.tar.gz');
    const [{ info }] = (await survey(input)).entries;
    for (const limit of ['entryBytes', 'totalBytes'])
      await expect(collect(grep('x', input, { limits: { [limit]: info.size - 1 } }))).rejects.toThrow(limit);
  });

  test('entries counts every depth and type, for each input file by itself', async () => {
    const bytes = tarOfBlocks(member('d/', '', { flag: '5' }), member('in.tar', tarOf({ a: '', b: '' })), member('c'));
    const root = tree({ '1.tar': bytes, '2.tar': bytes });
    expect((await limited(root, { entries: 5 })).codes).toEqual([]);
    const over = await limited(root, { entries: 3 });
    expect([over.names, over.codes]).toEqual([
      ['a', 'a'],
      ['LIMIT', 'LIMIT'],
    ]);
  });

  test.each([{ entries: 400 }, { totalBytes: 4000 }, { entryBytes: 9 }])(
    'a search that sifts small files keeps %p',
    async (limits) => {
      const many = Object.fromEntries(
        Array.from({ length: 500 }, (_, at) => [`${at}.txt`, at < 499 ? 'some text' : 'more text!']),
      );
      await expect(collect(grep('none', tarOf(many), { limits }))).rejects.toMatchObject({ code: 'LIMIT' });
    },
  );

  test('an open archive has them for each reading', async () => {
    const archive = await openArchive(zipped(files), { limits: { totalBytes: MB } });
    for (const name of ['a', 'b', 'a']) expect(await archive.read(name)).toHaveLength(MB);
    await archive.close();
  });
});
