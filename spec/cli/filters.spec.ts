import { gzipSync } from 'node:zlib';
import { tarwalker } from '../support/programs';
import { tarOf } from '../support/tars';
import { tree } from '../support/walking';

const CAFE = 'café.csv'.normalize('NFD');
const NAMES = ['sos/var/log/app/a.log', './var/log/b.log', 'app (1).txt', 'x1.txt', CAFE, 'a{1}', 'a]'];
const JAR = gzipSync(tarOf({ 'A.class': 'hit', 'a.xml': 'hit' }));
const cwd = tree({
  'n.tar': tarOf({ ...Object.fromEntries(NAMES.map((name) => [name, 'hit'])), 'lib/core.tgz': JAR }),
  'apps/app/x.conf': 'hit',
  'apps/inner.tgz': JAR,
});
const search = (...args) => {
  const { bytes, stderr, status } = tarwalker(['grep', '-l', 'hit', ...args], { cwd });
  return { names: bytes.toString().replaceAll('n.tar:', '').split('\n').slice(0, -1), stderr, status };
};

test.each([
  [['--include=*/var/log/*'], NAMES.slice(0, 2)],
  [['--include=sos*.log'], [NAMES[0]]],
  [['--include=app (1).txt'], ['app (1).txt']],
  [['--include=x+(1|2).txt'], ['x1.txt']],
  [['--include=sos/**/log/**/*.{log,txt}'], [NAMES[0]]],
  [
    ['--include=a{1}', '--include=a[]]'],
    ['a{1}', 'a]'],
  ],
  [['--include=x[[:digit:]].tx[!a-s]'], ['x1.txt']],
  [['--include=café*'], [CAFE]],
  [['--include=*.tgz'], ['lib/core.tgz:A.class', 'lib/core.tgz:a.xml']],
  [['--include=core.tar', '--exclude=*.class'], ['lib/core.tgz:a.xml']],
])('%p', (flags, names) => {
  expect(search(...flags, 'n.tar')).toEqual({ names, stderr: '', status: 0 });
});

test('on disk, a glob with no slash sees the base name, and an archive that was found can be included', () => {
  expect(search('--exclude=app*', '--exclude=*.tgz', 'apps').names).toEqual(['apps/app/x.conf']);
  expect(search('--include=*.tgz', 'apps').names).toHaveLength(2);
});

test.each([
  [['--include=*.tgz', 'apps/inner.tgz'], /no file through/, 1],
  [['--include=*.nope', '--strict', 'n.tar'], /no file through/, 2],
  [['--exclude=n.tar', 'n.tar', 'apps'], /dropped n\.tar/, 0],
  [['--exclude-dir=apps', 'apps', 'n.tar'], /dropped apps/, 0],
  [['--exclude-dir=apps', 'apps'], /dropped apps/, 1],
])('NOTHING_SELECTED: %p', (args, message, status) => {
  expect(search(...args)).toMatchObject({ stderr: expect.stringMatching(message), status });
});
