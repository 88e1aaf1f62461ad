import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { ociFiles } from '../support/images';
import { tarwalker } from '../support/programs';
import { header, member, tarOf, tarOfBlocks } from '../support/tars';
import { noise, tree } from '../support/walking';

const su = member('su', 'x', { mode: 0o4755 });
const cut = (seed) => gzipSync(noise(2000, seed)).subarray(0, 900);
const twice = tarOf({ a: noise(3000) });
const cwd = tree({
  'low.tar': tarOfBlocks(member('1.tar', twice), member('2.tar', twice), header({ name: 'pipe', flag: '6' })),
  'medium.tar': tarOfBlocks(su),
  'all.tar': tarOfBlocks(member('a', 'x'), su, member('../up')),
  'cut.tar': tarOf({ 'a.gz': cut(1) }),
  'cut-twice.tar': tarOf({ 'a.gz': cut(1), 'b.gz': cut(2) }),
  'image.tar': tarOf(ociFiles([tarOfBlocks(su, member('key', 'k')), tarOf({ '.wh.key': '', copy: 'k' })])),
  'plain.tar': tarOf({ 'builtins.7.gz': 'auto\n' }),
  'short.tar': twice.subarray(0, 1000),
  'cells.tar': tarOf({ 'a,"b"\n': '', 'x;=1': '' }),
});
const audit = (...args) => tarwalker(['audit', ...args], { cwd });

test('the report leads with what is grave, and counts what is low', () => {
  expect(audit('all.tar').stdout).toBe(`UNSAFE_PATH (1): high severity
  all.tar:../up: its name has ".."

SETUID (1)
  all.tar:su: runs as its owner, root (mode 4755)

Low severity: DUPLICATE_CONTENT (1, 1 B wasted); --all lists them

4 entries: 3 files of 2 B, 1 archive; 2 findings, plus 1 of low severity
`);
});

test('a plain file named .gz is one finding for people, and both of those that programs know', () => {
  const codes = (...args) => audit(...args, 'plain.tar').stdout.match(/DISGUISED|NAME_MISMATCH/g);
  expect([codes(), codes('--fail-on', 'medium')]).toEqual([['DISGUISED'], ['DISGUISED']]);
  for (const flag of ['--json', '--fail-on=NAME_MISMATCH']) expect(codes(flag)).toEqual(['DISGUISED', 'NAME_MISMATCH']);
});

test('damage is told with its place once', () => {
  expect(audit('short.tar').stdout).toMatch(/^ {2}short\.tar:a: the input ends/m);
});

test('the layers of images in folders are told apart', () => {
  const [one, two] = ['one', 'two'].map((name) => tree(ociFiles([tarOfBlocks(su, member(name))])));
  const { stdout } = audit(one, two);
  for (const folder of [one, two]) expect(stdout).toContain(`  ${folder}/layer 1:su: runs as`);
});

test("a duplicate archive's members are not counted as waste again", () => {
  expect(twice).toHaveLength(4608);
  expect(audit('low.tar').stdout).toContain('DUPLICATE_CONTENT (2, 4.6 kB wasted), SPECIAL_FILE (1);');
});

test.each([['--all'], ['--fail-on=SPECIAL_FILE']])('%s lists a low finding', (flag) => {
  expect(audit(flag, 'low.tar').stdout).toContain('SPECIAL_FILE (1): low severity\n  low.tar:pipe: is a fifo\n');
});

test('layers go by number and command, never by digest', () => {
  const { stdout } = audit('--all', 'image.tar');
  expect(stdout).toContain('  image.tar:layer 1:key: deleted by layer 2 (STEP 2)');
  expect(stdout).toContain('  image.tar:layer 2:copy: has the same bytes as image.tar:layer 1:key\n');
  expect(stdout).toMatch(/^Layers\n.* image.tar:layer 1 {2}STEP 1\n.* image.tar:layer 2 {2}STEP 2\n/m);
  expect(stdout).not.toMatch(/[\da-f]{12}/);
});

test.each([
  ['high', [0, 0, 1]],
  ['Medium', [0, 1, 1]],
  ['low', [1, 1, 1]],
  ['high,SPECIAL_FILE', [1, 0, 1]],
])('--fail-on %s', (what, statuses) => {
  expect(['low.tar', 'medium.tar', 'all.tar'].map((file) => audit('--fail-on', what, file).status)).toEqual(statuses);
});

test('an accepted error is told, but only another one fails the run', () => {
  const { status, bytes } = audit('--json', 'cut.tar');
  expect(status).toBe(2);
  fs.writeFileSync(path.join(cwd, 'base'), bytes);
  for (const flag of ['--baseline=base', '--ignore=TRUNCATED:a.gz']) {
    const accepted = audit(flag, '--fail-on=low', 'cut.tar');
    expect(accepted).toMatchObject({ status: 0, stderr: expect.stringContaining('cut.tar:a.gz') });
    expect([audit(flag, 'cut-twice.tar').status, audit(flag, 'cut.tar', 'missing').status]).toEqual([2, 2]);
  }
});

test('filters that select nothing are a medium finding, which can be ignored', () => {
  const status = (...args) => audit('--include=none', ...args, 'medium.tar').status;
  expect([status('--fail-on=medium'), status('--fail-on=high'), status('--strict')]).toEqual([1, 0, 2]);
  expect(status('--fail-on=medium', '--ignore=NOTHING_SELECTED')).toBe(0);
});

test.each([
  [['--ignore=SETIUD'], '--ignore knows no code "SETIUD"; did you mean "SETUID"?'],
  [['--fail-on=hihg'], 'did you mean "high"?'],
  [['--baseline=all.tar'], 'all.tar: line 1 of the baseline is not JSON'],
  [['--csv', '--json'], 'not both'],
])('%j is refused', (args, message) => {
  expect(audit(...args, 'all.tar')).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('--csv has a row for each finding, and quotes its cells', () => {
  const rows = audit('--csv', 'all.tar')
    .stdout.replace(/[\da-f]{64}/g, 'HASH')
    .split('\n');
  expect(rows.slice(0, 5)).toEqual([
    'path,type,size,mode,sha256,layer,severity,code,message,about',
    'all.tar:a,file,1,0644,HASH,,,,,',
    'all.tar:su,file,1,4755,HASH,,medium,SETUID,"runs as its owner, root (mode 4755)",',
    'all.tar:su,file,1,4755,HASH,,low,DUPLICATE_CONTENT,has the same bytes as all.tar:a,',
    'all.tar:../up,file,0,0644,HASH,,high,UNSAFE_PATH,"its name has ""..""",',
  ]);
  expect(audit('--csv', 'cells.tar').stdout).toMatch(/^"cells.tar:a,""b""\\x0a",file.*\n"cells.tar:x;'=1",file/m);
});

test('--csv has no cell that starts a formula', () => {
  const names = [' =1', '+1', '-1', '=1', '@a'];
  const directory = tree(Object.fromEntries(names.map((name) => [name, ''])));
  const { stdout } = tarwalker(['audit', '--csv', '--', ...names, '\t=1'], { cwd: directory });
  const cells = stdout
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((row) => row.split(',')[0]);
  expect(cells).toEqual([...names.map((name) => `'${name}`), '\\x09=1']);
});
