import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { diff, extract } from '../../lib';
import { zipOf } from '../support/containers';
import { member, tarOf, tarOfBlocks } from '../support/tars';
import { collect, inChunks, noise, onDisk, tree } from '../support/walking';

const lines = async (a, b, options = {}) =>
  (await collect(diff(a, b, options))).map(({ change, path, fields }) => [change, path.join(':'), ...fields].join(' '));
const directory = (name, fields = {}) => member(name, '', { flag: '5', mode: 0o755, ...fields });
const symlink = (name, link) => member(name, '', { flag: '2', link });
const hardlink = (name, link) => member(name, '', { flag: '1', link });
const KEEP = member('keep', 'kept');
const tar = (...blocks) => tarOfBlocks(KEEP, ...blocks);
const zip = (files) => zipOf(Object.entries(files).map(([name, data]) => ({ name, data })));
const INNER = tarOf({ x: 'x', y: 'y' });

test.each([
  ['./ and directory entries', [member('d/a', 'a')], [directory('./'), directory('./d/'), member('./d/a', 'a')]],
  ['a hard link and a copy', [member('a', 'a'), hardlink('b', './a')], [member('b', 'a'), member('a', 'a')]],
  ['a link to an archive', [member('a', INNER), hardlink('b', 'a')], [member('a', INNER), member('b', INNER)]],
  [
    'a link to a name that comes again',
    [member('a', 'old'), hardlink('b', 'a'), member('a', 'new')],
    [member('a', 'new'), member('b', 'old')],
  ],
  ['compression', [member('a.log', 'a')], [member('a.log.gz', gzipSync('a'))]],
  ['the format', [member('n.tgz', gzipSync(INNER))], [member('n.zip', zip({ y: 'y', x: 'x' }))]],
  ['times', [member('a', 'a')], [member('a', 'a', { mtime: 5 })]],
])('no difference comes of %s', async (_, a, b) => {
  expect(await lines(tar(...a), tar(...b))).toEqual([]);
  expect(await lines(tar(...b), tar(...a))).toEqual([]);
});

test.each([
  [[member('a', 'a')], [member('a', 'b', { mode: 0o755, gid: 7 })], ['changed a content mode owner']],
  [[symlink('a', 'x')], [symlink('a', 'y')], ['changed a linkTarget']],
  [[member('a', 'a')], [symlink('a', 'a')], ['changed a type']],
  [[member('a', 'a')], [member('a/b', 'b')], ['changed a type', 'added a/b']],
  [[member('a', 'a')], [member('a', INNER)], ['changed a type', 'added a:x', 'added a:y']],
  [[], [directory('d'), member('d/a', 'a'), directory('e')], ['added d/a', 'added e']],
  [[directory('d'), member('d/a')], [directory('d', { mode: 0o700 }), member('d/a')], ['changed d mode']],
  [[member('a', 'a')], [member('d/b', 'a', { mode: 0o600 })], ['moved d/b mode']],
  [[member('a')], [member('b')], ['removed a', 'added b']],
  [[member('a.tar', INNER)], [member('d/b.zip', zip({ x: 'x', y: 'y' }))], ['moved d/b.zip']],
  [[member('x', 'x')], [member('n.tar', INNER)], ['added n.tar', 'moved n.tar:x', 'added n.tar:y']],
  [
    [member('a', '1'), hardlink('b', 'a')],
    [member('a', '2'), hardlink('b', 'a')],
    ['changed a content', 'changed b content'],
  ],
  [
    [member('n-1.0.tar', tarOf({ 'n-1.0/a': '1' }))],
    [member('n-2.0-rc1.zip', zip({ 'n-2.0-rc1/a': '2' }))],
    ['changed n-2.0-rc1.zip:n-2.0-rc1/a content'],
  ],
])('finds edit %#', async (a, b, expected) => {
  expect(await lines(tar(...a), tar(...b))).toEqual(expected);
});

test.each([
  ['guava-31.1-jre.jar', 'guava-32.0.1-jre.jar', true],
  ['core-1.0-SNAPSHOT.jar', 'core-1.0.jar', true],
  ['curl_7.88.1-10+deb12u5_amd64.zip', 'curl_8.1.0-1_amd64.zip', true],
  ['pkg-numpy-1.26.4-py312heda63a1_0.zip', 'pkg-numpy-2.0.1-py312h1103770_1.zip', true],
  ['app-1.2-14-g2414721.zip', 'app-1.3.zip', true],
  ['core-1.0.jar', 'core-1.0-sources.jar', false],
  ['web1.zip', 'web2.zip', false],
])('%s and %s are versions of one archive: %s', async (a, b, arePaired) => {
  const found = await lines(tar(member(a, zip({ f: '1' }))), tar(member(b, zip({ f: '2' }))));
  expect(found.includes(`changed ${b}:f content`)).toBe(arePaired);
});

test('a move keeps its name where it can, and has both records', async () => {
  const rows = await collect(diff(tarOf({ 'a/x': '1', 'b/y': '1' }), tarOf({ 'c/y': '1', 'd/x': '1' })));
  expect(rows.map(({ before, after }) => [before.path[1], after.path[1]])).toEqual([
    ['b/y', 'c/y'],
    ['a/x', 'd/x'],
  ]);
});

test('in a static library, each member of a repeated name counts', async () => {
  const header = `${'a.o/'.padEnd(16)}${'0'.padEnd(12)}0     0     644     ${'2'.padEnd(10)}\`\n`;
  const library = (...members) => Buffer.from(`!<arch>\n${members.map((data) => header + data).join('')}`);
  expect(await lines(library('11', '22'), library('33', '22'))).toEqual(['changed a.o content']);
});

test('fields says what to compare', async () => {
  const [a, b] = [tar(member('a', 'a')), tar(member('a', 'b', { mtime: 5, mode: 0o600 }))];
  expect(await lines(a, b, { fields: ['mtime', 'content'] })).toEqual(['changed a content mtime']);
  expect(await lines(a, b, { fields: ['owner'] })).toEqual([]);
  expect(() => diff(a, b, { fields: ['size'] })).toThrow('"fields" must be');
  expect(() => diff(a, b, { fields: [] })).toThrow('"fields" must name');
});

test('a top folder is left out only if it holds everything, selected or not', async () => {
  expect(await lines(tarOf({ 'v1/a': '1' }), tarOf({ './v2/a': '2' }))).toEqual(['changed a content']);
  const options = { nameMatcher: '*.js' };
  expect(await lines(tarOf({ 'lib/a.js': '1', x: '' }), tarOf({ 'src/a.js': '1', x: '' }), options)).toEqual([
    'moved src/a.js',
  ]);
  expect(await lines(tree({ 'v1/a.js': '1', 'v1/b': '1' }), tarOf({ 'v2/a.js': '2' }), options)).toEqual([
    'changed a.js content',
  ]);
});

test('a side may be a directory, a location, a stream or one file', async () => {
  const bytes = tar(member('d/a', 'a'), hardlink('d/b', 'keep'), member('d/n.tar', INNER));
  const [file, out] = [onDisk('a.tar', bytes), tree()];
  await extract(file, out);
  const options = { fields: ['content', 'type'], strict: true };
  expect(await lines(inChunks(bytes, 100), out, options)).toEqual([]);
  fs.writeFileSync(path.join(out, 'd', 'a'), 'other');
  expect(await lines({ path: [file, 'd'] }, path.join(out, 'd'), options)).toEqual(['changed a content']);
  expect(await lines({ path: [file, 'd/n.tar'] }, INNER, options)).toEqual([]);
  expect(await lines({ path: [file, 'd/a'] }, gzipSync('a'), options)).toEqual([]);
  expect(await lines(Buffer.from('b'), gzipSync('a'), options)).toEqual(['changed  content']);
});

test('a selected hard link is compared by content that the filter left out', async () => {
  const [a, b] = ['1', '2'].map((data) => tar(member('a', data), hardlink('b.js', 'a')));
  const options = { nameMatcher: '*.js' };
  expect(await lines(onDisk('a.tar', a), onDisk('b.tar', b), options)).toEqual(['changed b.js content']);
  await expect(lines(inChunks(a, 512), b, options)).rejects.toMatchObject({ code: 'LINK_NOT_READ' });
});

test('two images are compared as their file systems', async () => {
  const image = (...layers) => {
    const names = layers.map((_, at) => `${at}/layer.tar`);
    return {
      ...Object.fromEntries(names.map((name, at) => [name, tarOf(layers[at])])),
      'c.json': JSON.stringify({ rootfs: { type: 'layers', diff_ids: names } }),
      'manifest.json': JSON.stringify([{ Config: 'c.json', Layers: names }]),
    };
  };
  const a = image({ 'etc/a': '1', 'etc/key': 'k', b: 'b' }, { 'etc/.wh.key': '' });
  const b = image({ b: 'b', 'etc/a': '0' }, { 'etc/a': '2' });
  const options = { fields: ['content'] };
  expect(await lines(tarOf(a), tarOf(b), options)).toEqual(['changed etc/a content']);
  expect(await lines(tarOf(a), tree(b), options)).toEqual(['changed etc/a content']);
  expect(await lines(tar(member('i.tar', tarOf(a))), tar(member('i.tar', tarOf(b))))).toEqual([
    'changed i.tar:etc/a content',
  ]);
});

test('a name may be very deep', async () => {
  const name = `${'d/'.repeat(20_000)}f`;
  expect(await lines(zip({ a: 'a' }), zip({ a: 'a', [name]: 'f' }))).toEqual([`added ${name}`]);
});

const WHOLE = gzipSync(tarOf({ a: noise(50_000), b: 'b' }));
test.each([
  ['TRUNCATED', WHOLE.subarray(0, 20_000)],
  ['TRUNCATED', tar(member('n.tgz', WHOLE.subarray(0, 20_000)))],
  ['PASSWORD', zipOf([{ name: 'a', data: noise(40), method: 0, flags: 1 }])],
  ['NOT_FOUND', path.join(tree(), 'absent')],
])('%s on either side is an error, and gives no rows', async (code, bad) => {
  for (const [a, b] of [
    [WHOLE, bad],
    [bad, WHOLE],
    [bad, bad],
  ]) {
    await expect(lines(a, b)).rejects.toMatchObject({ code });
    const codes = [];
    expect(await lines(a, b, { onError: (error) => codes.push(error.code) })).toEqual([]);
    expect(codes).toEqual(a === b ? [code, code] : [code]);
  }
});

test('warnings are passed on', async () => {
  const codes = [];
  expect(await lines(KEEP, tar(), { onWarning: ({ code }) => codes.push(code) })).toEqual([]);
  expect(codes).toEqual(['NO_END_MARKER']);
});

test('a tar that may have been cut between two members gives no removals', async () => {
  const [whole, cut] = [tar(member('lost', 'x')), KEEP];
  const quiet = { onWarning() {} };
  await expect(lines(whole, cut, quiet)).rejects.toMatchObject({ code: 'TRUNCATED' });
  await expect(lines(cut, whole, quiet)).rejects.toMatchObject({ code: 'TRUNCATED' });
  expect(await lines(tar(), cut, quiet)).toEqual([]);
});
