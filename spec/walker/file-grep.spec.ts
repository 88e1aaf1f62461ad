import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { grep, TarWalker, walk } from '../../lib';
import * as patterns from '../../lib/search/query';
import { scaled } from '../support/long';
import { tarOf } from '../support/tars';
import { collect, inChunks, noise, SEED, survey } from '../support/walking';

/** What a handler makes of the one file, and the codes of the problems. */
async function within(input, use, options = {}) {
  let value;
  const { codes } = await survey(input, { ...options, fileHandler: async (file) => void (value = await use(file)) });
  return { value, codes };
}

test('gives each match as its line and text', async () => {
  const { value } = await within(Buffer.from('a.c\r\nabc\nlast a.c'), (file) => collect(file.grep('a.c')));
  expect(value).toEqual([
    { line: 1, text: 'a.c' },
    { line: 3, text: 'last a.c' },
  ]);
});

test('gives what grep() gives, with any options and in any chunks', async () => {
  const line = fc.tuple(
    fc.constantFrom('', '2026-03-01 02:10:00 ', '2026-03-01 02:20:00 '),
    fc.string({ unit: fc.constantFrom(...'abAé \r') }),
  );
  const text = fc.array(line).map((lines) => lines.map((parts) => parts.join('')).join('\n'));
  const pattern = fc.constantFrom('a', 'é', '', /a(?<next>b)/g, /^b|a$/, ['ab', /A\b/], /a\nb/);
  const [flag, count] = [fc.boolean(), fc.nat(2)];
  const options = fc.record(
    {
      ignoreCase: flag,
      wholeWord: flag,
      invert: flag,
      details: flag,
      records: flag,
      maxCount: count,
      before: count,
      after: count,
      since: fc.constant('2026-03-01 02:15'),
    },
    { requiredKeys: [] },
  );
  await fc.assert(
    fc.asyncProperty(
      text,
      fc.constantFrom('utf8', 'utf16le'),
      pattern,
      options,
      fc.integer({ min: 1, max: 600 }),
      async (content, encoding, sought, given, size) => {
        const bytes = Buffer.from(`\ufeff${content}`, encoding);
        const codes = [];
        const expected = await collect(grep(sought, bytes, { ...given, onWarning: ({ code }) => codes.push(code) }));
        const found = await within(inChunks(bytes, size), (file) => collect(file.grep(sought, given)));
        const bare = (matches) => matches.map((match) => ({ ...match, path: undefined, info: undefined }));
        expect([bare(found.value), found.codes]).toEqual([bare(expected), codes]);
      },
    ),
    { ...SEED, numRuns: scaled(3000) },
  );
});

test('the matches before damage come first, and it is reported once', async () => {
  const bytes = gzipSync(Buffer.concat([Buffer.from('hit\n'), noise(200_000)])).subarray(0, 150_000);
  const lines = [];
  const { codes } = await within(bytes, async (file) => {
    for await (const { line } of file.grep('hit', { wholeLine: true })) lines.push(line);
  });
  expect([lines, codes]).toEqual([[1], ['TRUNCATED']]);
});

test('reads no further than its reader has come', async () => {
  let pulled = 0;
  async function* endless() {
    for (; ; pulled++) yield Buffer.from('hit\n'.repeat(10_000));
  }
  const { value } = await within(endless(), async (file) => {
    for await (const { line } of file.grep('hit')) if (line === 15_000) return pulled;
  });
  expect(value).toBeLessThan(5);
});

test('takes the bytes once, and only while the entry is open', async () => {
  const { value: late } = await within(Buffer.from('hit\nhit\n'), async (file) => {
    const matches = file.grep('hit');
    await matches.next();
    await expect(file.text()).rejects.toMatchObject({ code: 'ERR_ENTRY_CONSUMED' });
    await expect(file.grep('hit').next()).rejects.toMatchObject({ code: 'ERR_ENTRY_CONSUMED' });
    return matches;
  });
  await expect(late.next()).rejects.toMatchObject({ code: 'ERR_ENTRY_CLOSED' });
});

test('calls of next that overlap get the matches in order', async () => {
  const { value } = await within(inChunks(Buffer.from(`hit ${'x'.repeat(600)}\n`.repeat(3)), 700), (file) => {
    const matches = file.grep('hit');
    return Promise.all([1, 2, 3, 4].map(() => matches.next()));
  });
  expect(value.map((step) => step.value?.line)).toEqual([1, 2, 3, undefined]);
});

test('a pattern is compiled once, and again if it or its options change', async () => {
  const queryOf = jest.spyOn(patterns, 'queryOf');
  const list = ['a'];
  const counts = [];
  const fileHandler = async (file, name) => {
    if (name === '3') list[0] = 'b';
    counts.push((await collect(file.grep([...list, /z/], { ignoreCase: name === '4' }))).length);
  };
  await new TarWalker({ fileHandler }).handlePath(tarOf({ 1: 'a', 2: 'a', 3: 'a\nB', 4: 'a\nB' }));
  expect([counts, queryOf.mock.calls.length]).toEqual([[1, 1, 0, 1], 3]);
  queryOf.mockRestore();
});

test.each([
  [[5], 'A pattern must be'],
  [['a', { sort: 'time' }], 'Unknown option "sort"'],
  [['a', { maxCount: -1 }], '"maxCount" must be'],
])('refuses %p', async (args, message) => {
  for await (const { file } of walk(Buffer.from('a'))) expect(() => file.grep(...args)).toThrow(message);
  expect.assertions(1);
});
