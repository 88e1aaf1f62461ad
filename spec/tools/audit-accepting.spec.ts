import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { audit } from '../../lib';
import { ociFiles, savedFiles, skopeoFiles } from '../support/images';
import { member, tarOf, tarOfBlocks } from '../support/tars';
import { collect, fixture, onDisk, ROOT, tree } from '../support/walking';

const setuid = (...names) => tarOfBlocks(...names.map((name) => member(name, '', { mode: 0o4755 })));
const imageOf = (filesOf, ...layers) => tarOf(filesOf(layers));
const deleting = (...names) => tarOf(Object.fromEntries(names.map((name) => [`app/.wh.${name}`, ''])));

/** The last name of each finding's place. */
async function left(input, options) {
  const records = await collect(audit(input, options));
  return records.flatMap((record) => record.findings.map((finding) => (finding.path ?? record.path).at(-1)));
}

describe('ignore', () => {
  const nested = tarOf({ 'in.tar': setuid('./bin/su', 'bin/mount'), 'other.tar': setuid('usr/bin/su') });

  test.each([
    ['SETUID', []],
    ['setuid:bin/su', ['bin/mount']],
    ['SETUID:in.tar:bin/su', ['bin/mount', 'usr/bin/su']],
    ['SETUID:in.tar:./bin/su', ['bin/mount', 'usr/bin/su']],
    ['SETUID:in.tar:*', ['usr/bin/su']],
    ['SETUID:{mount,usr/**}', ['./bin/su']],
    ['SETUID:release*', ['./bin/su', 'bin/mount', 'usr/bin/su']],
    ['WORLD_WRITABLE:*', ['./bin/su', 'bin/mount', 'usr/bin/su']],
  ])('%s', async (text, expected) => {
    expect(await left(onDisk('release.tar', nested), { ignore: [text] })).toEqual(expected);
  });

  test('a glob can name an unsafe path', async () => {
    const tar = tarOf({ '../a': '', '/a': '', '../b/c': '' });
    expect(await left(tar, { ignore: ['UNSAFE_PATH:../a'] })).toEqual(['/a', '../b/c']);
    expect(await left(tar, { ignore: ['UNSAFE_PATH:../*'] })).toEqual(['/a']);
  });

  test("a glob sees a finding's own path and a layer's number, and not the image's name", async () => {
    const layers = [setuid('app/key', 'app/log'), deleting('key', 'log')];
    const image = onDisk('log.tar', imageOf(ociFiles, ...layers));
    expect(await left(image, { ignore: ['SETUID:layer 1:*', 'DELETED_IN_LATER_LAYER:log*'] })).toEqual(['app/key']);
  });

  test("in a directory, a glob sees a file's name below it", async () => {
    const root = tree({ 'out/a/x.tar': setuid('1'), 'out/b/x.tar': setuid('2') });
    expect(await left(path.join(root, 'out'), { ignore: ['SETUID:a/x.tar:*', 'SETUID:out/*'] })).toEqual(['2']);
  });

  test.each([
    [['SETUDI:x'], 'did you mean "SETUID"'],
    [['high'], 'knows no code "high"'],
    [['SETUID:'], 'has no glob'],
    ['SETUID', 'must be a list'],
  ])('%j is refused', (ignore, message) => {
    expect(() => audit('x', { ignore })).toThrow(message);
  });
});

describe('baseline', () => {
  const saved = fixture('audit-0.1.0.jsonl').toString();
  const release = path.join(ROOT, 'samples/data/releases/app-1.1.tgz');
  const utf16 = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');

  test.each([
    ['as it is', saved],
    ['with CRLF, a byte order mark and no last line end', `\ufeff${saved.replaceAll('\n', '\r\n').trimEnd()}`],
    ['as UTF-16', utf16(saved)],
    ['as big-endian UTF-16, in many chunks', utf16(saved.repeat(300)).swap16()],
  ])('output of 0.1.0 is one, %s', async (_, bytes) => {
    expect(await left(release)).toEqual(['bin/helper', 'etc/secrets.conf']);
    expect(await left(release, { baseline: onDisk('base', bytes) })).toEqual(['etc/secrets.conf']);
  });

  test.each([
    [saved.slice(0, -9), 'line 5 of the baseline is not JSON'],
    [`\n${saved}null\n`, 'line 7 of the baseline is not an audit record'],
    ['{"path":["a"],"findings":[{}]}', 'line 1 of the baseline is not an audit record'],
  ])('a damaged one is an error, and the input is released (%#)', async (text, message) => {
    const [input, baseline] = [Readable.from([]), onDisk('base', text)];
    await expect(left(input, { baseline })).rejects.toThrow(`${baseline}: ${message}`);
    expect(input.destroyed).toBe(true);
  });

  test('a missing one, or one of other things, is an error', async () => {
    await expect(left(release, { baseline: path.join(tree(), 'none') })).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(left(release, { baseline: saved.split('\n') })).rejects.toThrow('no audit record as its item 1');
  });

  test('it takes both the code and the place', async () => {
    const baseline = new Set(await collect(audit(tarOf({ 'a.tar': setuid('./su', 'w') }))));
    const a = tarOfBlocks(member('su', '', { mode: 0o4755 }), member('w', '', { mode: 0o666 }));
    expect(await left(tarOf({ 'a.tar': a, 'b.tar': setuid('su') }), { baseline })).toEqual(['w', 'su']);
  });

  test.each([ociFiles, savedFiles, skopeoFiles])("a layer's digest is no part of a place (%p)", async (filesOf) => {
    const before = imageOf(savedFiles, setuid('app/a'), deleting('a'));
    const after = imageOf(filesOf, setuid('app/a', 'app/b'), deleting('a', 'b'));
    expect(await left(after, { baseline: audit(before) })).toEqual(['app/b', 'app/b']);
    const baseline = [{ path: ['old.tar', `${'a'.repeat(64)}.tar`, 'app/b'], findings: [{ code: 'SETUID' }] }];
    expect(await left(after, { baseline, ignore: ['DELETED_IN_LATER_LAYER'] })).toEqual(['app/a']);
  });

  test('nor is it in an image on disk', async () => {
    const [before, after] = [setuid('a'), setuid('a', 'b')].map((layer) => tree(ociFiles([layer])));
    expect(await left(after, { baseline: audit(before) })).toEqual(['b']);
  });

  test('an image has the same places in a folder as in an archive', async () => {
    const [before, after] = [[setuid('a')], [setuid('a', 'b')]];
    expect(await left(tree(ociFiles(after)), { baseline: audit(tarOf(savedFiles(before))) })).toEqual(['b']);
    expect(await left(tarOf(savedFiles(after)), { baseline: audit(tree(ociFiles(before))) })).toEqual(['b']);
  });

  test.each([
    [['foo-1.2/su', 'foo-1.2/x'], ['foo-1.3/su', 'foo-1.3/new'], ['foo-1.3/new']],
    [['./foo-1.2/su'], ['foo-2.0-rc1/su'], []],
    [['foo-1.2/su'], ['foo-1.3/su', 'foo-1.2/su'], ['foo-1.3/su']],
    [['foo-1.2/su'], ['foo-1.3/su', 'foo-1.4/su'], ['foo-1.3/su', 'foo-1.4/su']],
    [['foo-1.2/su'], ['bar-1.2/su'], ['bar-1.2/su']],
    [['web1/su'], ['web2/su'], ['web2/su']],
    [
      ['key-1', 'a/key-1', 'a/b-1/su'],
      ['key-2', 'a/key-2', 'a/b-2/su'],
      ['key-2', 'a/key-2', 'a/b-2/su'],
    ],
  ])('after %j, of %j the new ones are %j', async (before, after, expected) => {
    expect(await left(setuid(...after), { baseline: audit(setuid(...before)) })).toEqual(expected);
  });

  test('a version that was there without the finding does not take it over', async () => {
    const baseline = audit(tarOfBlocks(member('foo-1/su', '', { mode: 0o4755 }), member('foo-2/su')));
    expect(await left(setuid('foo-2/su'), { baseline })).toEqual(['foo-2/su']);
  });

  test("a nested archive, a top folder's own entry and a file in a directory have versions too", async () => {
    const release = (version, ...names) =>
      tarOfBlocks(
        member(`app-${version}/`, '', { flag: '5', mode: 0o777 }),
        member(`app-${version}/lib/core-${version}.tar`, setuid(...names), { mode: 0o666 }),
      );
    const [before, after] = [{ 'app-1.0.tar': release('1.0', 'a') }, { 'app-1.1.tar': release('1.1', 'a', 'b') }];
    const baseline = await collect(audit(tree(before)));
    expect(await left(after['app-1.1.tar'])).toHaveLength(4);
    for (const input of [tree(after), after['app-1.1.tar']]) expect(await left(input, { baseline })).toEqual(['b']);
    expect(await left(tree({ ...before, ...after }), { baseline })).toHaveLength(4);
  });

  test('records that wait for the end keep their order, and come before an error that ends the audit', async () => {
    const input = tarOfBlocks(member('first'), member('a-2/su', '', { mode: 0o4755 }), member('z.gz', 'plain'));
    const options = { baseline: audit(setuid('a-1/su')), onWarning: () => Promise.reject(new Error('enough')) };
    const seen = [];
    const reading = async () => {
      for await (const { path, findings } of audit(input, options)) seen.push([path[1], findings.length]);
    };
    await expect(reading()).rejects.toThrow('enough');
    expect(seen.slice(0, 2)).toEqual([
      ['first', 0],
      ['a-2/su', 0],
    ]);
  });

  test("a directory's name is no part of a place, but its files' names are", async () => {
    const before = tree({ 'lib/a.tar': setuid('1'), 'lib/b.tar': setuid('2') });
    const after = tree({ 'lib/a.tar': setuid('1', '2'), 'lib/b.tar': setuid('2'), 'new/a.tar': setuid('1') });
    for (const root of [before, after]) fs.chmodSync(path.join(root, 'lib/b.tar'), 0o666);
    fs.chmodSync(path.join(after, 'lib/a.tar'), 0o666);
    const options = { baseline: await collect(audit(before)), ignore: ['DUPLICATE_CONTENT'] };
    for (const input of [after, `${path.relative('.', after)}/`])
      expect((await left(input, options)).map((name) => path.basename(name))).toEqual(['2', 'a.tar', '1']);
  });

  test('among several inputs, what was accepted in one does not pass in another', async () => {
    const baseline = await collect(audit([onDisk('cli-1.0.tar', setuid('1')), onDisk('lib-1.0.tar', setuid('2'))]));
    const inputs = [onDisk('cli-1.1.tar', setuid('1')), onDisk('lib-1.1.tar', setuid('1', '2'))];
    expect(await left([...inputs, onDisk('renamed.tar', setuid('2', '3'))], { baseline })).toEqual(['1', '3']);
  });
});

test("a link that later ones turn outward is accepted by its own name, also from 0.1.0's lines", async () => {
  const link = (name, target) => member(name, '', { flag: '2', link: target });
  const input = tarOfBlocks(link('./old', 'd/..'), link('new', 'd/..'), link('d', '.'));
  const message = 'through later links, old leads out of it';
  const baseline = [{ path: ['earlier.tar'], findings: [{ code: 'UNSAFE_LINK', message }] }];
  const records = await collect(audit(input, { baseline }));
  expect(records.flatMap(({ findings }) => findings)).toMatchObject([{ code: 'UNSAFE_LINK', path: ['-', 'new'] }]);
});
