import fs from 'node:fs';
import zlib from 'node:zlib';
import { END, header, member, padded, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { ALL_TYPES, fixture, flipped, inChunks, noise, onDisk, startsWith, survey } from '../support/walking';

const GNU = 'ustar  \0';
const base256 = (value, length) =>
  Buffer.from(BigInt.asUintN(length * 8, BigInt(value) | (1n << BigInt(length * 8 - 1))).toString(16), 'hex');

async function infos(...blocks) {
  const { entries, codes } = await survey(tarOfBlocks(...blocks), { types: ALL_TYPES });
  expect(codes).toEqual([]);
  return entries.map(({ info }) => info);
}

describe('headers', () => {
  test('ustar', async () => {
    const fields = { mode: 0o104755, uid: 1000, gid: 50, at: { 265: 'app', 297: 'staff', 345: 'usr/bin' } };
    expect(await infos(member('tool', 'abc', fields))).toEqual([
      {
        ...{ name: 'usr/bin/tool', nameBytes: Buffer.from('usr/bin/tool'), path: ['-', 'usr/bin/tool'], index: 0 },
        ...{ type: 'file', size: 3, mtime: 1700000000, mode: 0o4755, uid: 1000, gid: 50, uname: 'app', gname: 'staff' },
      },
    ]);
  });

  test.each([
    ['v7, with no magic', [member('a', 'x', { magic: '', flag: '\0' })], { name: 'a', type: 'file' }],
    ['a v7 directory', [header({ name: 'a/', magic: '', flag: '\0' })], { name: 'a', type: 'directory' }],
    ['a signed checksum', [member('é', 'x', { signed: true })], { name: 'é' }],
    ['base-256', [member('a', '', { uid: base256(2 ** 40, 8), mtime: base256(-5, 12) })], { uid: 2 ** 40, mtime: -5 }],
    ['blank and padded numbers', [member('a', '', { uid: '', gid: '   17 ' })], { uid: null, gid: 15 }],
    [
      'a device',
      [header({ flag: '4', at: { 329: '10', 337: '3' } })],
      { type: 'other', specialType: 'block-device', devmajor: 8, devminor: 3 },
    ],
    ['an unknown type', [member('a', 'x', { flag: 'Q' })], { type: 'file', size: 1 }],
    [
      'GNU times, which are no prefix',
      [member('a', '', { magic: GNU, at: { 345: '00000000010' } })],
      { name: 'a', atime: 8 },
    ],
    [
      'star',
      [member('a', '', { at: { 345: 'p'.repeat(130), 475: ' 00000000010 00000000020 ' } })],
      { name: `${'p'.repeat(130)}/a`, ctime: 16 },
    ],
    [
      'GNU long names',
      [
        member('@', `${'t'.repeat(200)}\0`, { flag: 'K' }),
        member('@', `${'n'.repeat(600)}\0`, { flag: 'L' }),
        header({ flag: '2' }),
      ],
      { name: 'n'.repeat(600), linkTarget: 't'.repeat(200), type: 'symlink' },
    ],
    [
      'pax',
      [
        paxHeader({ path: 'ü=\n', mtime: '-1.25', uid: '5000000000', size: '2', 'my.key': 'v' }),
        header({}),
        padded('xy'),
      ],
      { name: 'ü=\n', mtime: -1.25, uid: 5e9, size: 2, pax: { 'my.key': 'v' } },
    ],
    [
      'Solaris extensions',
      [paxHeader({ path: 'long' }, 'X'), member('acl', 'user::rw-', { flag: 'A' }), member('a')],
      { name: 'long' },
    ],
    ['an empty pax header', [paxHeader({}), member('a')], { name: 'a' }],
    [
      'a name that is not UTF-8',
      [member(Buffer.from('63c3a9e9', 'hex'))],
      { name: 'cé\\xe9', nameBytes: Buffer.from('63c3a9e9', 'hex') },
    ],
    ['a name that starts like bzip2', [member('BZh91AY&SY')], { name: 'BZh91AY&SY' }],
  ])('%s', async (_, blocks, expected) => {
    expect(await infos(...blocks)).toMatchObject([expected]);
  });

  test('global pax records hold until replaced, and local ones win', async () => {
    const blocks = [
      paxHeader({ uname: 'all' }, 'g'),
      member('a'),
      paxHeader({ uname: 'own' }),
      member('b'),
      member('c'),
    ];
    const found = await infos(...blocks, paxHeader({ uname: '' }, 'g'), member('d'));
    expect(found.map(({ uname }) => uname)).toEqual(['all', 'own', 'all', undefined]);
  });

  test('a pax key named __proto__ is data', async () => {
    const [{ pax }] = await infos(paxHeader({ ['__proto__']: 'x' }), member('a'));
    expect(Object.entries(pax)).toEqual([['__proto__', 'x']]);
  });

  test("a link's size is skipped only if data follows", async () => {
    const found = await infos(
      header({ name: 'a', flag: '1', size: 700 }),
      member('b', 'data', { flag: '1' }),
      member('c'),
    );
    expect(found.map(({ name }) => name)).toEqual(['a', 'b', 'c']);
  });

  test('nameEncoding reads old names, and leaves pax names as UTF-8', async () => {
    const archive = tarOfBlocks(member(Buffer.from('93fa967b', 'hex')), paxHeader({ path: 'é' }), member('x'));
    expect((await survey(archive, { nameEncoding: 'shift_jis' })).names).toEqual(['日本', 'é']);
  });

  test('labels are passed over, and dumpdirs are directories', async () => {
    const { entries, codes } = await survey(fixture('incremental.tar.gz'), { types: ALL_TYPES });
    expect([entries.map(({ info }) => `${info.type} ${info.name}`), codes]).toEqual([
      ['directory tree', 'file tree/after'],
      [],
    ]);
  });
});

describe('sparse members', () => {
  const expected = Buffer.alloc(3 << 20);
  for (let part = 1; part <= 30; part++) expected.write(`part ${part}\n`, part * 65536);
  const huge = [paxHeader({ 'GNU.sparse.size': String(2 ** 40), 'GNU.sparse.map': '0,1' }), member('lastlog', 'x')];

  test.each(['gnu', '0.0', '0.1', '1.0'])('form %s is expanded', async (form) => {
    const { entries, codes, names } = await survey(fixture(`sparse-${form}.tar.gz`));
    expect([names, codes, entries[0].info.size]).toEqual([['holes', 'after'], [], expected.length]);
    expect(entries[0].data.equals(expected)).toBe(true);
  });

  test('one that would pass the expansion limit is refused by itself, and only when read', async () => {
    const archive = tarOfBlocks(...huge, member('next', 'ok'));
    const read = await survey(archive, { recurse: true });
    expect([read.codes, read.texts.next]).toEqual([['LIMIT'], 'ok']);
    expect((await survey(archive, { recurse: true, nameMatcher: 'next' })).codes).toEqual([]);
  });

  test.each(['5,1,0,1', '0,1', '9,2', '0,x'])('the map %s is an error, and the walk goes on', async (map) => {
    const archive = tarOfBlocks(
      paxHeader({ 'GNU.sparse.size': '10', 'GNU.sparse.map': map }),
      member('bad', 'xy'),
      member('next', 'ok'),
    );
    const { errors, texts } = await survey(archive);
    expect([errors, texts.next]).toMatchObject([[{ code: 'CORRUPT', path: ['-', 'bad'] }], 'ok']);
  });
});

test('a member over 8 GiB is passed by a seek', async () => {
  const size = 9 * 2 ** 30;
  const file = onDisk('big.tar', header({ name: 'big', size: base256(size, 12) }));
  fs.truncateSync(file, 512 + size);
  fs.appendFileSync(file, tarOf({ after: 'ok' }));
  const sizes = [];
  const { texts, summary } = await survey(file, {
    recurse: true,
    fileMatcher: (name, info) => sizes.push(info.size) && name === 'after',
  });
  expect([texts, sizes]).toEqual([{ after: 'ok' }, [size, 2]]);
  expect(summary.bytesRead).toBeLessThan(200_000);
});

describe('ends and damage', () => {
  const files = { a: noise(700), ['long/'.repeat(30) + 'b']: noise(512, 2), c: noise(1, 3) };
  const [a, b, c] = Object.entries(files);
  const parts = [member(...a), Buffer.concat([paxHeader({ path: b[0] }), member('b', b[1])]), member(...c)];
  const archive = tarOfBlocks(...parts);
  const boundaries = parts.map((_, index) => Buffer.concat(parts.slice(0, index + 1)).length);

  test.each([
    ['read', {}],
    ['skipped', { nameMatcher: () => false }],
  ])('a cut is always reported, with members %s', async (_, options) => {
    for (let length = 0; length < boundaries[2] + 512; length += length % 512 === 0 ? 1 : 73) {
      const cut = archive.subarray(0, length);
      for (const input of [cut, inChunks(cut, 200)]) {
        const { entries, codes } = await survey(input, { name: 'x.tar', ...options });
        const isBetween = boundaries.includes(length) || length > boundaries[2];
        expect([length, ...codes]).toEqual([length, isBetween ? 'NO_END_MARKER' : 'TRUNCATED']);
        for (const { info, data } of entries.filter(({ archname }) => archname))
          expect(startsWith(files[info.name], data)).toBe(true);
      }
    }
  });

  test('a cut names the member, read or not, and gives its bytes first', async () => {
    const read = await survey(archive.subarray(0, 1000));
    const skipped = await survey(archive.subarray(0, 1000), { nameMatcher: 'none' });
    expect(read.entries[0].data).toEqual(files.a.subarray(0, 488));
    for (const { errors } of [read, skipped])
      expect(errors).toMatchObject([{ path: ['-', 'a'], message: expect.stringContaining('212 bytes short') }]);
  });

  test('a flipped byte in any header costs that member at most, with one error', async () => {
    for (const start of [0, boundaries[0], boundaries[0] + 1024]) {
      for (let offset = start; offset < start + 512; offset += 7) {
        const { names, codes } = await survey(flipped(archive, offset), { name: 'x.tar' });
        expect([offset, codes, names.at(-1), names.length >= 2]).toEqual([offset, ['CORRUPT'], 'c', true]);
      }
    }
  });

  test('a wiped header is damage, not the end', async () => {
    const { names, codes } = await survey(Buffer.from(archive).fill(0, boundaries[0], boundaries[0] + 512));
    expect([names, codes]).toEqual([['a', 'b', 'c'], ['CORRUPT']]);
  });

  test('the end marker of a tar inside a damaged member does not end the walk', async () => {
    const outer = flipped(tarOf({ first: '', 'inner.tar': tarOf({ x: '' }), last: '' }), 520);
    expect(await survey(outer)).toMatchObject({ names: ['first', 'x', 'last'], codes: ['CORRUPT'] });
  });

  test('joined tars need ignoreZeros, and say so', async () => {
    const joined = Buffer.concat([tarOf({ a: '' }), END, tarOf({ b: '' })]);
    expect(await survey(joined)).toMatchObject({
      names: ['a'],
      warnings: [{ code: 'TRAILING_DATA', message: expect.stringContaining('ignoreZeros') }],
    });
    expect(await survey(joined, { ignoreZeros: true })).toMatchObject({ names: ['a', 'b'], codes: [] });
    expect(await survey(Buffer.concat([joined, Buffer.from('junk')]), { ignoreZeros: true })).toMatchObject({
      codes: ['TRAILING_DATA'],
    });
  });

  test("the compressed stream's checksum is checked after the end marker", async () => {
    const compressed = zlib.gzipSync(archive);
    expect(await survey(flipped(compressed, compressed.length - 6))).toMatchObject({
      names: Object.keys(files),
      codes: ['CORRUPT'],
    });
  });

  test('a bad pax record is reported, and its entry still offered', async () => {
    const bad = tarOfBlocks(member('x', '99 path=b\n', { flag: 'x' }), member('a', 'data'));
    expect(await survey(bad)).toMatchObject({ texts: { a: 'data' }, codes: ['CORRUPT'] });
  });

  test('metadata over the limit costs its entry alone', async () => {
    const { names, errors } = await survey(archive, { limits: { metadataBytes: 100 } });
    expect([names, errors]).toMatchObject([
      ['a', 'c'],
      [{ code: 'LIMIT', message: expect.stringContaining('limits.metadataBytes') }],
    ]);
  });

  test('zeros are an empty tar only by name', async () => {
    expect((await survey(Buffer.alloc(10240), { name: 'x.tar' })).summary).toMatchObject({
      archives: 1,
      handled: 0,
      errors: 0,
      warnings: 0,
    });
    expect((await survey(Buffer.alloc(10240), { name: 'x.img' })).summary).toMatchObject({ archives: 0, handled: 1 });
  });
});
