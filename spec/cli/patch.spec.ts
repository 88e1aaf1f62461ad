import fs from 'node:fs';
import path from 'node:path';
import { describeWith, run, tarwalker } from '../support/programs';
import { member, symlink, tarOfBlocks } from '../support/tars';
import { tree } from '../support/walking';

/** A text that starts with `#!` is executable. */
function unpacked(files) {
  const root = tree({ same: 'same\n', ...files });
  for (const [name, text] of Object.entries(files))
    if (text.startsWith('#!')) fs.chmodSync(path.join(root, name), 0o755);
  return root;
}

function contentsOf(root) {
  const describeFile = (file, stat = fs.lstatSync(file)) =>
    stat.isFile() ? [fs.readFileSync(file, 'utf8'), stat.mode & 0o100] : 'folder';
  const names = fs.readdirSync(root, { recursive: true });
  return Object.fromEntries(names.map((name) => [name, describeFile(path.join(root, name))]));
}

const APPLIERS = {
  git: (cwd, input) => [run('git', ['apply'], { cwd, input })],
  patch: (cwd, whole) =>
    whole.split(/^# second part\n/m).map((input) => run('patch', ['-p1', '--batch'], { cwd, input })),
};

describeWith('git', 'patch')('--patch', () => {
  describe.each(Object.keys(APPLIERS))('with %s', (program) => {
    /** Gives what was said. */
    function expectToApply(from, to, expected = to) {
      const { stdout, stderr } = tarwalker(['diff', '-u', from, to]);
      for (const result of APPLIERS[program](from, stdout)) expect(result).toMatchObject({ status: 0, stderr: '' });
      expect(contentsOf(from)).toEqual(contentsOf(expected));
      return stderr;
    }

    test.each([
      [{ f: '1\n' }, { 'f/g': '2\n', 'f/h/i': '3\n', 'f/empty': '' }],
      [{ 'a b/f': '' }, { 'a b/f/g h': '#!\n' }],
      [{ f: '1\n' }, { 'f/g': '1\n' }],
      [
        { f: '1\n', a: 'moves\n', z: 'too\n' },
        { 'f/g/a': 'moves\n', 'f/z': 'too\n', other: '1\n' },
      ],
      [
        { a: '1\n', 'b/x/y': 'moves\n' },
        { 'a/y': 'moves\n', b: '2\n' },
      ],
    ])('%j and %j change places', (one, other) => {
      for (const sides of [
        [one, other],
        [other, one],
      ])
        expect(expectToApply(...sides.map(unpacked))).toMatch(/^tarwalker: a file and a folder change places[^\n]*\n$/);
    });

    test('any name is added, removed, changed, moved and made executable', () => {
      const names = [
        'plain',
        'a b',
        'a b/c  d',
        ' x ',
        'say "hi"',
        "it's",
        'tab\there',
        'new\nline',
        'back\\slash',
        'é 字',
      ];
      const [before, after] = [{}, {}];
      for (const [at, name] of names.entries()) {
        for (const kind of ['removed', 'changed', 'emptied', 'from', 'mode'])
          before[`${kind}${at}/${name}`] = `${kind}${at}\n`;
        Object.assign(before, { [`was empty${at}/${name}`]: '', [`filled${at}/${name}`]: '' });
        for (const kind of ['added', 'changed', 'filled']) after[`${kind}${at}/${name}`] = `new ${kind}${at}`;
        Object.assign(after, { [`is empty${at}/${name}`]: '', [`emptied${at}/${name}`]: '' });
        Object.assign(after, { [`to${at}/${names.at(at - 1)}`]: `from${at}\n`, [`mode${at}/${name}`]: `mode${at}\n` });
      }
      const [from, to] = [before, after].map(unpacked);
      for (const name of Object.keys(after)) if (/^(mode|to[05])/.test(name)) fs.chmodSync(path.join(to, name), 0o755);
      expect(expectToApply(from, to)).toBe('');
    });

    test.each([
      [{ f: '\0', gone: '' }, { 'f/g': '1\n' }, { f: '\0' }],
      [{ 'f/binary': '\0', 'f/text': '1\n' }, { f: '2\n' }, { 'f/binary': '\0' }],
    ])('nothing goes where %j stays', (...sides) => {
      expect(expectToApply(...sides.map(unpacked))).toMatch(/\(binary\): f.*\n.*\(what is in its place stays\): f/);
    });
  });
});

test('--patch writes nothing through a link, and says what it drops of a file that it changes', () => {
  const cwd = tree({
    a: tarOfBlocks(symlink('f', 'x'), member('k', '1\n')),
    b: tarOfBlocks(member('f/g', '1\n'), member('k', '2\n', { uid: 7 })),
  });
  const { stdout, stderr } = tarwalker(['diff', '-u', 'a', 'b'], { cwd });
  expect(stdout.match(/^diff.*/gm)).toEqual(['diff --git a/k b/k']);
  expect(stderr.match(/\(.*/g)).toEqual([
    '(its type changed): f/',
    '(its other attributes): k',
    '(what is in its place stays): f/g',
  ]);
});

test('--patch gives the bytes of a name that is no UTF-8', () => {
  const cwd = tree({ a: tarOfBlocks(member('k')), b: tarOfBlocks(member('k'), member(Buffer.of(0xe9), 'x')) });
  expect(tarwalker(['diff', '-u', 'a', 'b'], { cwd }).stdout).toContain('+++ "b/\\351"\n');
});
