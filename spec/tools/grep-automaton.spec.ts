import fc from 'fast-check';
import { LineSelector } from '../../lib/search/line-selector';
import { Automaton } from '../../lib/search/matching/automaton';
import { CarefulMatcher } from '../../lib/search/matching/careful-matcher';
import { type Cursor, matchFrom, placeAfter } from '../../lib/search/matching/match';
import { Matcher } from '../../lib/search/matching/matcher';
import { programOf } from '../../lib/search/matching/program';
import { lengthsFor, mayBacktrack } from '../../lib/search/matching/risk';
import { Pattern } from '../../lib/search/pattern';
import { scaled } from '../support/long';
import { noise, SEED } from '../support/walking';

const RUNS = Number(process.env.AUTOMATON_RUNS ?? scaled(2000));

const oneOf = (words) => fc.constantFrom(...words.split(' '));
const joined = (part, minLength, maxLength, separator = '') =>
  fc.array(part, { minLength, maxLength }).map((parts) => parts.join(separator));

const atom = oneOf(String.raw`a a a b b k é 😀 . . \s \w \W \d [ab] [^a] [^] [] \n \ud83d`);
const anchor = oneOf(String.raw`^ $ \b \B (?<=a) (?<!\w) (?<![^\n]) (?<=b|é)`);
const repeat = fc.oneof(fc.constant(''), oneOf('* * + ? *? +? ?? {2} {0,2} {1,3}? {2,} {0}'));

function sources(depth, mayName = true) {
  const pieces = [fc.tuple(atom, repeat), fc.tuple(atom, repeat), fc.tuple(anchor)];
  if (depth > 0) {
    const close = fc.constant(')');
    const group = fc.tuple(oneOf(mayName ? '( (?: (?<NAME>' : '(?:'), sources(depth - 1, mayName), close, repeat);
    pieces.push(group, group, fc.tuple(oneOf('(?= (?!'), sources(depth - 1, false), close));
  }
  const piece = fc.oneof(...pieces).map((parts) => parts.join(''));
  return joined(joined(piece, 0, 3), 1, 2, '|');
}

const expressions = (depth) =>
  fc.tuple(sources(depth), fc.subarray([...'imsu'])).map(
    ([source, flags]) =>
      new RegExp(
        source.replace(/NAME/g, (_, at) => `n${at}`),
        `${flags.join('')}dg`,
      ),
  );
const character = fc.constantFrom(...'aaabbAK1 \n\r\u212aéÉ😀', '\ud83d', '\ude00');

const automatonOf = (expression) => new Automaton(programOf(expression), /[uv]/.test(expression.flags));

function allOf(cursor: Cursor, line) {
  const found = [];
  for (let from = 0, match; from <= line.length && (match = cursor(from));) {
    const { start, end, groups, spans } = match;
    found.push([start, end, Object.entries(groups ?? {}), Object.entries(spans ?? {})]);
    from = placeAfter(line, start, end);
  }
  return JSON.stringify(found);
}

function compare(expression, lines) {
  const automaton = automatonOf(expression);
  for (const line of lines) {
    const expected = allOf((from) => matchFrom(expression, line, from), line);
    expect(allOf(automaton.cursorIn(line), line)).toBe(expected);
    expect(automaton.test(line)).toBe(expected !== '[]');
  }
}

describe('the automaton finds the matches and the groups that V8 finds', () => {
  test('for any expression', () => {
    const lines = fc.array(joined(character, 0, 6), { minLength: 5 });
    fc.assert(fc.property(expressions(2), lines, compare), { ...SEED, numRuns: RUNS });
  });

  test.each([/😀+?(?<last>.)(?=a)/dgu, /(?<all>[^a]+)a/dgu, /\B|\ude00/dg, /(?:a|😀)+$/dgu])(
    'for %s, across the stretches of a long line',
    (expression) =>
      compare(
        expression,
        ['', 'b'].map((lead) => lead + `${'😀'.repeat(1001)}ab`.repeat(20) + '😀a'),
      ),
  );

  test('when it has more states than it keeps', () => {
    const line = fc.sample(oneOf('a b'), { ...SEED, numRuns: 90_000 }).join('');
    compare(/b[ab]{40}a/dg, [line]);
  });

  test('under the flag v', () => {
    compare(new RegExp('[\\p{L}--[a-c]]+[[0-5]&&[3-9]]', 'dgv'), ['aéd4 x1 zb3', 'É5']);
  });
});

test('a pattern gives the spans of a plain search on lines of any length, as a word and as a line', () => {
  const options = fc.record({ ignoreCase: fc.boolean(), wholeWord: fc.boolean(), wholeLine: fc.boolean() });
  const list = fc.array(expressions(0), { minLength: 1, maxLength: 3 });
  const parts = fc.array(joined(fc.constantFrom(...'aabK1 é\n'), 0, 6), { minLength: 1 });
  const property = fc.property(list, options, parts, oneOf('1 30 300'), (some, how, words, times) => {
    const line = `${words.join('\n')}\n`.repeat(Number(times));
    // V8, as the reference, has to stay quick.
    fc.pre(some.every((each) => lengthsFor(each).safe >= Math.min(1024, line.length)));
    const plain = some.map(({ source, flags }) => {
      const edge = how.wholeLine ? '[^\\n]' : how.wholeWord ? '[\\wé]' : '[]';
      return new RegExp(`(?<!${edge})(?:${source})(?!${edge})`, how.ignoreCase ? flags.replace(/i|$/, 'i') : flags);
    });
    const upcoming = plain.map(() => [-1, -1]);
    const expected = [];
    for (let from = 0; from < line.length;) {
      for (const [at, each] of plain.entries()) {
        if (upcoming[at][0] >= from) continue;
        each.lastIndex = from;
        upcoming[at] = each.exec(line)?.indices[0] ?? [Infinity, 0];
      }
      const [start, end] = upcoming.toSorted((a, b) => a[0] - b[0] || b[1] - a[1])[0];
      if (end > start) expected.push([start, end]);
      from = Math.max(end, start + 1);
    }
    const pattern = new Pattern(some, how);
    expect([...pattern.matchesIn(line)].join()).toBe(expected.join());
    expect(pattern.test(line)).toBe(plain.some((each) => line.search(each) >= 0));
  });
  fc.assert(property, { ...SEED, numRuns: RUNS / 10 });
});

test.each([true, false])('a search selects the lines that V8 does, with kernels: %s', (usesKernels) => {
  const withReference = expressions(1).map(({ source, flags }) => new RegExp(`([ab]+)+(?:${source})\\1`, flags));
  const list = fc.array(fc.oneof(expressions(1), withReference), { minLength: 1, maxLength: 2 });
  const lines = fc.array(joined(fc.constantFrom(...'aabbK1 é'), 0, 7), { minLength: 1, size: 'medium' });
  const property = fc.property(list, lines, oneOf('\n \r\n'), fc.boolean(), (some, texts, ending, invert) => {
    const pattern = new Pattern(some, {}, { warmUpBytes: 0, usesKernels });
    const found = [];
    const selection = { pattern, invert, before: 0, after: 0, maxCount: Infinity, countsLines: true };
    const selector = new LineSelector(selection, (_block, _start, _end, number) => found.push(number));
    selector.search(Buffer.from(texts.join(ending) + ending));
    const isMatch = (text) => some.some((each) => text.search(each) >= 0);
    expect(found).toEqual(texts.flatMap((text, at) => (isMatch(text) === invert ? [] : at + 1)));
  });
  fc.assert(property, { ...SEED, numRuns: RUNS / 2 });
});

test('nothing matches between the halves of a surrogate pair', () => {
  expect(new Pattern([/a*/u], { wholeLine: true }).test('😀')).toBe(false);
  expect(new Pattern([/\B/u], {}).test('a😀a')).toBe(false);
});

test.each([
  [/[A-Z]{6}-[0-9a-f]{6}/, Infinity],
  [/\d{1,2}\.\d{1,3}\.\d{1,3}/, Infinity],
  [/name.*/, 2 ** 20],
  [/^.*timeout/, 2 ** 20],
  [/status=\d+ took=\d+ms/, 2 ** 20],
  [/(?<=user=)\w+/, 2 ** 20],
  [/[a-z]+[0-9]{3}[a-z]+[0-9]{3}/, 1024],
  [/(\d+\.){3}\d+/, 1024],
  [/error.*timeout/, 1024],
  [/\s+$/, 1024],
  [/(?=.*a)b/, 1024],
  [/.{0,200}a/, 1024],
  [/.*timeout.*retry/, 16],
  [/(?:(?=.*a).)*b/, 16],
  [/(\w+) \1/, 64],
  [/^(\w+\s?)*$/, 0],
  [/(a|a)*b/, 0],
  [/(a|aa){40}b/, 0],
  [/(?<=b(a+)+)c/, 0],
  [new RegExp(`${'a?'.repeat(30)}b`), 0],
  [new RegExp(`${'(^|^)'.repeat(30)}b`), 0],
])('V8 is left alone with %s on lines of up to %d characters', (expression, length) => {
  expect(mayBacktrack(expression) ? lengthsFor(expression).safe : Infinity).toBe(length);
});

test.each([
  [/error.*timeout/, 16_384],
  [/GET.*api.*200/, 512],
  [/a.*b.*c.*d/, 256],
  [/^(\w+\s?)*$/, 0],
  [/(?:ab|ab){0,24}c/, 0],
])('V8 has a try at %s on lines of up to %d characters', (expression, length) => {
  expect(lengthsFor(expression).bearable).toBe(length);
});

test('V8 loses the lines that it could bear, once it has been slow on some', () => {
  const matcher = new Matcher(/a.*a.*a.*b/g, true);
  for (let count = 0; count < 10_000; count++) expect(matcher.test('a'.repeat(150))).toBe(false);
  expect(matcher.lengths).toEqual({ safe: 0, bearable: 0 });
});

describe('a line on which the automaton needs a new state for each character', () => {
  const line = Array.from(noise(60_000), (byte) => 'ab;'[byte % 3]).join('');

  test('goes to V8, with the same matches', () => {
    const expression = /a\w*.{300};/g;
    const [matcher, expected] = [new CarefulMatcher(expression), [...line.matchAll(expression)]];
    expect([matcher.test('a;'.repeat(30_000)), matcher.isWatched]).toEqual([true, false]);
    const cursor = matcher.cursorIn(line, Infinity);
    expect(matcher.isWatched).toBe(true);
    const ends = expected.map(({ index, 0: text }) => index + text.length);
    expect([0, ...ends].map((from) => cursor(from)?.end)).toEqual([...ends, undefined]);
  });

  test('comes back if V8 is slow too', () => {
    const matcher = new CarefulMatcher(/(x+x+)+y.{300};/g);
    expect(matcher.test(`${'x'.repeat(60)}!y${line}`)).toBe(false);
    expect(matcher.isWatched).toBe(false);
    expect(matcher.test(`xxy${'a'.repeat(300)};${line}`)).toBe(true);
  }, 60_000);
});
