import path from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { grep } from '../../lib';
import { DISK } from '../../lib/storage/disk';
import { zipOf } from '../support/containers';
import { tarOf } from '../support/tars';
import { collect, noise, survey, tree } from '../support/walking';

const textOf = (seed, length = 3000) => `${noise(length, seed).toString('hex')}\nneedle ${seed}\n`;
const FILES = { 'a.log': textOf(1), 'b.log': textOf(2), 'c.log': textOf(3) };
const padded = (tar) => Buffer.concat([tar], Math.ceil(tar.length / 10240) * 10240);
const TAR = padded(tarOf(FILES));
const TGZ = gzipSync(TAR);
const OTHER = padded(tarOf({ other: 'other' }));
const ONCE = { offerArchives: false };

/** As `split -n` cuts. */
function cut(bytes, names, size = Math.floor(bytes.length / names.length)) {
  const pieceAt = (at) => bytes.subarray(at * size, at === names.length - 1 ? undefined : (at + 1) * size);
  return Object.fromEntries(names.map((name, at) => [name, pieceAt(at)]));
}

const numbered = (count, nameOf, dataOf) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [nameOf(String(at + 1).padStart(4, '0')), dataOf(at)]));

afterEach(() => jest.restoreAllMocks());

describe.each([
  'aa ab ac',
  '00 01',
  'backup_00 backup_01 backup_02',
  'parta partb partc',
  'logs202407 logs202408 logs202409 logs202410',
  'h09 h0a h0b h0c h0d h0e h0f h10',
  'x88 x89 x9000 x9001',
  'xaa.gz xab.gz xac.gz',
  'logs-01.tgz logs-02.tgz',
  'xaapart xabpart xacpart',
  'xaa.001 xab.001',
  'n007z n017z n027z',
  'x.z00 x.z01 x.z02',
])('%s', (line) => {
  const names = line.split(' ');

  test.each([
    ['tar', TAR],
    ['tgz', TGZ],
  ])('are one %s', async (_, bytes) => {
    const root = tree(cut(bytes, names));
    const paths = names.map((name) => path.join(root, name));
    for (const inputs of [root, paths[0], paths, paths.toReversed()])
      expect(await collect(grep('needle', inputs, { strict: true }))).toHaveLength(3);
    // A later piece is not held to what its name claims.
    expect((await survey(root)).codes).toEqual([]);
  });
});

test.each(['xyy xyz xzaaa', 'xzyzz xzzaaaa', 'xee xef xf000', 'x9899 x990000'])('%s widen', async (line) => {
  expect(await survey(tree(cut(TGZ, line.split(' '))), ONCE)).toMatchObject({ texts: FILES, codes: [] });
});

test('pieces may be of any size, as split -l cuts them', async () => {
  const ends = [0, 1000, 3000, 3700, 8000, undefined];
  const files = numbered(
    5,
    (number) => `p${number}`,
    (at) => TAR.subarray(ends[at], ends[at + 1]),
  );
  expect(await survey(tree(files), ONCE)).toMatchObject({ texts: FILES, codes: [] });
});

test.each([
  ['a-1.00 a-1.01', 'a-2.00 a-2.01'],
  ['xaa.1 xab.1', 'xaa.2 xab.2'],
  ['x00 x01 x02', 'x03 x04 x05'],
])('%s and %s are two sets', async (one, other) => {
  const root = tree({ ...cut(TGZ, one.split(' ')), ...cut(gzipSync(OTHER), other.split(' ')) });
  expect(await survey(root, ONCE)).toMatchObject({ names: [...Object.keys(FILES), 'other'], codes: [] });
});

test.each([
  ['gzip data', 'tgz', TGZ.subarray(0, 4096), gzipSync(OTHER)],
  ['gzip data of the same size', 'tgz', TGZ.subarray(0, gzipSync(OTHER).length), gzipSync(OTHER)],
  ['a tar', 'tar', TAR.subarray(0, 16384), OTHER],
  ['a tar of the same size', 'bin', TAR.subarray(0, OTHER.length), OTHER],
  ['text', 'bin', TGZ.subarray(0, 4096), 'other'],
])('an archive that is cut does not go on in %s', async (_, suffix, first, second) => {
  const found = await survey(tree({ [`logs-01.${suffix}`]: first, [`logs-02.${suffix}`]: second }), ONCE);
  expect(found.codes).toEqual(['TRUNCATED']);
  expect(found.errors[0].message).not.toContain('piece');
  expect(found.entries.at(-1).data.toString()).toBe('other');
});

describe('a lost first piece is told', () => {
  test.each([
    ['backup_00 backup_01 backup_02', TGZ],
    ['backup_00 backup_01', TGZ],
    ['xaa xab xac', TAR],
    ['big00 big01 big02', padded(tarOf({ big: textOf(1, 100_000) }))],
    ['xaa.gz xab.gz xac.gz', TGZ],
    ['07 08 09', gzipSync(FILES['a.log'])],
    ['p00 p01 p02', zipOf([{ name: 'a', data: noise(3000), method: 0 }])],
  ])('%s', async (line, bytes) => {
    const [first, ...rest] = line.split(' ');
    const files = Object.fromEntries(Object.entries(cut(bytes, [first, ...rest])).filter(([name]) => name !== first));
    const { errors, warnings } = await survey(tree(files), ONCE);
    expect([errors, warnings.map(({ code }) => code)]).toEqual([[], rest.map(() => 'NOT_ENTERED')]);
    expect(warnings[0].reason).toContain(`${first};`);
  });

  test('where the rest starts with a header', async () => {
    const { warnings } = await survey(tree(cut(TAR.subarray(TAR.indexOf('b.log')), ['xab', 'xac'])), ONCE);
    expect(warnings).toMatchObject([{ reason: expect.stringContaining('xaa may be missing') }]);
  });
});

test.each([
  ['logs', (number) => `app-${number}.log`, (at) => textOf(at + 1, 50)],
  ['noise', (number) => `chunk.${number}`, (at) => noise(4096, at + 1)],
  ['logs with room to spare', (number) => `${number}.wal`, () => padded(Buffer.from(textOf(1)))],
  ['signatures', (number) => `x.tgz.${number}.sig`, (at) => noise(566, at + 1)],
  ['tars', (number) => `logs-${number}.tar`, () => OTHER],
  ['tarballs', (number) => `logs-${number}.tgz`, () => gzipSync(OTHER)],
  ['brotli files', (number) => `${number}.br`, () => brotliCompressSync(textOf(1, 50))],
])('numbered %s are each read, with no warning and few more calls', async (_, nameOf, dataOf) => {
  const root = tree(numbered(90, nameOf, dataOf));
  const spies = [jest.spyOn(DISK, 'list'), jest.spyOn(DISK, 'stat'), jest.spyOn(DISK, 'open')];
  expect(await survey(root)).toMatchObject({ codes: [], summary: { handled: 90 } });
  const [lists, stats, opens] = spies.map((spy) => spy.mock.calls.length);
  expect([lists, Math.max(stats, opens) < 90 + 40]).toEqual([1, true]);
});

test('a log that ends in zeros is no end of a tar', async () => {
  expect((await survey(tree({ 'a-01.log': textOf(1), 'a-02.log': `line${'\0'.repeat(2000)}` }))).codes).toEqual([]);
});

test('noise before a whole archive is no piece of it', async () => {
  expect((await survey(tree({ a1: noise(TGZ.length), a2: TGZ }))).codes).toEqual([]);
});

test.each([(number) => `a${number}.z01`, (number) => `a.z${number}`, (number) => `a${number}.tgz.ab`])(
  'stray pieces cost a few calls each: %p',
  async (nameOf) => {
    const root = tree(numbered(200, nameOf, () => noise(99)));
    const spies = [jest.spyOn(DISK, 'stat'), jest.spyOn(DISK, 'open')];
    await survey(root);
    for (const spy of spies) expect(spy.mock.calls.length).toBeLessThan(4 * 200);
  },
);

test('a whole file that is given does not have its directory listed', async () => {
  const root = tree({ 'x.tar.gz': TGZ, 'day-21.log': 'a', 'day-22.log': 'long', 'day-23.log': 'b' });
  const list = jest.spyOn(DISK, 'list');
  for (const name of ['x.tar.gz', 'day-22.log']) await survey(path.join(root, name));
  expect(list).not.toHaveBeenCalled();
});

test('a file system may answer with promises', async () => {
  const root = tree(cut(TGZ, ['p27', 'p28', 'p29']));
  for (const call of ['list', 'stat']) {
    const real = DISK[call];
    jest.spyOn(DISK, call).mockImplementation(async (...args) => real(...args));
  }
  for (const input of [root, path.join(root, 'p27')])
    expect(await survey(input, ONCE)).toMatchObject({ texts: FILES, codes: [] });
});
