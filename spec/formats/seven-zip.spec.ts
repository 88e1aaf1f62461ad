import fs from 'node:fs';
import path from 'node:path';
import { STOP } from '../../lib';
import { ListingParser } from '../../lib/formats/seven-zip/listing-parser';
import { rar3Of, rar5Of } from '../support/containers';
import { run } from '../support/programs';
import { ALL_TYPES, fixture, flipped, noise, onDisk, ROOT, survey, tree } from '../support/walking';

const SIMPLE = rar5Of([
  { name: 'a', data: 'first' },
  { name: 'link', link: 'a', mode: 0o120777 },
  { name: 'é/b', data: 'second' },
]);
const TEXTS = { a: 'first', 'é/b': 'second' };

test('RAR 5: files, links and times', async () => {
  const { entries, codes } = await survey(SIMPLE, { types: ALL_TYPES });
  expect([entries.map(({ info, data }) => ({ ...info, text: data.toString() })), codes]).toMatchObject([
    [
      { name: 'a', text: 'first', mode: 0o644, mtime: 1700000000 },
      { type: 'symlink', linkTarget: 'a' },
      { name: 'é/b', text: 'second' },
    ],
    [],
  ]);
});

test('RAR 3: modes, links and local times', async () => {
  const rar = rar3Of([
    { name: 'link', data: 'a', mode: 0o120777 },
    { name: 'a', data: 'text', mode: 0o100750 },
  ]);
  const { entries, texts } = await survey(rar, { types: ALL_TYPES });
  expect(entries.map(({ info }) => info)).toMatchObject([
    { type: 'symlink', linkTarget: 'a' },
    { mode: 0o750, mtime: new Date(2023, 10, 14).getTime() / 1000 },
  ]);
  expect(texts.a).toBe('text');
});

test('RAR 3: a missing end block is a warning, and a cut inside a block an error', async () => {
  const rar = rar3Of([{ name: 'a', data: 'text', mode: 0o100644 }]);
  expect((await survey(rar)).codes).toEqual([]);
  for (const length of [20, rar.length - 7])
    expect((await survey(rar.subarray(0, length))).codes).toEqual(['NO_END_MARKER']);
  expect((await survey(rar.subarray(0, -7))).texts).toEqual({ a: 'text' });
  for (const length of [23, 30, rar.length - 9, rar.length - 3])
    expect([length, (await survey(rar.subarray(0, length))).codes]).toEqual([length, ['TRUNCATED']]);
});

test('damage costs one member, and a cut is one error', async () => {
  const damaged = await survey(flipped(SIMPLE, SIMPLE.indexOf('first')));
  expect([damaged.errors, damaged.texts['é/b']]).toMatchObject([[{ code: 'CORRUPT', path: ['-', 'a'] }], 'second']);
  expect(await survey(SIMPLE.subarray(0, SIMPLE.indexOf('second') + 3))).toMatchObject({
    texts: { a: 'first', 'é/b': 'sec' },
    codes: ['TRUNCATED'],
  });
});

test('members may be skipped, left half read, or stopped at', async () => {
  const rar = rar5Of([
    { name: 'a', data: noise(6e6) },
    { name: 'b', data: noise(6e6, 2) },
    { name: 'a', data: 'again' },
  ]);
  const starts = [];
  const fileHandler = async (file) => starts.push((await file[Symbol.asyncIterator]().next()).value.subarray(0, 5));
  expect((await survey(rar, { fileHandler })).codes).toEqual([]);
  expect(starts).toEqual([noise(5), noise(5, 2), Buffer.from('again')]);
  expect((await survey(rar, { fileMatcher: (_, { index }) => index === 2 })).texts).toEqual({ a: 'again' });
  expect((await survey(rar, { fileHandler: (file) => fileHandler(file).then(() => STOP) })).summary.stopped).toBe(true);
});

test('a self-extractor is entered, and in a directory is offered too', async () => {
  const program = Buffer.concat([
    Buffer.from('MZ'),
    noise(9000),
    Buffer.from('Rar!\x1a\x07\x01\0'),
    noise(9000),
    SIMPLE,
  ]);
  const file = onDisk('setup.exe', program);
  expect(await survey(file)).toMatchObject({ texts: TEXTS, codes: [] });
  expect((await survey(path.dirname(file))).names).toEqual([file, ...Object.keys(TEXTS)]);
});

describe('volumes', () => {
  const whole = 'one two three';
  const parts = ['one ', 'two ', 'three'].map((data, volume) =>
    rar5Of([{ name: 'split', data, whole, from: volume > 0, goesOn: volume < 2 }], { volume, isLast: volume === 2 }),
  );
  const setOf = (...numbers) =>
    tree(Object.fromEntries(numbers.map((number) => [`x.part${number}.rar`, parts[number - 1]])));

  test('a directory walk reads a set once', async () => {
    expect(await survey(setOf(1, 2, 3))).toMatchObject({
      texts: { split: whole },
      codes: [],
      summary: { archives: 1, handled: 1 },
    });
  });

  test.each([
    [[1, 3], 2],
    [[1, 2], 3],
    [[2, 3], 1],
  ])('with only %j, part %i is named', async (present, missing) => {
    const { errors } = await survey(setOf(...present));
    expect(errors).toMatchObject([{ code: 'NOT_FOUND', reason: expect.stringContaining(`x.part${missing}.rar`) }]);
  });

  test('a later volume given as input points to the first', async () => {
    expect((await survey(path.join(setOf(1, 2, 3), 'x.part2.rar'))).errors).toMatchObject([
      { reason: expect.stringContaining('x.part1.rar') },
    ]);
  });
});

test('a dictionary over decoderBytes is refused', async () => {
  const { errors } = await survey(fixture('tree.7z'), { nameMatcher: 'app.log', limits: { decoderBytes: 1000 } });
  expect(errors.at(0)).toMatchObject({ code: 'LIMIT', message: expect.stringContaining('limits.decoderBytes') });
});

test('without the peer, the error gives the install command', () => {
  const alone = tree({ 'x.7z': fixture('tree.7z') });
  fs.cpSync(path.join(ROOT, 'dist'), path.join(alone, 'dist'), { recursive: true });
  const { status, stderr } = run(process.execPath, ['dist/cli/main.js', 'ls', 'x.7z'], {
    cwd: alone,
    env: { NODE_PATH: '' },
  });
  expect([status, stderr]).toEqual([2, expect.stringContaining('npm install 7z-wasm')]);
});

test('thousands of small members, and large ones among them, each get their own bytes', async () => {
  const members = Array.from({ length: 5000 }, (_, index) => ({
    name: `é${index}`,
    data: `${index} `.repeat(index % 1000 === 500 ? 200_000 : index % 40),
  }));
  const { texts, codes } = await survey(rar5Of(members));
  expect([members.filter(({ name, data }) => texts[name] !== data).map(({ name }) => name), codes]).toEqual([[], []]);
}, 60_000);

test('a listing is parsed alike however it is cut', () => {
  const text = Buffer.from(
    'a = banner\n--\nType = 7z\nComment = \n{\nPath = no\n----------\n}\nWARNING\n\n----------\n' +
      'Path = é\nCRC = \nPath = \n{\nx\n}\n\nPath = b = c\nCRC = 1\n',
  );
  for (const size of [1, 7, text.length]) {
    const parser = new ListingParser();
    for (let at = 0; at < text.length; at += size) parser.write(text.subarray(at, at + size));
    expect(parser.end()).toEqual({
      archive: { Type: '7z', Comment: 'Path = no\n----------' },
      notes: ['WARNING'],
      items: [
        { Path: 'é', CRC: '' },
        { Path: 'b = c', CRC: '1' },
      ],
    });
  }
});
