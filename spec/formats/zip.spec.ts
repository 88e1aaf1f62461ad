import { crc32, deflateRawSync, gzipSync } from 'node:zlib';
import { fields, zipOf } from '../support/containers';
import { logText } from '../support/log-text';
import { tarwalker } from '../support/programs';
import { tarOf } from '../support/tars';
import { ALL_TYPES, fixture, flipped, inChunks, noise, onDisk, survey } from '../support/walking';

const LONG = logText(9000);
const SIMPLE = zipOf([
  { name: 'a', data: 'one' },
  { name: 'b', data: 'two', method: 0 },
]);
const TEXTS = { a: 'one', b: 'two' };

test.each([
  ...['Deflate64', 'BZip2', 'LZMA', 'XZ'].map((method) => [method.toLowerCase(), fixture(`${method}.zip`)]),
  ['zstd', zipOf([{ name: 'long', data: LONG, method: 93, stored: fixture('long.zst') }])],
])('the method %s is read and checked', async (method, zip) => {
  const { entries, codes } = await survey(zip);
  expect([entries[0].info.method, entries[0].data.equals(LONG), codes]).toEqual([method, true, []]);
  expect((await survey(flipped(zip, zip.lastIndexOf('PK\x01\x02') + 16))).codes).toEqual(['CORRUPT']);
  expect((await survey(flipped(zip, 3000))).errors).toHaveLength(1);
});

test('an unknown method is listed, and UNSUPPORTED when read', async () => {
  const zip = zipOf([{ name: 'a', data: 'text', method: 96 }]);
  expect(await survey(zip)).toMatchObject({ names: ['a'], codes: ['UNSUPPORTED'] });
});

test('names are UTF-8, code page 437, a Unicode field, or what the caller says', async () => {
  const old = Buffer.of(0x82);
  const unicodeField = (crc) => Buffer.concat([fields([2, 0x7075], [2, 8], [1, 1], [4, crc]), Buffer.from('日')]);
  const zip = zipOf([
    { name: 'ü', flags: 0x800 },
    { name: old },
    { name: old, extra: unicodeField(crc32(old)) },
    { name: old, extra: unicodeField(1) },
  ]);
  expect((await survey(zip)).names).toEqual(['ü', 'é', '日', 'é']);
  expect((await survey(zip, { nameEncoding: 'ibm866' })).names).toEqual(['ü', 'В', '日', 'В']);
});

test('an entry from Windows has no mode, and its attribute marks a directory', async () => {
  const { entries } = await survey(
    zipOf([
      { name: 'd', attributes: 0x10 },
      { name: 'd\\f', data: 'x' },
    ]),
    { types: ALL_TYPES },
  );
  expect(entries.map(({ info }) => info)).toMatchObject([
    { type: 'directory', mode: null },
    { name: 'd/f', crc32: crc32('x'), encrypted: false },
  ]);
});

test('a prefix is passed over, and bytes after it are a warning', async () => {
  const launcher = Buffer.concat([Buffer.from('#!/bin/sh\nexec java -jar "$0"\n'), SIMPLE]);
  for (const input of [launcher, inChunks(launcher, 50), tarOf({ 'app.jar': launcher })]) {
    expect(await survey(input, { recurse: true })).toMatchObject({ texts: TEXTS, codes: [] });
  }
  expect(await survey(Buffer.concat([SIMPLE, noise(200_000)]))).toMatchObject({
    texts: TEXTS,
    codes: ['TRAILING_DATA'],
  });
});

test('a cut zip is not taken for the zip stored in it', async () => {
  const outer = zipOf([
    { name: 'first', data: 'x' },
    { name: 'in.zip', data: SIMPLE, method: 0 },
  ]);
  const { names, codes } = await survey(outer.subarray(0, outer.indexOf(SIMPLE) + SIMPLE.length + 5));
  expect([names, codes]).toEqual([['first', 'in.zip'], ['TRUNCATED']]);
});

test('a member that is longer than declared is stopped', async () => {
  const { errors } = await survey(zipOf([{ name: 'a', data: Buffer.alloc(5e6), size: 10 }]));
  expect(errors).toMatchObject([{ code: 'CORRUPT', message: expect.stringContaining('longer than') }]);
});

test('overlapping members count against the expansion limit', async () => {
  const data = Buffer.alloc(100 << 20);
  const shared = { stored: deflateRawSync(data), size: data.length, crc: crc32(data) };
  const bomb = zipOf(
    Array.from({ length: 60 }, (_, index) => ({ name: String(index), sameAsLast: index > 0, ...shared })),
  );
  expect(await survey(bomb, { fileHandler: (file) => file.resume() })).toMatchObject({
    errors: [{ code: 'LIMIT' }],
    summary: { handled: 41 },
  });
});

test('a refused member is read no further than detection needs', async () => {
  const file = onDisk(
    'x.zip',
    zipOf([
      { name: 'big', data: noise(8e6) },
      { name: 'small', data: 'x' },
    ]),
  );
  expect((await survey(file, { recurse: true, nameMatcher: 'small' })).summary.bytesRead).toBeLessThan(400_000);
});

test('more entries than the count field holds', async () => {
  const zip = zipOf(Array.from({ length: 66_000 }, (_, index) => ({ name: String(index), method: 0 })));
  expect((await survey(zip, { nameMatcher: () => false })).summary).toMatchObject({ entries: 66_000, errors: 0 });
});

describe.each(['zipcrypto.zip', 'aes.zip', 'encrypted.7z', 'hidden.7z'])('passwords: %s', (name) => {
  const read = (password) => survey(fixture(name), { password, nameMatcher: 'app.log' });
  const place = name === 'hidden.7z' ? ['-'] : ['-', 'd/app.log'];

  test('the right one, as a string or from a function', async () => {
    const ask = jest.fn(() => 'secret');
    for (const password of ['secret', ask])
      expect(await read(password)).toMatchObject({ texts: { 'd/app.log': logText(60).toString() }, codes: [] });
    expect(ask).toHaveBeenCalledWith(expect.objectContaining({ path: place }));
  });

  test.each([undefined, 'wrong'])('%s gives PASSWORD', async (password) => {
    const { errors, entries } = await read(password);
    expect(errors).toMatchObject([{ code: 'PASSWORD', path: place }]);
    expect(entries.map(({ info }) => info.encrypted)).toEqual(place.length > 1 ? [true] : []);
  });

  test("the function's exception passes through", async () => {
    const mine = new Error('mine');
    await expect(survey(gzipSync(fixture(name)), { recurse: true, password: () => Promise.reject(mine) })).rejects.toBe(
      mine,
    );
  });
});

test('a ZipCrypto password is its UTF-8 bytes', async () => {
  expect(await survey(fixture('accented.zip'), { password: 'pässwörd' })).toMatchObject({
    names: ['short'],
    codes: [],
  });
});

test("a wrong password for a link's target is an error, and a missing one is not", async () => {
  const codesWith = async (password) =>
    (await survey(fixture('zipcrypto.zip'), { password, types: ['symlink'] })).codes;
  expect([await codesWith('wrong'), await codesWith(undefined)]).toEqual([['PASSWORD'], []]);
});

test('damage to AES data is found', async () => {
  const zip = fixture('aes.zip');
  expect((await survey(flipped(zip, zip.indexOf('d/app.log') + 100), { password: 'secret' })).codes).toEqual([
    'CORRUPT',
  ]);
});

test('the command takes the password from a file or the environment', () => {
  const args = ['grep', '-h', 'deep', onDisk('x.zip', fixture('aes.zip'))];
  expect(tarwalker([...args, '--password-file', onDisk('key', 'secret\r\n')])).toMatchObject({
    status: 0,
    stdout: 'deep\n',
  });
  expect(tarwalker(args, { env: { TARWALKER_PASSWORD: 'secret' } })).toMatchObject({ status: 0, stdout: 'deep\n' });
  expect(tarwalker(args)).toMatchObject({ status: 2, stderr: expect.stringContaining('--password-file') });
});
