import fs from 'node:fs';
import path from 'node:path';
import { deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { audit, extract, TarDirWalker, TarWalker } from '../../lib';
import { describeWith, run } from '../support/programs';
import { header, member, tarOf, tarOfBlocks } from '../support/tars';
import { collect, survey, tree } from '../support/walking';

describe('text that is only named like zlib', () => {
  const files = {
    LICENSE: 'first',
    'LICENSE.zlib': 'second',
    'a.zz.gz': gzipSync('third'),
    'b.zz': deflateSync('fourth'),
  };
  const TEXTS = { LICENSE: 'first', 'LICENSE.zlib': 'second', 'a.zz': 'third', b: 'fourth' };

  test.each([{}, { recurse: true }, { detect: 'name', name: 'x.tar' }])(
    'keeps its suffix, under %j',
    async (options) => {
      expect(await survey(tarOf(files), { ...options, strict: true })).toMatchObject({ texts: TEXTS, codes: [] });
      expect((await survey(tarOf(files), { ...options, nameMatcher: /\.zlib$/ })).names).toEqual(['LICENSE.zlib']);
    },
  );

  test('is no disguise', async () => {
    expect((await collect(audit(tarOf(files)))).flatMap(({ findings }) => findings)).toEqual([]);
  });

  test('replaces nothing when extracted, and its links still lead to it', async () => {
    const out = tree();
    const links = ['LICENSE.zlib', 'b.zz'].map((link) => header({ name: `to-${link}`, flag: '2', link }));
    const bytes = tarOfBlocks(...Object.entries(files).map(([name, data]) => member(name, data)), ...links);
    await extract(bytes, out, { decompress: true, overwrite: 'replace' });
    const texts = fs.readdirSync(out).map((name) => [name, fs.readFileSync(path.join(out, name), 'utf8')]);
    expect(Object.fromEntries(texts)).toEqual({ ...TEXTS, 'to-LICENSE.zlib': 'second', 'to-b': 'fourth' });
  });

  test('is selected by that name as a hard link', async () => {
    const bytes = tarOfBlocks(member('blob', 'text'), header({ name: 'LICENSE.zlib', flag: '1', link: 'blob' }));
    expect((await survey(bytes, { nameMatcher: /\.zlib$/ })).texts).toEqual({ 'LICENSE.zlib': 'text' });
  });

  test('other data under that name is still told of', async () => {
    const bytes = tarOf({ 'a.deflate': deflateRawSync('text '.repeat(99)) });
    expect(await survey(bytes)).toMatchObject({ names: ['a.deflate'], codes: ['NAME_MISMATCH'] });
  });
});

describeWith('git', 'tar')('a git checkout', () => {
  test('passes a strict walk, on disk and in a tar, but a pack that is given is told of', async () => {
    const cwd = tree({ 'a.log': 'a' });
    const identity = ['-c', 'user.name=a', '-c', 'user.email=a@example.com'];
    for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-ma'], ['gc']]) run('git', args, { cwd });
    const { names, codes } = await survey(cwd, { strict: true });
    expect(codes).toEqual([]);
    expect((await survey(run('tar', ['c', '.'], { cwd }).bytes, { strict: true, recurse: true })).codes).toEqual([]);
    expect((await survey(names.find((name) => name.endsWith('.pack')))).codes).toEqual(['NOT_ENTERED']);
  });
});

describe("a subclass's field", () => {
  const nested = tarOfBlocks(member('in.tar', tarOf({ a: '' })), header({ name: 'd', flag: '5' }));
  const walkerWith = (fields, options = {}, Base = TarWalker) =>
    Object.assign(
      new (class extends Base {
        seen = [];
        fileHandler(_file, filepath) {
          this.seen.push(filepath);
        }
      })(options),
      fields,
    );
  const seenBy = async (walker, input = nested) => (await walker.handlePath(input)) && walker.seen;

  test('counts as the option of its name, unless that is given', async () => {
    expect(await seenBy(walkerWith({ recurse: true }))).toEqual(['a']);
    expect(await seenBy(walkerWith({ types: ['directory'] }))).toEqual(['d']);
    expect(await seenBy(walkerWith({ recurse: true }, { recurse: false }))).toEqual(['in.tar']);
    const root = tree({ a: '', b: '' });
    const resuming = walkerWith({ startAfter: path.join(root, 'a') }, {}, TarDirWalker);
    expect(await seenBy(resuming, root)).toEqual([path.join(root, 'b')]);
  });

  test('is refused if it can only be meant as the option, and is none', async () => {
    await expect(seenBy(walkerWith({ recurse: 'yes' }))).rejects.toThrow(/"recurse"/);
  });

  test("stays the subclass's own if the option could not be that", async () => {
    const walker = walkerWith({ types: new Map(), formats: [], limits: { files: 3 }, onError: 'skip' });
    expect(await seenBy(walker)).toEqual(['in.tar']);
    walker.formats.push('zip');
    expect(await seenBy(walker)).toEqual(['in.tar', 'in.tar']);
  });
});
