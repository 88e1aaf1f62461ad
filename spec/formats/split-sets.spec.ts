import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { diff, extract, grep, identify, openArchive, openCompressed } from '../../lib';
import { rar5Of, zipOf } from '../support/containers';
import { describeWith, run, tarwalker } from '../support/programs';
import { tarOf } from '../support/tars';
import { collect, noise, ROOT, survey, tree } from '../support/walking';

const textOf = (seed, length = 40_000) =>
  `${noise(length, seed).toString('hex').replace(/.{64}/g, '$&\n')}\nneedle ${seed}\n`;
const FILES = { 'a.log': textOf(1), 'b.log': textOf(2), 'c.log': textOf(3), 'd.log': textOf(4), 'e.log': textOf(5) };
const TAR = tarOf(FILES);
const ONCE = { offerArchives: false };

function cut(bytes, size, ...names) {
  const pieceAt = (at) => bytes.subarray(at * size, at === names.length - 1 ? undefined : (at + 1) * size);
  return Object.fromEntries(names.map((name, at) => [name, pieceAt(at)]));
}

const SET = cut(TAR, 110_000, 'x.tar.aa', 'x.tar.ab', 'x.tar.ac', 'x.tar.ad');
const without = (files, ...names) =>
  Object.fromEntries(Object.entries(files).filter(([name]) => !names.includes(name)));
const baseNames = (names) => names.map((name) => path.basename(name));
const reasons = ({ errors, warnings }) => [...errors, ...warnings].map(({ reason }) => reason).join('\n');

/** A directory of what a shell line makes of FILES. */
function madeBy(line) {
  const root = tree();
  const { status, stderr } = run('sh', ['-ec', `O=$0; ${line}`, root], { cwd: tree(FILES) });
  expect([status, stderr]).toEqual([0, '']);
  return root;
}

describeWith(
  'split',
  'tar',
  'xz',
  'bzip2',
  'zip',
  '7z',
)('as real tools write them', () => {
  test.each([
    ['tar c * | split -b 100k - $O/x.tar.', 'x.tar.aa'],
    ['tar cz * | split -d -b 50000 - $O/x.tar.gz.', 'x.tar.gz.00'],
    ['tar cJ * | split -b 64k - $O/x.txz.part-', 'x.txz.part-aa'],
    ['tar cj * | split -b 150001 - $O/x.part', 'x.partaa'],
    ['tar cz * | split -b 300 - $O/x.tgz.', 'x.tgz.aa'],
    ['tar cz * | split -d -b 2k - $O/x.', 'x.00'],
    ['tar cz * | split -x -b 8k - $O/x.tgz.', 'x.tgz.00'],
    ['tar cz * | split -a 4 -b 70k - $O/x.tar.gz', 'x.tar.gzaaaa'],
    ['tar c * | split --numeric-suffixes=1 -a 3 -b 99999 - $O/x.', 'x.001'],
    ['tar cz * | (cd $O; split -b 60k)', 'xaa'],
    ['zip -q z.zip *.log; split -n 2 z.zip $O/x.zip.', 'x.zip.aa'],
    ['7z a -v50k $O/x.7z * >/dev/null', 'x.7z.001'],
    ['7z a -v10001b -v1m $O/x.7z * >/dev/null', 'x.7z.001'],
    ['7z a -v50k $O/x.zip * >/dev/null', 'x.zip.001'],
    ['zip -q -s 64k $O/x.zip *', 'x.zip'],
    ['zip -q -0 -fz -s 64k $O/x.zip *', 'x.z01'],
  ])('%s', async (line, first) => {
    const root = madeBy(line);
    expect(fs.readdirSync(root).length).toBeGreaterThan(1);
    for (const found of [await survey(path.join(root, first)), await survey(root, ONCE)]) {
      expect(reasons(found)).toBe('');
      expect(found.names).toEqual(Object.keys(FILES));
      expect(found.texts).toEqual(FILES);
    }
  });

  test.each([
    ['zip -q -s 64k $O/x.zip *', 'x.z01'],
    ['zip -q -s 64k $O/x.zip *', 'x.z02'],
    ['zip -q -s 64k $O/x.zip *', 'x.z03'],
    ['zip -q -s 64k $O/x.zip *', 'x.zip'],
    ['7z a -v64k $O/x.7z * >/dev/null', 'x.7z.001'],
    ['7z a -v64k $O/x.7z * >/dev/null', 'x.7z.002'],
    ['7z a -v64k $O/x.7z * >/dev/null', 'x.7z.004'],
  ])('%s: a missing %s is named', async (line, name) => {
    const root = madeBy(line);
    fs.rmSync(path.join(root, name));
    expect(reasons(await survey(root, ONCE))).toMatch(new RegExp(`(lacks|piece,) [^\n]*${name}`));
  });

  test('a stale .z01 is no part of a whole zip', async () => {
    const root = madeBy('zip -q -s 64k $O/x.zip *; rm $O/x.zip; zip -q $O/x.zip e.log');
    expect(await survey(path.join(root, 'x.zip'))).toMatchObject({ names: ['e.log'], codes: [] });
  });
});

test('a tar cut just before a header, or in its padding, is joined', async () => {
  const tar = Buffer.concat([tarOf({ a: 'a'.repeat(1536), b: 'b' }), Buffer.alloc(4096)]);
  for (const size of [2048, 5120]) {
    const found = await survey(tree(cut(tar, size, 'x.00', 'x.01', 'x.02')), ONCE);
    expect(found).toMatchObject({ names: ['a', 'b'], codes: [] });
  }
});

test('a counter may outgrow its width', async () => {
  const names = Array.from({ length: 12 }, (_, at) => `x.tar.part${at + 1}`);
  const root = tree(cut(TAR, 35_000, ...names));
  expect(await survey(root, ONCE)).toMatchObject({ texts: FILES, codes: [], summary: { handled: 5 } });
  expect(reasons(await survey(path.join(root, 'x.tar.part11')))).toContain('read from x.tar.part1;');
});

test('a compressed log is one file, under the name of its first piece', async () => {
  const root = tree(cut(gzipSync(FILES['a.log']), 30_001, 'a.log.gz.aa', 'a.log.gz.ab'));
  const first = path.join(root, 'a.log.gz.aa');
  expect((await survey(root, ONCE)).texts).toEqual({ [first]: FILES['a.log'] });
  expect(Buffer.concat(await collect(openCompressed(first))).toString()).toBe(FILES['a.log']);
  expect(tarwalker(['cat', 'a.log.gz.aa', 'a.log.gz.ab'], { cwd: root })).toMatchObject({
    stdout: FILES['a.log'],
    stderr: '',
  });
  const stored = await survey(root, { decompress: false });
  expect(stored.entries.map(({ data }) => data)).toEqual(stored.names.map((name) => fs.readFileSync(name)));
});

describe('whole files are never joined', () => {
  const zip = (name) => zipOf([{ name, data: name }]);
  test.each([
    [{ 'app.log.001': 'one\n', 'app.log.002': 'two\n' }],
    [{ 'app.log.001': gzipSync('one\n'), 'app.log.002': gzipSync('two\n') }],
    [{ 'app.log.gz.001': gzipSync('one and more\n'), 'app.log.gz.002': gzipSync('two\n') }],
    [{ 'app.log.gz.002': gzipSync('two\n'), 'app.log.gz.003': gzipSync('three\n') }],
    [{ 'app.log.gz.1': gzipSync('one\n'), 'app.log.gz.2': gzipSync('two\n') }],
    [{ 'app.log.00': gzipSync('one\n'), 'app.log.01': 'two\n' }],
    [{ 'b.tar.001': tarOf({ a: 'a' }), 'b.tar.002': tarOf({ b: 'b' }) }],
    [{ 'b.zip.01': zip('a'), 'b.zip.02': zip('b') }],
    [{ 'data.00': tarOf({ a: 'a' }), 'data.01': noise(2048) }],
    [{ 'data.00': gzipSync('one\n'), 'data.01': noise(10) }],
    [{ 'data.00': noise(1024), 'data.01': noise(1024, 2), 'readme.aa': 'a', 'readme.ab': 'b', 'x.ab': noise(99) }],
    [{ 'story.z01': noise(99), 'story.z02': noise(98) }],
  ])('case %#', async (files) => {
    const together = await survey(tree(files), ONCE);
    const apart = [];
    for (const [name, data] of Object.entries(files))
      apart.push(...(await survey(Buffer.from(data), { name })).entries);
    expect(reasons(together)).toBe('');
    expect(together.entries.map(({ data }) => data)).toEqual(apart.map(({ data }) => data));
  });
});

describe('what is missing is said', () => {
  test('a gap, after which pieces are offered', async () => {
    const found = await survey(tree(without(SET, 'x.tar.ac')), ONCE);
    expect(found.errors).toMatchObject([
      { code: 'TRUNCATED', message: expect.stringContaining('x.tar.ac, is missing') },
    ]);
    expect(found.warnings).toMatchObject([{ code: 'NOT_ENTERED', reason: expect.stringContaining('lacks x.tar.ac') }]);
    expect(baseNames(found.names)).toEqual(['a.log', 'b.log', 'c.log', 'x.tar.ad']);
  });

  test('the first piece, with no error', async () => {
    const found = await survey(tree(without(SET, 'x.tar.aa')), ONCE);
    expect(found.errors).toEqual([]);
    expect(reasons(found)).toContain('lacks its first piece, x.tar.aa');
    expect(baseNames(found.names)).toEqual(['x.tar.ab', 'x.tar.ac', 'x.tar.ad']);
  });

  test.each([[['x.tar.ad']], [['x.tar.ab', 'x.tar.ac', 'x.tar.ad']]])('the end: %j', async (names) => {
    const { errors } = await survey(tree(without(SET, ...names)));
    expect(errors).toMatchObject([{ message: expect.stringContaining(`${names[0]}, may be missing`) }]);
  });

  test("a zip's first piece, though its last ends as a zip does", async () => {
    const zip = zipOf([{ name: 'a', data: noise(2500), method: 0 }]);
    const found = await survey(tree(without(cut(zip, 1000, 'x.zip.00', 'x.zip.01', 'x.zip.02'), 'x.zip.00')), ONCE);
    expect([found.errors, baseNames(found.names)]).toEqual([[], ['x.zip.01', 'x.zip.02']]);
    expect(reasons(found)).toContain('lacks its first piece, x.zip.00');
  });

  test('a later piece given alone', async () => {
    const later = path.join(tree(SET), 'x.tar.ac');
    const found = await survey(later);
    expect(found).toMatchObject({ names: [later], codes: ['NOT_ENTERED'] });
    expect(reasons(found)).toContain('read from x.tar.aa');
    await expect(openArchive(later, { onWarning() {} })).rejects.toThrow('read from x.tar.aa');
  });

  test('pieces in an archive', async () => {
    const found = await survey(tarOf(SET), { recurse: true });
    expect(reasons(found)).toContain('if x.tar.aa starts a split set, put its pieces on disk');
    expect(found.names).toContain('x.tar.ad');
  });
});

test('a handler still gets the later pieces, as they are', async () => {
  const { entries, names, codes } = await survey(tree(SET));
  expect([baseNames(names), codes]).toEqual([[...Object.keys(FILES), 'x.tar.ab', 'x.tar.ac', 'x.tar.ad'], []]);
  expect(entries.at(-1).data).toEqual(SET['x.tar.ad']);
});

test('a set whose first piece is a link that is not followed hides nothing', async () => {
  const root = tree(without(SET, 'x.tar.aa'));
  fs.symlinkSync(path.join(tree(SET), 'x.tar.aa'), path.join(root, 'x.tar.aa'));
  expect((await survey(root, ONCE)).names).toHaveLength(3);
  expect((await survey(root, { ...ONCE, followSymlinks: true })).texts).toEqual(FILES);
});

test('a walk goes on after any piece without reading the set again', async () => {
  const root = tree({ ...SET, y: 'y' });
  const done = [];
  await survey(root, { ...ONCE, onFileDone: (name) => done.push(name) });
  expect(baseNames(done)).toEqual([...Object.keys(SET), 'y']);
  for (const startAfter of done.slice(0, -1))
    expect(baseNames((await survey(root, { ...ONCE, startAfter })).names)).toEqual(['y']);
});

test('grep gives each line once, and progress counts each byte once', async () => {
  const root = tree(SET);
  const pieces = Object.keys(SET).map((name) => path.join(root, name));
  for (const inputs of [root, pieces[0], pieces, pieces.toReversed()]) {
    let last;
    const matches = await collect(grep('needle', inputs, { onProgress: (progress) => (last = progress) }));
    expect(matches.map((match) => match.path)).toEqual(Object.keys(FILES).map((name) => [pieces[0], name]));
    expect(last).toMatchObject({ bytesRead: TAR.length, totalBytes: inputs === root ? null : TAR.length });
  }
});

test('threads give the same', () => {
  const cwd = tree({ ...without(SET, 'x.tar.ac'), ...cut(gzipSync(TAR), 90_000, 'y.00', 'y.01'), a: 'needle\n' });
  const search = (eager) => tarwalker(['grep', 'needle', '.'], { cwd, env: { TARWALKER_EAGER_THREADS: eager } });
  expect(search('0').stdout).toContain('y.00:e.log:needle 5');
  const outcome = ({ stdout, stderr }) => [stdout, stderr.split('\n').sort()];
  expect(outcome(search('1'))).toEqual(outcome(search('0')));
});

test('the tools take a set by its first piece', async () => {
  const root = tree(SET);
  const first = path.join(root, 'x.tar.aa');
  expect(await identify(first)).toEqual({ format: 'tar', compression: [] });
  const archive = await openArchive(first);
  expect(archive.info).toMatchObject({
    volumes: 4,
    volumeNames: Object.keys(SET).map((name) => path.join(root, name)),
  });
  expect((await archive.read('c.log')).toString()).toBe(FILES['c.log']);
  await archive.close();
  const out = tree();
  await extract(root, out);
  expect(fs.readdirSync(out, { recursive: true }).filter((name) => /x\.tar\.a[b-d]/.test(name))).toEqual([]);
  expect(await collect(diff(first, TAR))).toEqual([]);
  expect(tarwalker(['cat', `${first}:e.log`]).stdout).toBe(FILES['e.log']);
  expect(tarwalker(['audit', '--json', root]).stdout).not.toContain('x.tar.ab');
});

test('openArchive names the volumes of a RAR set', async () => {
  const part = (data, volume) =>
    rar5Of([{ name: 'a', data, whole: 'ab', from: volume > 0, goesOn: volume < 1 }], { volume, isLast: volume === 1 });
  const root = tree({ 'x.part1.rar': part('a', 0), 'x.part2.rar': part('b', 1) });
  const archive = await openArchive(path.join(root, 'x.part1.rar'));
  expect(baseNames(archive.info.volumeNames)).toEqual(['x.part1.rar', 'x.part2.rar']);
  await archive.close();
});

test('ordinary names load nothing for sets', () => {
  const names = ['a.js', 'configure.ac', 'log-2026-01-01', 'syslog.1', 'x.tar.md5'];
  const root = tree({ ...Object.fromEntries(names.map((name) => [name, 'text'])), 'x.tar.gz': gzipSync(TAR) });
  const script = `const walker = new (require(${JSON.stringify(ROOT)}).TarDirWalker)({ fileHandler() {} });
    walker.handlePath('.').then(() => walker.handlePath('x.tar.gz')).then(() => console.log(Object.keys(require.cache).join()))`;
  const { stdout } = run(process.execPath, ['-e', script], { cwd: root });
  expect(stdout).toContain('index.js');
  expect(stdout).not.toMatch(/(joiner|explain|volumes-region)\.js/);
});

test('a plain tar that starts at .01 may have lost its .00', async () => {
  const rest = TAR.subarray(TAR.indexOf('b.log'));
  const result = await survey(tree(cut(rest, 150_000, 'x.tar.01', 'x.tar.02', 'x.tar.03')), ONCE);
  expect([result.names, result.codes]).toEqual([['b.log', 'c.log', 'd.log', 'e.log'], ['NOT_ENTERED']]);
  expect(reasons(result)).toMatch(/x\.tar\.00 may be missing/);
});

describeWith('tar', 'split')('a plain tar in pieces of three digits', () => {
  const TWO_MEMBERS = 1024 + Math.ceil(FILES['a.log'].length / 512) * 512;
  const codesOf = async (line) => (await survey(madeBy(line), ONCE)).codes;

  test.each(['*.log', 'a.log b.log'])('of %s has lost its .000 if its records are not whole', async (names) => {
    const line = `touch empty; tar -c empty ${names} | split -d -a3 -b ${TWO_MEMBERS} - $O/x.tar.; rm $O/x.tar.000`;
    expect(await codesOf(line)).toEqual(['NOT_ENTERED']);
  });

  test('may start at .001', async () => {
    expect(await codesOf(`tar -c *.log | split --numeric-suffixes=1 -a3 -b ${TWO_MEMBERS} - $O/x.tar.`)).toEqual([]);
  });
});

test.each([
  ['x.tar.gz.ab', noise(900), ['NOT_ENTERED']],
  ['x.7z.002', noise(900), ['NOT_ENTERED']],
  ['x.z02', noise(900), ['NOT_ENTERED']],
  ['x.tar.gz.asc', noise(900), []],
  ['app.log.gz.01', gzipSync(noise(900)), []],
  ['app.log.gz.02', 'text', []],
])('%s alone in an archive', async (name, bytes, codes) => {
  expect((await survey(tarOf({ [name]: bytes }), { recurse: true })).codes).toEqual(codes);
});
