import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { grep } from '../../lib';
import { zipOf } from '../support/containers';
import { member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { collect, noise, onDisk, survey } from '../support/walking';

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
