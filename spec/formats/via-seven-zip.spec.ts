import fs from 'node:fs';
import path from 'node:path';
import { crc32, gunzipSync, gzipSync } from 'node:zlib';
import { identify, openArchive } from '../../lib';
import { rar3Of, rar5Of, zipOf } from '../support/containers';
import { logText } from '../support/log-text';
import { imploded, lzhOf, shrunk } from '../support/old-formats';
import { run } from '../support/programs';
import { tarOf } from '../support/tars';
import { ALL_TYPES, fixture, flipped, noise, ROOT, survey, tree } from '../support/walking';

const SHORT = logText(60).toString();
const DEEP = 'd/e/A long näme, with spaces.txt';
const SECTOR = 2048;

const members = (input, options) => survey(input, { offerArchives: false, types: ALL_TYPES, ...options });
const infosOf = ({ entries }) => Object.fromEntries(entries.map(({ info }) => [info.name, info]));
const disc = (name) => gunzipSync(fixture(`${name}.iso.gz`));

/** The bridge disc, with UDF's three marks moved over ISO 9660's two. */
function udfAlone() {
  const image = disc('udf-bridge');
  image.copyWithin(16 * SECTOR, 18 * SECTOR, 21 * SECTOR);
  return image.fill(0, 19 * SECTOR, 21 * SECTOR);
}

const RUNTIME = Buffer.concat([Buffer.from('\x7fELF\x02\x01\x01\0AI\x02 hsqs'), noise(3000)]);
const SAMPLES = {
  squashfs: fixture('gzip.sqfs'),
  cab: fixture('tree.cab'),
  xar: fixture('tree.xar'),
  arj: fixture('tree.arj'),
  lzh: fixture('tree.lzh'),
  wim: fixture('tree.wim'),
  udf: udfAlone(),
};

describe.each(Object.entries(SAMPLES))('%s', (format, bytes) => {
  test('is identified, and read inside a compressed stream', async () => {
    expect((await identify(bytes)).format).toBe(format);
    const { texts, codes } = await members(gzipSync(tarOf({ inner: bytes })), { recurse: true, types: ['file'] });
    expect([texts['d/app.log'] ?? texts['d/twin.log'], texts.empty, codes]).toEqual([SHORT, '', []]);
    expect(Object.keys(texts).filter((name) => !/^(d\/|empty$|link$)/.test(name))).toEqual([]);
  });

  test('is still offered whole, and left alone unless `formats` has it', async () => {
    const outer = tarOf({ inner: bytes });
    const entered = await survey(outer, { recurse: true, formats: ['tar', format] });
    expect([entered.entries[0].data.equals(bytes), entered.names.includes('empty')]).toEqual([true, true]);
    expect((await survey(outer, { recurse: true, formats: ['tar'] })).names).toEqual(['inner']);
  });

  test('is a warning when cut', async () => {
    const { errors, codes } = await survey(bytes.subarray(0, format === 'udf' ? 40 * SECTOR : 150));
    expect([errors, new Set(codes)]).toEqual([[], new Set(['NOT_ENTERED'])]);
  });

  test('gives its members in any order', async () => {
    const archive = await openArchive(bytes);
    const files = (await archive.entries()).filter(({ size }) => size === Buffer.byteLength(SHORT));
    expect(files).not.toEqual([]);
    for (const { name } of [...files, ...files].reverse()) expect(String(await archive.read(name))).toBe(SHORT);
    await archive.close();
  });
});

test('text that starts like a magic number, or is named like such a format, is text', async () => {
  const starts = ['hsqs', 'sqsh', 'MSCF', 'xar!', 'MSWIM', 'a -lh5-'];
  const texts = Object.fromEntries(starts.map((start, at) => [`${at}.snap`, `${start} is a word\n`.repeat(9)]));
  for (const detect of ['content', 'name'])
    expect(await survey(tarOf(texts), { recurse: true, detect, name: 'x.tar' })).toMatchObject({ texts, codes: [] });
});

describe('SquashFS', () => {
  test.each(['gzip', 'lzo', 'xz', 'zstd', 'lzma'])('with %s: data, modes, owners and special files', async (method) => {
    const result = await members(fixture(`${method}.sqfs`));
    expect(result).toMatchObject({ texts: { 'd/app.log': SHORT, 'd/twin.log': SHORT, [DEEP]: 'deep\n' }, codes: [] });
    expect(infosOf(result)).toMatchObject({
      [DEEP]: { mode: 0o750, uid: 1000, gid: 50, mtime: 1700000000 },
      link: { type: 'symlink', linkTarget: 'd/app.log' },
      null: { type: 'other', specialType: 'character-device' },
      pipe: { type: 'other', specialType: 'fifo' },
    });
  });

  test('lz4 is named', async () => {
    expect((await members(fixture('lz4.sqfs'))).warnings).toMatchObject([
      { code: 'NOT_ENTERED', message: expect.stringContaining('lz4') },
    ]);
  });

  test("is found behind an AppImage's runtime", async () => {
    const image = Buffer.concat([RUNTIME, fixture('zstd.sqfs')]);
    expect(await members(image)).toMatchObject({ texts: { 'd/app.log': SHORT }, codes: [] });
    expect((await members(RUNTIME)).codes).toEqual(['NOT_ENTERED']);
  });
});

test.each(['xar', 'arj'])('%s: links, modes and times', async (format) => {
  const infos = infosOf(await members(SAMPLES[format]));
  const [link, file] = [infos['d/app.log'], infos['d/twin.log']].sort((a, b) => a.size - b.size);
  expect(link).toMatchObject({ type: 'hardlink', linkTarget: file.name });
  expect(infos).toMatchObject({ link: { linkTarget: 'd/app.log' }, [DEEP]: { mode: 0o750, mtime: 1700000000 } });
});

test.each([0, 1, 2])('lzh from Unix, with headers of level %d', async (level) => {
  const result = await members(
    lzhOf(level, [
      { name: 'link|a', mode: 0o120777 },
      { name: 'a', data: 'text', mode: 0o100750 },
    ]),
  );
  expect(result).toMatchObject({ texts: { a: 'text' }, codes: [] });
  expect(infosOf(result)).toMatchObject({
    link: { type: 'symlink', linkTarget: 'a' },
    a: { mode: 0o750, uid: 1000, gid: 50, mtime: 1700000000 },
  });
});

test('damage that 7-Zip passes over is told', async () => {
  const codesOf = async (bytes) => (await members(bytes)).codes;
  expect(await codesOf(SAMPLES.lzh.subarray(0, -1))).toEqual(['NO_END_MARKER']);
  expect(await codesOf(flipped(SAMPLES.arj, SAMPLES.arj.lastIndexOf('d/app.log')))).toEqual(['NOT_ENTERED']);
  expect(await codesOf(SAMPLES.squashfs.subarray(0, 24))).toEqual(['NOT_ENTERED']);
});

test('wim: a link, and each of several images under its number', async () => {
  const result = await members(fixture('two-images.wim'));
  expect(result).toMatchObject({ texts: { '1/d/app.log': SHORT, [DEEP.replace('d/e', '2')]: 'deep\n' }, codes: [] });
  expect(infosOf(result)['1/link']).toMatchObject({ type: 'symlink', linkTarget: 'd/app.log' });
  expect(result.names.filter((name) => !/^[12](\/[^:]+)?$/.test(name))).toEqual([]);
});

test('one part of a split wim is not taken for a whole of empty files', async () => {
  const part = Buffer.from(SAMPLES.wim);
  part.writeUInt16LE(2, 42);
  expect((await members(part)).warnings).toMatchObject([
    { code: 'NOT_ENTERED', message: expect.stringContaining('1 of 2') },
  ]);
});

describe('a bridge disc', () => {
  test('gives what only UDF lists, and nothing twice', async () => {
    const [hidden, whole] = [await members(disc('udf-hidden')), await members(disc('udf-bridge'))];
    expect([hidden.names.sort(), hidden.texts, hidden.codes]).toEqual([whole.names.sort(), whole.texts, []]);
  });

  test('says so if its UDF tree cannot be followed', async () => {
    const image = disc('udf-bridge').fill(0, 32 * SECTOR, 64 * SECTOR);
    expect((await members(image)).warnings).toMatchObject([
      { code: 'NOT_ENTERED', message: expect.stringContaining('cannot be compared') },
    ]);
  });
});

describe("zip's rare methods", () => {
  const data = 'to be or not to be, to be or not';
  const rare = [
    { name: 'shrink', data, method: 1, stored: shrunk(data) },
    { name: 'implode', data, method: 6, stored: imploded(data) },
  ];

  test('PPMd, plain and encrypted', async () => {
    expect(await survey(fixture('PPMd.zip'))).toMatchObject({ texts: { long: logText(9000).toString() }, codes: [] });
    const read = (password) => survey(fixture('aes-ppmd.zip'), { password });
    expect(await read('secret')).toMatchObject({ texts: { 'd/app.log': SHORT }, codes: [] });
    expect(new Set((await read('wrong')).codes)).toEqual(new Set(['PASSWORD']));
  });

  test('damage and decoderBytes', async () => {
    expect((await survey(flipped(fixture('PPMd.zip'), 900))).codes).toEqual(['CORRUPT']);
    expect((await survey(fixture('PPMd.zip'), { limits: { decoderBytes: 1 << 19 } })).codes).toEqual(['LIMIT']);
  });

  test('shrink and implode, with their CRCs', async () => {
    expect(await survey(zipOf(rare))).toMatchObject({ texts: { shrink: data, implode: data }, codes: [] });
    expect((await survey(zipOf(rare.map((member) => ({ ...member, crc: 1 }))))).codes).toEqual(['CORRUPT', 'CORRUPT']);
  });
});

test('a 7z method that 7-Zip lacks is named', async () => {
  // One file, `a`, of four bytes, whose one coder is 04F71101.
  const header = Buffer.from('0104060001090400070b0100010404f711010c04000005011105006100000000' + '00', 'hex');
  const start = Buffer.alloc(32);
  start.write('377abcaf271c0004', 'hex');
  [4, 0, header.length, 0, crc32(header)].forEach((value, at) => start.writeUInt32LE(value, 12 + 4 * at));
  start.writeUInt32LE(crc32(start.subarray(12)), 8);
  expect((await survey(Buffer.concat([start, Buffer.from('data'), header]))).errors).toMatchObject([
    { code: 'UNSUPPORTED', message: expect.stringContaining('method is zstd') },
  ]);
});

test("RAR 3's comments", async () => {
  const archive = await openArchive(
    rar3Of([
      { name: 'CMT', data: 'of all', mode: 0, type: 0x7a },
      { name: 'a', data: 'text', mode: 0o100644 },
      { name: 'CMT', data: Buffer.from('of ä', 'utf16le'), mode: 1, type: 0x7a, flags: 0x10 },
    ]),
  );
  expect([archive.info.comment, await archive.entries()]).toMatchObject(['of all', [{ name: 'a', comment: 'of ä' }]]);
  await archive.close();
});

test("RAR 5's BLAKE2 value", async () => {
  const archive = await openArchive(rar5Of([{ name: 'a', data: 'text', blake2: noise(32) }]));
  expect(await archive.entries()).toMatchObject([{ blake2sp: noise(32).toString('hex') }]);
  await archive.close();
});

test('without the peer, each says what to install, and only a zip member is an error', () => {
  const alone = tree({ ...SAMPLES, bridge: disc('udf-hidden'), zip: fixture('PPMd.zip') });
  fs.cpSync(path.join(ROOT, 'dist'), path.join(alone, 'dist'), { recursive: true });
  const script = `const tell = ({ code, path, message }) => console.log(path[0], code, message.includes('npm install 7z-wasm'));
    const walker = new (require('./dist').TarWalker)({ fileHandler: (file) => file.buffer(), onWarning: tell, onError: tell });
    (async () => { for (const name of process.argv.slice(1)) await walker.handlePath(name); })();`;
  const names = [...Object.keys(SAMPLES), 'bridge'];
  const { stdout } = run(process.execPath, ['-e', script, ...names, 'zip'], { cwd: alone, env: { NODE_PATH: '' } });
  expect(stdout.trim().split('\n')).toEqual([
    ...names.map((name) => `${name} NOT_ENTERED true`),
    'zip UNSUPPORTED true',
  ]);
});

test.each([
  ['unix', fixture('tree.zip')],
  ['ms-dos', zipOf([{ name: 'a', data: 'text', host: 0 }])],
  ['unix', rar5Of([{ name: 'a', data: 'text' }])],
  ['unix', fixture('tree.arj')],
])('the host system is %s, %#', async (hostSystem, bytes) => {
  expect((await members(bytes)).entries[0].info).toMatchObject({ hostSystem });
});
