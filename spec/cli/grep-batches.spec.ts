import fc from 'fast-check';
import { GrepPrinter } from '../../lib/cli/grep/printer';
import { LineSelector } from '../../lib/search/line-selector';
import { Pattern } from '../../lib/search/pattern';
import { scaled } from '../support/long';
import { SEED } from '../support/walking';

const WARM = { warmUpBytes: 0, usesKernels: true };
/** So long that the lines of a batch are printed one by one. */
const LONG_NAME = 'n'.repeat(3000);

const line = fc.oneof(
  { weight: 12, arbitrary: fc.constantFrom('GET', 'a GET b', 'GET\r', `${'x'.repeat(70)} GET GET`, '', 'hay') },
  fc.constantFrom('GETS', 'éGET', 'get', `${'x'.repeat(9000)} GET`),
);
/** Repeated until it fills a few of the kernel's windows. */
const text = fc
  .tuple(fc.array(line, { minLength: 1, maxLength: 40, size: 'max' }), fc.constantFrom('', 'GET', 'hay'))
  .map(([lines, last]) => {
    const round = `${lines.join('\n')}\n`;
    return round.repeat(Math.ceil(140_000 / round.length)) + last;
  });
const how = fc.record({
  wholeWord: fc.boolean(),
  ignoreCase: fc.boolean(),
  numbers: fc.boolean(),
  maxCount: fc.oneof(fc.constant(Infinity), fc.nat(5000)),
  name: fc.oneof({ weight: 9, arbitrary: fc.constantFrom(undefined, 'a.tar:é.log') }, fc.constant(LONG_NAME)),
});

function plainOutput(content, { wholeWord, ignoreCase, numbers, maxCount, name }) {
  const expression = new RegExp(wholeWord ? '(?<!\\p{L})GET(?!\\p{L})' : 'GET', ignoreCase ? 'iu' : 'u');
  const printed = (each, at) => `${name ? `${name}:` : ''}${numbers ? `${at + 1}:` : ''}${each}\n`;
  const lines = content.split('\n');
  return lines.flatMap((each, at) => (expression.test(each) ? printed(each, at) : [])).slice(0, maxCount);
}

test('dense matches are counted and printed as a plain test of each line has them', () => {
  const namesOfBatches = new Set();
  const property = fc.property(text, how, fc.nat(), (content, options, cut) => {
    const { numbers, maxCount, name } = options;
    const pattern = new Pattern(['GET'], options, WARM);
    const selection = { pattern, invert: false, before: 0, after: 0, maxCount, countsLines: numbers };
    const printer = new GrepPrinter({ pattern, numbers, nameOf: () => name }, 'lines', () => undefined);
    const printing = new LineSelector(selection, printer.startFile({ path: ['a'] }), (...args) => {
      namesOfBatches.add(name);
      printer.onBatch(...args);
    });
    const counting = new LineSelector(selection, undefined);
    const bytes = Buffer.from(content);
    const boundary = bytes.indexOf('\n', cut % bytes.length) + 1;
    for (const block of [bytes.subarray(0, boundary), bytes.subarray(boundary)])
      for (const selector of [printing, counting]) selector.search(block);
    const expected = plainOutput(content, options);
    expect([printing.count, counting.count]).toEqual([expected.length, expected.length]);
    expect((printer.take()?.[0] ?? Buffer.alloc(0)).equals(Buffer.from(expected.join('')))).toBe(true);
  });
  fc.assert(property, { ...SEED, numRuns: scaled(150) });
  expect(namesOfBatches.size).toBe(3);
});
