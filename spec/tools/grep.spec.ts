import path from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { grep, walk } from '../../lib';
import { countLines } from '../../lib/search/line-bounds';
import { Needle } from '../../lib/search/filters/needle';
import { requiredLiterals } from '../../lib/search/filters/required-literals';
import { OrderedLanes } from '../../lib/async/ordered-lanes';
import { scaled } from '../support/long';
import { tarOf } from '../support/tars';
import { collect, inChunks, noise, onLinux, openFilesUnder, SEED, tree } from '../support/walking';

const hits = async (...args) => (await collect(grep(...args))).map(({ line, text }) => `${line}:${text}`);

test('finds lines at every depth, and says where', async () => {
  const bundle = tarOf({ 'h.tgz': gzipSync(tarOf({ 'a.log.gz': gzipSync('one\ntwo.\ntwo!\n') })) });
  expect(await collect(grep('two.', bundle, { name: 'b.tar' }))).toEqual([
    { path: ['b.tar', 'h.tgz', 'a.log.gz'], line: 2, text: 'two.' },
  ]);
  expect(await hits('two', bundle, { recurse: false })).toEqual([]);
});

test('the answer is that of a plain line-by-line search, whatever the chunks and the encoding', async () => {
  const words = ['a', 'b', 'ab', 'K', 'k', '\u212a', 'ſ', 'é', 'É', '😀', '\ufffd', ' ', '.', '\r', '\0'];
  const piece = fc.oneof(
    fc.constantFrom(...words, '\n', '\n', '\r\n', 'x'.repeat(200)).map((text) => Buffer.from(text)),
    fc.constantFrom(...words, '\n').map((text) => Buffer.from(text)),
    fc.constant(Buffer.of(0xe9)),
  );
  const encoders = [
    (bytes) => bytes,
    (bytes) => bytes,
    (bytes) => Buffer.concat([Buffer.from('\ufeff'), bytes]),
    (bytes) => Buffer.from(`\ufeff${bytes}`, 'utf16le'),
    (bytes) => Buffer.from(`\ufeff${bytes}`, 'utf16le').swap16(),
  ];
  const atom = fc.constantFrom(
    ...words,
    's',
    '\\.',
    '\\n',
    '[^a]',
    '\\s',
    '\\w',
    '(a|b)',
    '(?:ab|)',
    '(k)\\1',
    '\\xe9',
  );
  const term = fc.oneof(
    fc.tuple(atom, fc.constantFrom('', '', '', '?', '*', '+', '{0,2}', '{2}')).map((parts) => parts.join('')),
    fc.constantFrom('^', '$', '\\b', '(?!b)', '(?<=a)', '|'),
  );
  const regex = fc.tuple(fc.array(term, { maxLength: 4 }), fc.constantFrom('', 'i', 'u', 'iu', 'gm', 'sy'));
  const pattern = fc.oneof(
    fc.string({ unit: fc.constantFrom(...words, 's', '\n', '\ud83d'), maxLength: 3 }),
    regex.map(([terms, flags]) => new RegExp(terms.join(''), flags)),
  );
  const options = fc.record({ ignoreCase: fc.boolean(), invert: fc.boolean() });

  const property = fc.asyncProperty(
    fc.array(piece, { size: 'medium' }),
    fc.constantFrom(...encoders),
    fc.oneof(fc.array(pattern, { minLength: 1, maxLength: 1 }), fc.array(pattern, { maxLength: 5 })),
    fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 }),
    options,
    async (pieces, encode, patterns, sizes, { ignoreCase, invert }) => {
      // The first line is longer than the detection prefix, so that the rest does come in chunks.
      const bytes = encode(Buffer.concat([Buffer.from(`${'-'.repeat(512)}\n`), ...pieces]));
      const matches = (line, each) => {
        if (typeof each !== 'string')
          return new RegExp(each, each.flags.replace(/[gy]/, '') + (ignoreCase && !each.ignoreCase ? 'i' : '')).test(
            line,
          );
        if (!ignoreCase) return line.includes(each);
        return new RegExp(each.replaceAll('.', '\\.'), each.isWellFormed() ? 'iu' : 'i').test(line);
      };
      const expected = [];
      for await (const { file } of walk(bytes)) {
        for (const [index, line] of (await collect(file.lines())).entries()) {
          if (patterns.some((each) => matches(line, each)) !== invert) expected.push(`${index + 1}:${line}`);
        }
      }
      expect(await hits(patterns, inChunks(bytes, ...sizes), { ignoreCase, invert, onWarning() {} })).toEqual(expected);
    },
  );
  await fc.assert(property, { ...SEED, numRuns: scaled(4000) });
});

test.each([
  [/status=5\d\d .*timeout/, ['status=5']],
  [/(?:error|fatal): \w+/, ['error', 'fatal']],
  [/ab?cde*/, ['cd']],
  [/\d+|x/, undefined],
])('the literal that %p requires is found', (regex, needles) => {
  expect(requiredLiterals(regex)).toEqual(needles);
});

test('a needle is found where indexOf finds it, whichever of its bytes has been rare so far', () => {
  const text = (constraints) => fc.string({ unit: fc.constantFrom('a', 'b', 'c'), ...constraints });
  const property = fc.property(
    text({ minLength: 1, maxLength: 14 }),
    text({ minLength: 1, maxLength: 3 }),
    fc.array(fc.oneof(text(), fc.tuple(fc.nat(3), fc.nat(3)))),
    (literal, seenBefore, pieces) => {
      // Parts of the literal, so that there are near misses, also at the block's two ends.
      const part = ([head, tail]) => literal.slice(head >> 1, literal.length - (tail >> 1));
      const block = Buffer.from(pieces.map((piece) => (typeof piece === 'string' ? piece : part(piece))).join(''));
      const needle = new Needle(Buffer.from(literal));
      needle.observe(Buffer.alloc(100_000, seenBefore));
      const starts = [...Array(block.length + 1).keys()];
      expect(starts.map((from) => needle.find(block, from))).toEqual(
        starts.map((from) => block.indexOf(literal, from)),
      );
    },
  );
  fc.assert(property, { ...SEED, numRuns: 2000 });
});

test('lines are counted at any alignment', () => {
  const bytes = Buffer.concat([noise(5000).map((byte) => [0x0a, 0x8a, 0x0b, 0][byte & 3]), Buffer.alloc(5000, '\n')]);
  for (let start = 0; start < 9; start++) {
    expect(countLines(bytes, start, 10_000 - start)).toBe(
      bytes.subarray(start, 10_000 - start).filter((byte) => byte === 0x0a).length,
    );
  }
});

test('its own options', async () => {
  const text = Buffer.from('cat\ncats\nécat\na cat\r\n');
  expect(await hits('cat', text, { wholeWord: true })).toEqual(['1:cat', '4:a cat']);
  expect(await hits(/a cat/m, text, { wholeLine: true })).toEqual(['4:a cat']);
  expect(await hits('cat', text, { maxCount: 2 })).toEqual(['1:cat', '2:cats']);
  expect(await hits('cat', Buffer.from('cat\n\0'), { skipBinary: true })).toEqual([]);
  expect(() => grep(5, text)).toThrow(TypeError);
});

test('text after a long run of NULs is found, even past the line limit', async () => {
  const log = gzipSync(Buffer.concat([Buffer.alloc(9e6), Buffer.from('needle\n')]));
  const errors = [];
  expect((await collect(grep('needle', log)))[0].text).toHaveLength(9e6 + 6);
  const found = await hits('needle', log, { limits: { bufferBytes: 2e6 }, onError: ({ code }) => errors.push(code) });
  expect([found.map((hit) => hit.replaceAll('\0', '')), errors]).toEqual([['1:needle'], ['LIMIT']]);
});

test('hits before a cut come before its error', async () => {
  const texts = [];
  const search = async () => {
    for await (const { text } of grep('x', tarOf({ a: 'x1\nx2 and more' }).subarray(0, 517))) texts.push(text);
  };
  await expect(search()).rejects.toMatchObject({ code: 'TRUNCATED' });
  expect(texts).toEqual(['x1', 'x2']);
});

describe('concurrency', () => {
  const files = Object.fromEntries(
    Array.from({ length: 12 }, (_, n) => [
      `${String(n).padStart(2, '0')}.gz`,
      gzipSync(`hit ${n}\n`.repeat(n % 4 === 0 ? 30_000 : n % 3)),
    ]),
  );

  test('does not change the output', async () => {
    const root = tree(files);
    const places = async (concurrency) =>
      (await collect(grep('hit', root, { concurrency }))).map((hit) => path.basename(hit.path[0]) + hit.line).join();
    expect(await places(5)).toBe(await places(1));
  });

  test.each(['missing', 'cut.gz'])('does not change what comes before the error of %s', async (name) => {
    const root = tree({ ...files, 'cut.gz': gzipSync('hit\n').subarray(0, -1) });
    const inputs = ['00.gz', name, '04.gz'].map((each) => path.join(root, each));
    let count = 0;
    const search = async () => {
      for await (const { line } of grep('hit', inputs, { concurrency: 3 })) count += Math.sign(line);
    };
    await expect(search()).rejects.toMatchObject({ path: [inputs[1]] });
    expect(count).toBe(name === 'missing' ? 30_000 : 30_001);
  });

  onLinux('break releases every file', async () => {
    const root = tree(files);
    const search = grep('hit', root, { concurrency: 5 });
    await search.next();
    await search.return();
    expect(openFilesUnder(root)).toEqual([]);
  });

  test('a lane that is not first must wait once it holds much', async () => {
    const delivered = [];
    const lanes = new OrderedLanes((item) => void delivered.push(item));
    const [first, second] = [lanes.open(), lanes.open()];
    expect(second.push('b', 10)).toBeUndefined();
    const waiting = second.push('c', 2e6);
    expect(waiting).toBeInstanceOf(Promise);
    first.push('a', 2e6);
    await first.close();
    await waiting;
    expect(delivered).toEqual(['a', 'b', 'c']);
  });
});
