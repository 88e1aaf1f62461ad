import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { describeWith, run, tarwalker } from '../support/programs';
import { member, tarOf, tarOfBlocks } from '../support/tars';
import { tree } from '../support/walking';

const latin1 = (text) => Buffer.from(text, 'latin1');
const OLD = { 'a b.txt': 'one\ntwo\n', 'é.txt': latin1('caf\xe9\r\nend'), gone: 'gone\n', from: 'moved\n', same: 's' };
const NEW = {
  'a b.txt': 'one\n2\n',
  'é.txt': latin1('caf\xe8\r\nend'),
  'd/new': 'new\n',
  to: 'moved\n',
  same: 's',
  empty: '',
};
const under = (top, files) => Object.fromEntries(Object.entries(files).map(([name, data]) => [`${top}/${name}`, data]));
const cwd = tree({
  'old.tgz': gzipSync(tarOf(under('v1', OLD))),
  'new.tar': tarOf(under('v2', NEW)),
  'cut.tgz': gzipSync(tarOf(OLD)).subarray(0, 100),
  'odd.tar': tarOfBlocks(member('same', 's'), member('\x1b[2J', 'x')),
  'one.tar': tarOf({ same: 's' }),
  'n1.tar': tarOf({ bin: '\0a', big: 'a'.repeat(2000), 'n.tar': tarOf({ 'x.gz': gzipSync('1\n') }) }),
  'n2.tar': tarOf({ bin: '\0b', big: 'b'.repeat(2000), 'n.tar': tarOf({ 'x.gz': gzipSync('2\n') }) }),
});
const diff = (...args) => tarwalker(['diff', ...args], { cwd });

test('the summary lists each kind, and the status is that of diff(1)', () => {
  const { bytes, status } = diff('old.tgz', 'new.tar');
  expect(String(bytes).split('\n')).toEqual([
    'added    d/new',
    'added    empty',
    'removed  gone',
    'changed  a b.txt  (content 8 B -> 6 B)',
    'changed  é.txt  (content)',
    'moved    from -> to',
    '',
    '2 added, 1 removed, 2 changed, 1 moved',
    '',
  ]);
  expect(status).toBe(1);
  expect(diff('old.tgz', 'old.tgz')).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect(diff('old.tgz', 'cut.tgz')).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('cut.tgz'),
  });
});

test('names stay text', () => {
  expect(diff('one.tar', 'odd.tar').stdout).toContain('added    \\x1b[2J\n');
  expect(diff('-u', 'one.tar', 'odd.tar').stdout).toContain('+++ "b/\\033[2J"\n');
});

test('--json takes standard input, a location and filters', () => {
  const args = ['diff', '--json', '--include=*b.txt', '-', 'new.tar:v2'];
  expect(JSON.parse(tarwalker(args, { cwd, input: tarOf(OLD) }).stdout)).toEqual({
    ...{ path: ['a b.txt'], change: 'changed', fields: ['content'] },
    before: expect.objectContaining({ path: ['-', 'a b.txt'], size: 8 }),
    after: expect.objectContaining({ path: ['new.tar', 'v2/a b.txt'], size: 6 }),
  });
});

test.each([
  [['old.tgz'], 'give two inputs'],
  [['-', '-'], 'only one side'],
  [['--patch', '-', 'old.tgz'], 'reads each side twice'],
  [['--fields=size', 'old.tgz', 'new.tar'], 'knows no "size"'],
])('%j is refused', (args, complaint) => {
  expect(diff(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(complaint) });
});

test('--patch sees through nesting, and says what it left out', () => {
  expect(diff('--patch', '--patch-limit=1K', 'n1.tar', 'n2.tar')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(
      /^diff [^\n]*\n--- a\/n\.tar:x\.gz\n\+\+\+ b\/n\.tar:x\.gz\n@@ -1,1 \+1,1 @@\n-1\n\+2\n$/,
    ),
    stderr: expect.stringMatching(/over the size limit.*: big\n.*binary.*: bin\n$/),
  });
});

describeWith('git', 'patch')('--patch turns A into B', () => {
  test.each([
    ['git', 'apply'],
    ['patch', '-p1'],
  ])('with %s', (program, argument) => {
    const [copy, input] = [tree(OLD), diff('--patch', 'old.tgz', 'new.tar').bytes];
    expect(run(program, [argument], { cwd: copy, input }).status).toBe(0);
    expect(diff('--fields=content,type', copy, path.join(cwd, 'new.tar:v2'))).toMatchObject({ status: 0, stdout: '' });
  });
});
