import fs from 'node:fs';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { extract } from '../../lib';
import { rar5Of, zipOf } from '../support/containers';
import { scaled } from '../support/long';
import { describeWith, run, tarwalker } from '../support/programs';
import { header, member, paxHeader, tarOf, tarOfBlocks } from '../support/tars';
import { awkwardTree, namesIn, snapshot } from '../support/trees';
import { fixture, inChunks, noise, onDisk, onLinux, SEED, tree } from '../support/walking';

const symlink = (name, link) => header({ name, link, flag: '2' });
const hardlink = (name, link) => header({ name, link, flag: '1' });

async function extracted(input, options = {}, out = tree()) {
  const codes = [];
  const summary = await extract(input, out, { onError: ({ code }) => codes.push(code), ...options });
  const at = (name) => path.join(out, name);
  return {
    out,
    codes,
    summary,
    names: namesIn(out),
    read: (name) => fs.readFileSync(at(name), 'utf8'),
    stat: (name) => fs.lstatSync(at(name)),
  };
}

describeWith(
  'tar',
  'zip',
  'unzip',
)('gives the same tree as', () => {
  test.each(['gnu', 'pax'])('GNU tar, format %s', async (format) => {
    const [source, theirs] = [awkwardTree(), tree()];
    const odd = Buffer.from(`${source}/caf\xe9`, 'latin1');
    fs.writeFileSync(odd, 'latin1');
    fs.symlinkSync(odd.subarray(-4), path.join(source, 'to-odd'));
    const archive = run('tar', ['-cz', `--format=${format}`, '-C', source, '.']).bytes;
    expect(run('tar', ['-xzp', '-C', theirs], { input: archive }).status).toBe(0);
    const { out, codes } = await extracted(archive, { filter: 'tar' });
    expect([snapshot(out), codes]).toEqual([snapshot(theirs), []]);
  });

  test('unzip', async () => {
    const [archive, theirs] = [path.join(tree(), 'x.zip'), tree()];
    run('zip', ['-qry', archive, '.'], { cwd: awkwardTree() });
    expect(run('unzip', ['-q', archive, '-d', theirs]).status).toBe(0);
    // unzip does not set the time of a link.
    const describe = (stats) => [stats.mode, stats.isFile() && stats.mtimeMs];
    expect(snapshot((await extracted(archive, { filter: 'tar' })).out, describe)).toEqual(snapshot(theirs, describe));
  });
});

test.each(['tree.7z', 'newc.cpio', 'rock-ridge.iso.gz'])('%s is extracted', async (name) => {
  const { codes, read, stat } = await extracted(fixture(name));
  expect([codes, read('link'), stat('d').mtimeMs]).toEqual([[], read('d/twin.log'), 1700000000_000]);
});

describe('what is written', () => {
  const nested = tarOf({
    'top/a.log.gz': gzipSync('a'),
    'top/in.tgz': gzipSync(tarOfBlocks(member('b', 'b'), hardlink('c', 'b'))),
  });

  test('members as stored, by default', async () => {
    expect((await extracted(nested)).names).toEqual(['top', 'top/a.log.gz', 'top/in.tgz']);
  });

  test('decompress, recurse, stripComponents and onExtract', async () => {
    const calls = [];
    const { out, read, stat } = await extracted(nested, {
      decompress: true,
      recurse: true,
      stripComponents: 1,
      onExtract: (file, info) => calls.push([file, info.path.length]),
    });
    expect(calls).toEqual(
      [
        ['a.log', 2],
        ['in.tgz/b', 3],
        ['in.tgz/c', 3],
      ].map(([name, depth]) => [path.join(out, name), depth]),
    );
    expect([read('a.log'), stat('in.tgz/c').nlink]).toEqual(['a', 2]);
  });

  test('links follow their targets out of a compression suffix', async () => {
    const archive = tarOfBlocks(member('a.gz', gzipSync('a')), hardlink('b.gz', 'a.gz'), symlink('c.gz', 'a.gz'));
    const { names, read } = await extracted(archive, { decompress: true });
    expect(names.map((name) => name + read(name))).toEqual(['aa', 'ba', 'ca']);
  });

  test('an empty nested archive is an empty directory', async () => {
    expect((await extracted(tarOf({ 'e.tar': tarOf({}) }), { recurse: true })).stat('e.tar').isDirectory()).toBe(true);
  });

  test('names that 7-Zip makes the same are a conflict', async () => {
    expect(
      (
        await extracted(
          rar5Of([
            { name: 'a\nb', data: '1' },
            { name: 'a_b', data: '2' },
          ]),
        )
      ).codes,
    ).toEqual(['EXISTS']);
  });

  test('a file that is no archive, under its base name', async () => {
    expect((await extracted(onDisk('a.log.gz', gzipSync('a')), { decompress: true })).read('a.log')).toBe('a');
  });

  test("a Windows zip's backslashes are slashes", async () => {
    expect(await extracted(zipOf([{ name: 'a\\b' }, { name: '..\\c' }]))).toMatchObject({
      names: ['a', 'a/b'],
      codes: ['UNSAFE'],
    });
  });

  test('times before 1970, with their fraction', async () => {
    expect((await extracted(tarOfBlocks(paxHeader({ mtime: '-10.5' }), member('a')))).stat('a').mtimeMs).toBe(-10_500);
  });

  onLinux('sparse holes stay holes', async () => {
    const { size, blocks } = (await extracted(fixture('sparse-gnu.tar.gz'))).stat('holes');
    expect([size, blocks * 512 < size / 4]).toEqual([3 << 20, true]);
  });

  test('sink takes the files in place of the disk', async () => {
    const texts = {};
    const sink = ({ name }) => {
      const stream = new PassThrough();
      texts[name] = text(stream);
      return stream;
    };
    await extract(nested, null, { sink, recurse: true, decompress: true });
    expect([await texts['top/a.log'], await texts['top/in.tgz/b'], Object.keys(texts).length]).toEqual(['a', 'b', 2]);
  });
});

describe('filters', () => {
  const modes = tarOfBlocks(member('suid', '', { mode: 0o6777 }), member('odd', '', { mode: 0o055 }));

  test.each([
    ['data', [0o755, 0o644]],
    ['tar', [0o755, 0o055]],
    ['trusted', [0o6777, 0o055]],
  ])('%s: modes', async (filter, expected) => {
    const { stat } = await extracted(modes, { filter });
    expect(['suid', 'odd'].map((name) => stat(name).mode & 0o7777)).toEqual(expected);
  });

  onLinux("'data' refuses outward links and special files, and 'tar' makes them", async () => {
    const archive = tarOfBlocks(
      symlink('absolute', '/etc/passwd'),
      symlink('up', '../x'),
      header({ name: 'fifo', flag: '6' }),
      member('/rooted'),
    );
    expect(await extracted(archive)).toMatchObject({ names: ['rooted'], codes: ['UNSAFE', 'UNSAFE', 'UNSAFE'] });
    const { names, codes, stat } = await extracted(archive, { filter: 'tar' });
    expect([names, codes, stat('fifo').isFIFO()]).toEqual([['absolute', 'fifo', 'rooted', 'up'], [], true]);
  });

  test('a link that a later one turns outward is removed', async () => {
    expect(await extracted(tarOfBlocks(symlink('a', 'b/..'), symlink('b', '.')))).toMatchObject({
      names: ['b'],
      codes: ['UNSAFE'],
    });
  });

  test("'trusted' writes where it is told", async () => {
    const elsewhere = tree();
    await extracted(tarOf({ [`${elsewhere}/a`]: '', [`../${path.basename(elsewhere)}/b`]: '' }), { filter: 'trusted' });
    expect(namesIn(elsewhere)).toEqual(['a', 'b']);
  });

  test('a function renames or drops, and the checks still follow', async () => {
    const filter = (info) => ({ a: 'new/a', b: { ...info, name: 'new/b' }, c: null, d: '../d', e: true })[info.name];
    const archive = tarOfBlocks(...[...'abcd'].map((name) => member(name)), hardlink('e', 'a'));
    expect(await extracted(archive, { filter })).toMatchObject({
      names: ['e', 'new', 'new/a', 'new/b'],
      codes: ['UNSAFE'],
    });
  });

  test('hostile names and links never touch anything outside the destination', async () => {
    const part = fc.constantFrom(
      'a',
      'b',
      'a',
      '..',
      '.',
      'victim',
      'out',
      'old-link',
      'old-file-link',
      'old-twin',
      '..\\victim',
      'C:',
    );
    const name = fc
      .tuple(fc.constantFrom('', '', '', '/', 'ROOT/'), fc.array(part, { minLength: 1, maxLength: 3 }))
      .map(([start, parts]) => start + parts.join('/'));
    const entries = fc.array(fc.record({ name, link: name, flag: fc.constantFrom('0', '0', '1', '2', '2', '5') }), {
      minLength: 1,
      maxLength: 8,
    });
    const options = fc.record({
      filter: fc.constantFrom('data', 'tar'),
      overwrite: fc.constantFrom('error', 'skip', 'replace'),
      stripComponents: fc.constantFrom(0, 0, 1),
    });
    const outside = (root) =>
      Object.entries(snapshot(root, ({ mode, mtimeMs, uid }) => [mode, mtimeMs, uid])).filter(
        ([each]) => !/^x\/y\/out(\/|$)/.test(each),
      );
    let refusals = 0;
    const property = fc.asyncProperty(entries, options, async (list, chosen) => {
      const root = tree({
        victim: 'safe',
        'x/victim': 'safe',
        'x/y/victim': 'safe',
        'x/y/a/victim': 'safe',
        'x/y/out/keep': '',
      });
      const out = path.join(root, 'x/y/out');
      fs.symlinkSync('..', path.join(out, 'old-link'));
      fs.symlinkSync(path.join(root, 'victim'), path.join(out, 'old-file-link'));
      fs.linkSync(path.join(root, 'x/victim'), path.join(out, 'old-twin'));
      const before = outside(root);
      const placed = (text) => text.replace('ROOT', root);
      const blocks = list.map((each) =>
        member(placed(each.name), each.flag === '0' ? 'evil' : '', {
          ...each,
          name: placed(each.name),
          link: placed(each.link),
          mode: 0o700,
          uid: 7,
        }),
      );
      await extract(tarOfBlocks(...blocks), out, {
        ...chosen,
        onError: ({ code }) => (refusals += Number(code === 'UNSAFE')),
      });
      expect(outside(root)).toEqual(before);
      fs.rmSync(root, { recursive: true });
    });
    await fc.assert(property, { ...SEED, numRuns: scaled(1500) });
    expect(refusals).toBeGreaterThan(scaled(500));
  });
});

describe('existing files', () => {
  test.each([
    ['error', 'old', ['EXISTS']],
    ['skip', 'old', []],
    ['replace', 'new', []],
  ])('overwrite: %s', async (overwrite, expected, codes) => {
    const result = await extracted(tarOf({ a: 'new', b: '' }), { overwrite }, tree({ a: 'old' }));
    expect([result.read('a'), result.names, result.codes]).toEqual([expected, ['a', 'b'], codes]);
  });

  test('a second extraction skips or refuses hard links like any file', async () => {
    const archive = tarOfBlocks(member('a'), hardlink('b', 'a'));
    const { out } = await extracted(archive);
    expect((await extracted(archive, {}, out)).codes).toEqual(['EXISTS', 'EXISTS']);
    fs.rmSync(path.join(out, 'b'));
    const { codes, stat } = await extracted(archive, { overwrite: 'skip' }, out);
    expect([codes, stat('b').nlink]).toEqual([[], 2]);
  });

  test('a name stored twice is no conflict, and two names that come to be one are', async () => {
    expect((await extracted(tarOfBlocks(member('a', '1'), member('./a', '2')))).read('a')).toBe('2');
    expect((await extracted(tarOf({ a: '1', 'a.gz': gzipSync('2') }), { decompress: true })).codes).toEqual(['EXISTS']);
  });

  test.each([100, 3_000_000])(
    'a member of %i bytes that is cut leaves no part, and spares the old file',
    async (size) => {
      const cut = tarOf({ a: noise(size) }).subarray(0, 500 + size);
      expect(await extracted(cut)).toMatchObject({ names: [], codes: ['TRUNCATED'] });
      const { names, read } = await extracted(cut, { overwrite: 'replace' }, tree({ a: 'old' }));
      expect([names, read('a')]).toEqual([['a'], 'old']);
    },
  );

  test('nor does an abort leave one', async () => {
    const [input, out, controller] = [new PassThrough(), tree(), new AbortController()];
    const archive = tarOf({ a: noise(1e6) });
    const feeding = setInterval(
      () => (namesIn(out).length > 0 ? controller.abort('enough') : input.write(archive.subarray(0, 1024))),
      5,
    );
    await expect(extract(input, out, { signal: controller.signal })).rejects.toBe('enough');
    clearInterval(feeding);
    expect(namesIn(out)).toEqual([]);
  });
});

test('the command', () => {
  const cwd = tree({ 'x.tar': tarOf({ 'd/a.log': 'a', 'd/b.txt': '', '../evil.log': '' }) });
  const { status, stdout, stderr } = tarwalker(['extract', '-v', '--include=*.log', 'x.tar', 'out'], { cwd });
  expect([status, stdout, stderr]).toEqual([
    2,
    `${cwd}/out/d/a.log\n`,
    'tarwalker: x.tar:../evil.log: it would be written outside the destination\n',
  ]);
  expect(tarwalker(['extract', '-C', 'out', 'x.tar'], { cwd }).stderr).toContain('--overwrite=skip');
});

test('a name or a target of 40,000 parts is refused with few questions to the disk, and the rest is extracted', async () => {
  const deep = 'a/'.repeat(40_000);
  const tar = tarOfBlocks(
    ...[paxHeader({ path: `${deep}f` }), member('f')],
    ...[paxHeader({ linkpath: deep }), symlink('l', 'x')],
    member('last'),
  );
  const lstat = jest.spyOn(fs, 'lstatSync');
  const { codes, names } = await extracted(tar);
  const questions = lstat.mock.calls.length;
  lstat.mockRestore();
  expect([codes, names]).toEqual([['IO', 'IO'], ['last']]);
  expect(questions).toBeGreaterThan(0);
  expect(questions).toBeLessThan(20);
});

describe('where attributes cannot be set', () => {
  const big = noise(1e6);
  const tar = tarOfBlocks(
    header({ name: 'd', flag: '5', mode: 0o750 }),
    member('d/small', 'text', { mode: 0o4755 }),
    member('d/big', big),
    symlink('link', 'd/small'),
  );
  const refuse = (...calls) => {
    for (const call of calls) {
      jest.spyOn(fs, call).mockImplementation(() => {
        throw Object.assign(new Error(`EPERM: operation not permitted, ${call}`), { code: 'EPERM', syscall: call });
      });
    }
  };
  beforeEach(() => {
    jest.spyOn(process, 'geteuid').mockReturnValue(0);
    for (const call of ['fchownSync', 'lchownSync']) jest.spyOn(fs, call).mockReturnValue(undefined);
  });
  afterEach(() => jest.restoreAllMocks());

  test.each([
    ['owner', ['fchownSync', 'lchownSync'], ['d/small', 'd/big', 'link', 'd'], [0o755, 1700000000]],
    ['mode', ['fchmodSync', 'chmodSync'], ['d/small', 'd/big', 'd'], [0o600, 1700000000]],
    ['times', ['futimesSync', 'lutimesSync'], ['d/small', 'd/big', 'link', 'd'], [0o4755, expect.any(Number)]],
  ])('everything is kept without its %s, with a warning', async (what, calls, warned, modeAndTime) => {
    refuse(...calls);
    const warnings = [];
    const onWarning = (warning) => warnings.push(warning);
    const { codes, out, read, stat } = await extracted(inChunks(tar, 99_999), { filter: 'trusted', onWarning });
    expect([codes, read('link'), fs.readFileSync(`${out}/d/big`).equals(big)]).toEqual([[], 'text', true]);
    expect([stat('d/small').mode & 0o7777, stat('d/small').mtimeMs / 1000]).toEqual(modeAndTime);
    const message = expect.stringContaining(`without its ${what} (operation not permitted)`);
    expect(warnings).toEqual(warned.map((name) => ({ code: 'NOT_RESTORED', message, path: ['-', name] })));
  });

  test('under strict it is an error, and the file is still kept', async () => {
    refuse('fchmodSync');
    const { codes, read } = await extracted(tarOf({ a: 'text' }), { strict: true });
    expect([codes, read('a')]).toEqual([['NOT_RESTORED'], 'text']);
  });
});

onLinux('holes of 100 GB are passed over, and the data lands between them', async () => {
  const offsets = [0, 1e11, 2e11];
  const blocks = offsets.map((offset) => Buffer.alloc(512, `at ${offset}\n`));
  const map = offsets.map((offset) => `${offset},512`).join();
  const records = { 'GNU.sparse.size': String(3e11), 'GNU.sparse.numblocks': '3', 'GNU.sparse.map': map };
  const out = tree();
  await extract(tarOfBlocks(paxHeader(records), member('lastlog', Buffer.concat(blocks))), out);
  expect(fs.statSync(`${out}/lastlog`).size).toBe(3e11);
  const descriptor = fs.openSync(`${out}/lastlog`, 'r');
  const found = offsets.map((position) => {
    const block = Buffer.alloc(512);
    fs.readSync(descriptor, block, { position });
    return block;
  });
  fs.closeSync(descriptor);
  expect(found).toEqual(blocks);
});
