import { tarwalker } from '../support/programs';
import { member, tarOf, tarOfBlocks } from '../support/tars';
import { tree } from '../support/walking';

const su = (data) => member(`su${data}`, data, { mode: 0o4755 });
const cwd = tree({
  'mixed.tar': tarOfBlocks(su('1'), su('2'), member('a', 'x'), member('b', 'x'), member('c', 'x')),
  'nested.tar': tarOf(
    Object.fromEntries(['\x1b', 'b', 'c', 'd'].map((name) => [`${name}.tar`, tarOfBlocks(su(name))])),
  ),
  'unnamed.tar': tarOf({ payload: tarOfBlocks(su('1')) }),
});
const linesOf = (...args) =>
  tarwalker(['audit', ...args], { cwd })
    .stdout.trimEnd()
    .split('\n');

test.each([
  [[], '2 findings, plus 2 of low severity'],
  [['--ignore=SETUID:su1'], '1 finding, plus 2 of low severity, besides 1 accepted'],
  [['--ignore=DUPLICATE_CONTENT'], '2 findings, besides 2 accepted'],
])('the total counts low findings apart, with %j', (args, total) => {
  expect(linesOf(...args, 'mixed.tar').at(-1)).toBe(`6 entries: 5 files of 5 B, 1 archive; ${total}`);
});

test.each([
  ['--formats=zip', 'Only some kinds of archive were opened: --formats zip.'],
  ['--no-recurse', 'Nested archives were not opened: --no-recurse.'],
  ['--detect=name', 'Only files named like archives were opened: --detect name.'],
  ['--exclude=payload', 'Only some entries were audited: --exclude payload.'],
])('"0 findings" does not stand alone under %s', (flag, sentence) => {
  const lines = linesOf(flag, 'unnamed.tar');
  expect([lines[0], lines.at(-1)]).toEqual([sentence, expect.stringMatching(/; 0 findings$/)]);
});

test('a few of the archives that stayed shut are named', () => {
  expect(linesOf('--no-recurse', 'nested.tar')[1]).toBe(
    'Named like an archive, and left shut: nested.tar:\\x1b.tar, nested.tar:b.tar, nested.tar:c.tar and 1 more',
  );
});
