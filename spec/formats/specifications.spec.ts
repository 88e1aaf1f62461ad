import { gunzipSync, gzipSync } from 'node:zlib';
import { zipOf } from '../support/containers';
import { logText } from '../support/log-text';
import { END, header, member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { ALL_TYPES, fixture, flipped, inChunks, noise, survey } from '../support/walking';

const everything = (input, options = {}) => survey(input, { types: ALL_TYPES, ...options });
const keys = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, 'v']));

describe('tar', () => {
  const pax = paxHeader({ comment: 'x' });

  test.each([
    ['a tar', tarOf({ inner: 'x' })],
    ['zeros first', Buffer.concat([END, Buffer.from('x')])],
  ])('a pax hard link may carry %s', async (_, data) => {
    const archive = tarOfBlocks(pax, member('b', data, { flag: '1', link: 'a' }), member('z'));
    expect(await everything(archive)).toMatchObject({ names: ['b', 'z'], codes: [] });
  });

  test.each([5, 512, 1024, 2 ** 30])('a pax hard link of size %i with no data hides no member', async (size) => {
    const archive = tarOfBlocks(pax, header({ name: 'b', flag: '1', size }), member('y', 'y'), member('z'));
    expect(await everything(archive)).toMatchObject({ names: ['b', 'y', 'z'], codes: [] });
  });

  test('a later pax volume says that its first file is a part', async () => {
    const volume = paxHeader({ 'GNU.volume.filename': 'big.log', 'GNU.volume.offset': '512' }, 'g');
    expect(await survey(tarOfBlocks(volume, member('GNUFileParts/big.log.2', 'end'), member('z')))).toMatchObject({
      texts: { 'big.log': 'end', z: '' },
      errors: [{ code: 'UNSUPPORTED', path: ['-', 'big.log'] }],
    });
  });

  test("an empty pax value deletes the header's field", async () => {
    const archive = tarOfBlocks(paxHeader({ uname: '', uid: '', mtime: '' }), member('a', '', { at: { 265: 'bob' } }));
    const [{ info }] = (await survey(archive)).entries;
    expect([info.uname, info.uid, info.mtime, info.gid]).toEqual([undefined, null, null, 0]);
  });

  test.each([1, 255, 511, 513, 5000])('reading resumes after %i stray bytes', async (length) => {
    const archive = tarOfBlocks(member('a', '1'), Buffer.alloc(length, 'ustar '), member('b', '2'), member('c', '3'));
    for (const input of [archive, inChunks(archive, 100)]) {
      expect(await survey(input)).toMatchObject({
        texts: { a: '1', b: '2', c: '3' },
        errors: [{ code: 'CORRUPT', message: expect.stringContaining(`resumes at byte ${1024 + length}`) }],
        warnings: [],
      });
    }
  });

  test('too many pax records cost their entry alone', async () => {
    const archive = tarOfBlocks(member('x', '5 a=\n'.repeat(200_000), { flag: 'x' }), member('a'), member('b'));
    expect(await survey(archive)).toMatchObject({ names: ['b'], codes: ['LIMIT'] });
  });

  test.each([
    [20, []],
    [20_000, ['LIMIT']],
  ])('%i global pax keys before many members', async (count, expected) => {
    const archive = tarOfBlocks(paxHeader(keys(count), 'g'), ...Array(500).fill(member('a')));
    const { names, codes } = await survey(archive, { limits: { metadataBytes: 4 << 20 } });
    expect([names.length, codes]).toEqual([500, expected]);
  });
});

test('ar: one huge name that every member shares meets a limit', async () => {
  const arHeader = (name, size) => `${name.padEnd(48)}${String(size).padEnd(10)}\`\n`;
  const archive = `!<arch>\n${arHeader('//', 50_000)}${'n'.repeat(50_000)}${arHeader('/0', 0).repeat(500)}`;
  expect((await survey(Buffer.from(archive), { limits: { metadataBytes: 50_000 } })).codes).toEqual(['LIMIT']);
});

describe('a cut says that the rest is missing', () => {
  const tar = tarOfBlocks(member('a', noise(3000)), paxHeader({ path: 'b' }), member('x', noise(3000, 2)));
  const missing = (name) => [
    { code: 'TRUNCATED', message: expect.stringMatching(`^[^;]*; the rest of ${name} is missing$`) },
  ];

  test.each([
    ['tar', tar],
    ['tar in gzip', gzipSync(tar)],
    ['cpio', fixture('newc.cpio')],
    ['ar', fixture('gnu.a')],
  ])('%s', async (_, archive) => {
    for (let length = 1001; length < archive.length - 1200; length += 150) {
      for (const options of [{}, { nameMatcher: 'none' }]) {
        const { errors } = await survey(archive.subarray(0, length), { name: 'whole', ...options });
        expect(errors).toMatchObject(missing('whole'));
      }
    }
  });

  test('of the archive that was cut, however deep the reader is', async () => {
    const options = { name: 'outer', recurse: true };
    expect((await survey(tarOf({ inner: tar }).subarray(0, 2000), options)).errors).toMatchObject(missing('outer'));
    expect((await survey(tarOf({ inner: tar.subarray(0, 2000) }), options)).errors).toMatchObject(missing('inner'));
  });
});

describe('zip', () => {
  test('two names for one member are a warning, and its data is read', async () => {
    const archive = zipOf([{ name: 'safe.txt', data: 'x' }]);
    archive.write('evil.exe', 30);
    expect(await survey(archive)).toMatchObject({
      texts: { 'safe.txt': 'x' },
      warnings: [{ code: 'NAME_MISMATCH', message: expect.stringMatching(/safe\.txt.*evil\.exe/) }],
    });
  });

  test('names that differ only in their kind of slash agree', async () => {
    const archive = zipOf([{ name: 'a/b', data: 'x' }]);
    archive.write('a\\b', 30);
    expect((await survey(archive)).codes).toEqual([]);
  });

  test('a backslash separates folders on Windows alone', async () => {
    const { entries } = await everything(
      zipOf([{ name: 'a\\' }, { name: 'a\\é', flags: 0x800 }, { name: 'a\\c', host: 3 }]),
    );
    expect(entries.map(({ info }) => [info.type, info.name, info.nameBytes.toString()])).toEqual([
      ['directory', 'a', 'a\\'],
      ['file', 'a/é', 'a\\é'],
      ['file', 'a\\c', 'a\\c'],
    ]);
  });
});

describe('ISO', () => {
  const image = (name) => gunzipSync(fixture(`${name}.iso.gz`));

  test('zisofs2 is undone', async () => {
    expect(image('zisofs2').includes(Buffer.from('ef2255a1bc1b95a0', 'hex'))).toBe(true);
    expect(await survey(image('zisofs2'))).toMatchObject({ texts: { short: logText(60).toString() }, codes: [] });
  });

  test.each(['xa', 'udf-bridge'])('%s has the same entries as plain Rock Ridge', async (name) => {
    const { texts } = await everything(image('rock-ridge'));
    expect(await everything(image(name))).toMatchObject({ texts, codes: [] });
  });

  test('directories that overlap meet a limit', async () => {
    const [first, count] = [20, 200];
    const record = (name, sector, sectors) => {
      const bytes = Buffer.alloc(34);
      bytes.writeUInt32LE(sector, 2);
      bytes.writeUInt32LE(sectors * 2048, 10);
      [bytes[0], bytes[25], bytes[32], bytes[33]] = [34, 2, 1, name];
      return bytes;
    };
    const disc = Buffer.concat([image('plain').subarray(0, 18 * 2048)], (first + count + 1) * 2048);
    disc.writeUInt32LE(first + count + 1, 16 * 2048 + 80);
    record(0, first, count).copy(disc, 16 * 2048 + 156);
    for (let index = 0; index < count; index++) {
      const records = [record(0, first + index, count - index), record(0x41, first + index + 1, count - index - 1)];
      Buffer.concat(records).copy(disc, (first + index) * 2048);
    }
    const { codes } = await survey(disc, { limits: { metadataBytes: 10_000 } });
    expect(codes.filter((code) => code === 'LIMIT')).toEqual(['LIMIT']);
  });

  test('a resource fork has a name of its own', async () => {
    const plain = image('plain');
    const flagsAt = plain.indexOf('APP.LOG;1') - 8;
    expect((await survey(flipped(plain, flagsAt, 4))).names).toContain('D/APP.LOG.rsrc');
  });
});
