import { execFileSync } from 'node:child_process';
import path from 'node:path';
import fc from 'fast-check';
import { grep } from '../../lib';
import { SearchKernel } from '../../lib/search/filters/search-kernel';
import { LineSelector } from '../../lib/search/line-selector';
import { testFrom } from '../../lib/search/matching/match';
import { Pattern } from '../../lib/search/pattern';
import { scaled } from '../support/long';
import { collect, inChunks, noise, SEED } from '../support/walking';

const TUNINGS = {
  'before the warm-up': { warmUpBytes: Infinity, usesKernels: true },
  'with the kernels': { warmUpBytes: 0, usesKernels: true },
  'without WebAssembly': { warmUpBytes: 0, usesKernels: false },
};
const COMMAND = path.join(__dirname, '../../dist/cli/main.js');
const WINDOW = SearchKernel.start().windowSize;

const ASCII = ['a', 'b', 'ab', 'abba', 'K', 'k', 's', 'S', 'i', '1', '12', ' ', '.', '-', '_', '@', '`'];
const OTHERS = ['\u212a', 'ſ', 'é', 'É', 'ı', 'ς', 'Σ', '😀', '\ufffd', '\r', '\0'];
const word = fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...ASCII) }, fc.constantFrom(...OTHERS));
const literalOf = (minLength, maxLength) => fc.string({ unit: word, minLength, maxLength });
const literal = fc.oneof(
  { weight: 12, arbitrary: literalOf(1, 6) },
  { weight: 2, arbitrary: fc.string({ unit: fc.constantFrom(...ASCII), minLength: 20, maxLength: 60, size: 'max' }) },
  fc.constantFrom('', '\ud83d', 'a\nb'),
);

const CLASSES = ['.', '\\.', '\\n', '\\r', '[^a]', '[a-k]', '\\d', '\\s', '\\w', '\\W', '[1é]', '\\p{L}', '[]'];
const atom = fc.oneof(word, fc.constantFrom(...CLASSES, '(a|b)', '(?:ab|)', '(k)\\1', '(?:a+b|12)', '(?:\\d\\.)'));
const term = fc.oneof(
  { weight: 6, arbitrary: fc.tuple(atom, fc.constantFrom('', '', '', '', '?', '*', '+', '{1,3}', '{2}', '{2,}')) },
  fc.tuple(fc.constantFrom('^', '$', '\\b', '\\B', '(?!b)', '(?!\\s)', '(?<=a)', '(?<![^])', '|')),
);
const regex = fc
  .tuple(fc.array(term, { maxLength: 5 }), fc.constantFrom('', 'i', 'su', 'isu', 'm'))
  .map(([terms, flags]) => new RegExp(terms.flat().join(''), flags));
const dotted = fc
  .string({ unit: fc.constantFrom('a', 'b', 'k', '1', '12', '.', '.', '\\.', 'é'), minLength: 2, maxLength: 7 })
  .map((source) => new RegExp(source, 'su'));

const address = fc
  .array(fc.constantFrom('1', '12', '2', 'k', 'é', '.', '\\.', '\\d'), { maxLength: 5 })
  .map((atoms) => new RegExp(`1k.${atoms.join('')}`, 'su'));
const asciiLiteral = (least) =>
  fc.string({ unit: fc.constantFrom(...'abKks12 .@`'), minLength: least, maxLength: least + 3 });

const listOf = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });
const patterns = fc.oneof(
  listOf(literal, 1, 1),
  listOf(regex, 1, 1),
  listOf(regex, 1, 1),
  listOf(fc.oneof(literal, regex), 0, 5),
  listOf(literalOf(2, 8), 17, 100),
  listOf(fc.oneof({ weight: 20, arbitrary: literalOf(4, 8) }, literal), 65, 80),
  listOf(fc.oneof(dotted, dotted, dotted, literalOf(3, 6)), 8, 40),
  listOf(fc.oneof({ weight: 20, arbitrary: address }, fc.constant('1k-a')), 17, 300),
  fc.integer({ min: 5, max: 12 }).chain((least) => listOf(asciiLiteral(least), 17, 40)),
);
const options = fc.record(
  { ignoreCase: fc.boolean(), wholeWord: fc.boolean(), wholeLine: fc.constantFrom(false, false, false, true) },
  { requiredKeys: [] },
);

/** A number stands for one of the patterns, spelled out whole, in capitals or cut short. */
const pieces = listOf(
  fc.oneof(word, word, fc.constantFrom('\n', '\n', '\n', '\r\n', Buffer.of(0xe9)), fc.nat()),
  0,
  60,
);
/** How far before a window's end the pieces start, if they are near it, and whether one line leads there. */
const lead = fc.option(fc.tuple(fc.nat(150), fc.boolean()), { freq: 2 });

function textOf(parts, sought, leading) {
  const spelled = (number) => {
    const pattern = sought[(number >> 2) % sought.length] ?? '';
    const text = pattern.source ?? pattern;
    return [text, text, text.toUpperCase(), text.slice(0, -1)][number & 3];
  };
  // An expression such as `.*a` would take seconds over one long line.
  const isOneLine = leading?.[1] && sought.every((each) => !/[*+]|,\}/.test(each.source ?? ''));
  const filler = Buffer.alloc(leading ? WINDOW - leading[0] : 0, isOneLine ? '~' : `${'~'.repeat(15)}\n`);
  return Buffer.concat([filler, ...parts.map((part) => Buffer.from(typeof part === 'number' ? spelled(part) : part))]);
}

/** One expression for each pattern. */
function plainExpressions(sought, { ignoreCase, wholeWord, wholeLine }) {
  return sought.map((each) => {
    const source = each.source ?? each.replaceAll('.', '\\.');
    const flags = each.flags ?? (each.isWellFormed() ? 'u' : '');
    const letter = flags.includes('u') ? '[\\p{L}\\p{N}_]' : '[\\w\\xc0-\\u1fff]';
    const [before, after] = wholeLine
      ? ['(?<![^])', '(?![^])']
      : wholeWord
        ? [`(?<!${letter})`, `(?!${letter})`]
        : ['', ''];
    return new RegExp(`${before}(?:${source})${after}`, `g${flags}${ignoreCase && !flags.includes('i') ? 'i' : ''}`);
  });
}

function linesOf(bytes) {
  return Array.from(bytes.toString('latin1').matchAll(/[^\n]*\n|[^\n]+/g), ({ index, 0: raw }, at) => ({
    number: at + 1,
    start: index,
    end: index + raw.length,
    text: bytes.toString('utf8', index, index + raw.length).replace(/\r?\n$/, ''),
  }));
}

function matchingLines(bytes, expressions) {
  const answers = new Map();
  return linesOf(bytes).filter(({ text }) => {
    if (!answers.has(text))
      answers.set(
        text,
        expressions.some((each) => testFrom(each, text, 0)),
      );
    return answers.get(text);
  });
}

const RUNS = Number(process.env.STRATEGY_RUNS ?? scaled(600));

describe.each(Object.entries(TUNINGS))('%s', (_, tuning) => {
  test('the lines and their numbers are those of a plain test of each line', () => {
    const property = fc.property(patterns, options, pieces, lead, fc.nat(), (sought, how, parts, leading, cut) => {
      const bytes = textOf(parts, sought, leading);
      const found = [];
      const pattern = new Pattern(sought, how, tuning);
      const selection = { pattern, invert: false, before: 0, after: 0, maxCount: Infinity, countsLines: true };
      const selector = new LineSelector(selection, (_block, start, end, number) =>
        found.push(`${number}:${end - start}`),
      );
      const boundary = bytes.indexOf('\n', Math.max(0, bytes.length - (cut % 100))) + 1;
      for (const block of [bytes.subarray(0, boundary), bytes.subarray(boundary)])
        if (block.length > 0) selector.search(block);
      const expected = matchingLines(bytes, plainExpressions(sought, how));
      expect(found.join()).toBe(expected.map(({ number, start, end }) => `${number}:${end - start}`).join());
    });
    fc.assert(property, { ...SEED, numRuns: RUNS });
  });

  test('the candidates in raw bytes miss no line, though other bytes are searched meanwhile', () => {
    const property = fc.property(patterns, options, pieces, lead, (sought, how, parts, leading) => {
      const bytes = textOf(parts, sought, leading);
      const pattern = new Pattern(sought, how, tuning);
      const candidates = pattern.candidatesIn(bytes);
      fc.pre(candidates !== undefined);
      for (const { start, end } of matchingLines(bytes, plainExpressions(sought, how)).slice(-50)) {
        const place = candidates.next(start);
        expect(place >= start && place < end).toBe(true);
        pattern.candidatesIn(Buffer.from('ab 12\nk\n')).next(0);
      }
    });
    fc.assert(property, { ...SEED, numRuns: RUNS / 2 });
  });
});

test.each(['1k.', '1.k', '.1k', '1\\sk', '1ék'])(
  'in a list of runs like %s, any place may match outside ASCII',
  (start) => {
    const sought = Array.from({ length: 600 }, (_, at) => new RegExp(`${start}${at}-s`, 'iu'));
    const characters = ['1', 'k', '\u212a', 'é', '😀', '\u00a0'];
    const starts = characters.flatMap((a) => characters.flatMap((b) => characters.map((c) => a + b + c)));
    const bytes = Buffer.from(starts.flatMap((each) => [`${each}599-s\n`, `é${each}7-ſ\n`, `${each}-s\n`]).join(''));
    const found = [];
    const pattern = new Pattern(sought, {}, TUNINGS['with the kernels']);
    const selection = { pattern, invert: false, before: 0, after: 0, maxCount: Infinity, countsLines: true };
    new LineSelector(selection, (_block, _start, _end, number) => found.push(number)).search(bytes);
    expect(found).toEqual(matchingLines(bytes, sought).map(({ number }) => number));
    expect(found.length).toBeGreaterThan(1);
  },
);

test('of a list, the leftmost match is given, and the longest there', () => {
  const lists = fc.oneof(
    listOf(literalOf(1, 6), 65, 100),
    listOf(literal.filter(Boolean), 65, 70),
    listOf(dotted, 8, 40),
  );
  const property = fc.property(lists, options, pieces, (sought, how, parts) => {
    const pattern = new Pattern(sought, how);
    const expressions = plainExpressions(sought, how);
    for (const { text } of linesOf(textOf(parts, sought, null))) {
      const expected = [];
      for (let from = 0; ;) {
        const spans = expressions.flatMap((each) => {
          each.lastIndex = from;
          const match = each.exec(text);
          return match ? [[match.index, each.lastIndex]] : [];
        });
        const [first] = spans.sort((a, b) => a[0] - b[0] || b[1] - a[1]);
        if (!first) break;
        expected.push(first);
        from = first[1];
      }
      expect([...pattern.matchesIn(text)]).toEqual(expected);
    }
  });
  fc.assert(property, { ...SEED, numRuns: RUNS / 4 });
});

test('a long list ignores case exactly as a regular expression does', () => {
  const cased = Array.from({ length: 0x1f000 }, (_, code) => String.fromCodePoint(code)).filter((each) =>
    /\p{Cased}/u.test(each),
  );
  for (let part = 0; part < 7; part++) {
    const some = cased.filter((_, at) => at % 7 === part);
    const pattern = new Pattern(some, { ignoreCase: true });
    const plain = new RegExp(`[${some.join('')}]`, 'iu');
    expect(cased.filter((each) => pattern.test(each) !== plain.test(each))).toEqual([]);
  }
});

test.each([{}, { ignoreCase: true }, { wholeWord: true }])(
  '100,000 literals are searched for, with %p',
  async (how) => {
    const digests = noise(1_300_000)
      .toString('hex')
      .match(/.{26}/g)
      .map((digest) => `https://example.com/${digest}`);
    const lines = Array.from(
      { length: 40_000 },
      (_, at) => `get ${digests[at].slice(0, at % 1000 === 7 ? undefined : -1)} ok`,
    );
    const found = await collect(grep(digests, Buffer.from(lines.join('\n')), how));
    expect(found.map(({ line }) => line)).toEqual(Array.from({ length: 40 }, (_, at) => 1000 * at + 8));
  },
);

test('a line of many chunks and windows comes whole', async () => {
  const long = `${noise(5e6).toString('hex')}NEEDLE${'z'.repeat(1e5)}`;
  const found = await collect(grep(/needle/i, inChunks(Buffer.from(`a\n${long}\nneedle`), 300_001)));
  expect(found.map(({ line, text }) => [line, text === long])).toEqual([
    [2, true],
    [3, false],
  ]);
});

test('the command prints long lines whole, in order among short ones', () => {
  const [long, longer] = [1e6, 5e6].map((size) => noise(size).toString('hex'));
  const lines = [`${long}needle`, 'before', 'needle', longer, 'hay', 'hay', 'hay', `needle${long}`];
  const options = { input: lines.join('\n'), maxBuffer: Infinity };
  const printed = execFileSync(process.execPath, [COMMAND, 'grep', '-nA1', 'needle'], options).toString();
  expect(printed === `1:${lines[0]}\n2-before\n3:needle\n4-${longer}\n--\n8:${lines[7]}\n`).toBe(true);
});

test('a long line is whole with --json, though a piece ends inside a character', () => {
  const long = `needle${'é"😀\x1b'.repeat(400_000)}`;
  const options = {
    input: Buffer.concat([Buffer.from(`${long}\r\n${long.slice(1)}`), Buffer.of(0xc3)]),
    maxBuffer: Infinity,
  };
  const printed = execFileSync(process.execPath, [COMMAND, 'grep', '--json', '-A1', 'needle'], options).toString();
  const expected = [
    { path: ['-'], line: 1, text: long },
    { path: ['-'], line: 2, text: `${long.slice(1)}\ufffd`, context: true },
  ];
  expect(printed === expected.map((each) => `${JSON.stringify(each)}\n`).join('')).toBe(true);
});

test('the kernel counts lines between any two places', () => {
  const kernel = SearchKernel.start();
  const bytes = Buffer.from(noise(3 * WINDOW).map((byte) => [0x0a, 0x8a, 0x0b, 0][byte & 3]));
  const property = fc.property(fc.nat(bytes.length), fc.oneof(fc.nat(70), fc.nat(bytes.length)), (start, length) => {
    const part = bytes.subarray(start, start + length);
    expect(kernel.countLines(bytes, start, start + part.length)).toBe(part.filter((byte) => byte === 0x0a).length);
  });
  fc.assert(property, SEED);
});

test('the command searches where there is no WebAssembly', () => {
  const command = ['--jitless', COMMAND, 'grep', '-in', 'needle'];
  const input = `${'hay\n'.repeat(500_000)}Needle\n`;
  expect(execFileSync(process.execPath, command, { input, stdio: 'pipe' }).toString()).toBe('500001:Needle\n');
});
