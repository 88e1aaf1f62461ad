import fs from 'node:fs';
import path from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { ArchiveError, SKIP_ARCHIVE, STOP, TarWalker } from '../../lib';
import { header, member, tarOf, tarOfBlocks } from '../support/tars';
import { fixture, inChunks, noise, onDisk, onLinux, openFilesUnder, survey, tree } from '../support/walking';

const INNER = gzipSync(tarOf({ 'var/app.log.1.gz': gzipSync('old\n'), 'var/app.log': 'new\n' }));
const BUNDLE = gzipSync(tarOf({ 'readme.txt': 'hello\n', 'host.tgz': INNER, empty: '' }));
const fileHandler = () => undefined;

describe('inputs', () => {
  test.each([
    ['a path', () => onDisk('b.tgz', BUNDLE)],
    ['a URL', () => pathToFileURL(onDisk('b c.tgz', BUNDLE))],
    ['a Uint8Array', () => new Uint8Array(BUNDLE)],
    ['a Node stream', () => Readable.from([BUNDLE])],
    ['a web stream', () => new Blob([BUNDLE]).stream()],
    ['an async iterable', () => inChunks(BUNDLE, 1)],
  ])('%s', async (_, input) => {
    const { names, summary } = await survey(input());
    expect(names).toEqual(['readme.txt', 'host.tar', 'empty']);
    expect(summary).toEqual({
      entries: 3,
      handled: 3,
      archives: 1,
      bytesRead: BUNDLE.length,
      errors: 0,
      warnings: 0,
      stopped: false,
    });
  });

  test('an iterable may reuse its buffer', async () => {
    async function* reusing() {
      const buffer = Buffer.alloc(10);
      for await (const chunk of inChunks(BUNDLE, 10)) yield buffer.subarray(0, chunk.copy(buffer));
    }
    expect((await survey(reusing())).texts['readme.txt']).toBe('hello\n');
  });

  test('a file that is no archive goes to the handler', async () => {
    const file = onDisk('app.log.GZ', gzipSync('text'));
    const { entries } = await survey(file);
    expect(entries).toMatchObject([
      { filepath: file.slice(0, -3), archname: null, info: { name: file, path: [file] }, data: Buffer.from('text') },
    ]);
  });

  test('a missing path, a directory and a failing stream are errors', async () => {
    const walker = new TarWalker({ fileHandler });
    const missing = path.join(tree(), 'none');
    await expect(walker.handlePath(missing)).rejects.toMatchObject({
      code: 'NOT_FOUND',
      path: [missing],
      cause: { code: 'ENOENT' },
    });
    await expect(new TarWalker({ fileHandler, onError() {} }).handlePath(tree())).rejects.toMatchObject({
      code: 'IS_DIRECTORY',
    });
    const cause = new Error('reset');
    const stream = new PassThrough();
    stream.write(tarOf({ a: noise(5000) }).subarray(0, 2000), () => setImmediate(() => stream.destroy(cause)));
    await expect(walker.handlePath(stream)).rejects.toMatchObject({ code: 'IO', cause });
    await expect(walker.handlePath(42)).rejects.toThrow('An input must be');
  });

  test('a stream is destroyed when the walk ends early', async () => {
    const stream = new PassThrough();
    stream.write(tarOf({ a: '' }));
    await new TarWalker({ fileHandler: () => STOP }).handlePath(stream);
    expect(stream.destroyed).toBe(true);
  });

  test('one walker serves calls at once', async () => {
    const walker = new TarWalker({
      recurse: true,
      fileHandler: async (file, name) => (await file.text()) && name === 'stop' && STOP,
    });
    const summaries = await Promise.all(
      [BUNDLE, tarOf({ stop: 'x', b: '' }), BUNDLE].map((input) => walker.handlePath(input)),
    );
    expect(summaries.map(({ handled, stopped }) => [handled, stopped])).toEqual([
      [4, false],
      [1, true],
      [4, false],
    ]);
  });
});

describe('matchers', () => {
  const archive = tarOf({ './a.log': '', '/var/b.log.gz': '', 'var/.c.log': '', 'var/tmp/d.log': '', '#e.txt': '' });

  test.each([
    ['*.log', 'abcd'],
    ['*.gz', 'b'],
    ['var/*.log', 'bc'],
    ['./var/**', 'bcd'],
    [['*.log', '!**/tmp/**'], 'abc'],
    [['!*.gz', '!a.*'], 'cde'],
    ['#*', 'e'],
    [[], ''],
    [/\.log$/gy, 'abcd'],
    [async (name) => name.endsWith('txt'), 'e'],
  ])('%p', async (nameMatcher, expected) => {
    const { entries } = await survey(archive, { nameMatcher });
    expect(entries.map(({ info }) => 'abcde'[info.index]).join('')).toBe(expected);
  });

  test("the handler gets the matcher's result", async () => {
    const matchOf = async (options) => (await survey(tarOf({ 'a.log': 'xy' }), options)).entries[0].match;
    expect([...(await matchOf({ nameMatcher: /(\w)\.log/ }))]).toEqual(['a.log', 'a']);
    expect(await matchOf({ fileMatcher: (name, { size }) => [name, size] })).toEqual(['a.log', 2]);
    expect([await matchOf({ nameMatcher: '*' }), await matchOf({})]).toEqual([true, true]);
  });

  test('a matcher may answer with any thenable', async () => {
    const nameMatcher = (name) => ({ then: (resolve) => void setImmediate(resolve, name === 'b' && 'yes') });
    const { entries } = await survey(tarOf({ a: '', b: '' }), { nameMatcher });
    expect(entries).toMatchObject([{ filepath: 'b', match: 'yes' }]);
  });

  test('types choose what is offered', async () => {
    const mixed = tarOfBlocks(
      header({ name: 'd.gz/', flag: '5' }),
      header({ name: 'l', flag: '2', link: 'f' }),
      member('f', 'x'),
    );
    expect((await survey(mixed)).names).toEqual(['f']);
    expect((await survey(mixed, { types: ['directory', 'symlink'] })).texts).toEqual({ 'd.gz': '', l: '' });
  });
});

describe('nesting', () => {
  test('recurse enters archives, and gives each place', async () => {
    const { entries, summary } = await survey(BUNDLE, { name: 'b.tgz', recurse: true });
    expect(entries[1]).toMatchObject({
      filepath: 'var/app.log.1',
      archname: 'b.tgz:host.tgz',
      data: Buffer.from('old\n'),
    });
    expect(entries[1].info.path).toEqual(['b.tgz', 'host.tgz', 'var/app.log.1.gz']);
    expect(summary).toMatchObject({ entries: 5, handled: 4, archives: 2 });
  });

  test.each([
    ['ends', () => undefined],
    ['is stopped', (_, name) => name === 'var/app.log.1' && STOP],
    ['fails', (_, name) => name === 'var/app.log.1' && Promise.reject(new Error('mine'))],
  ])('the hook is called before and after, when the walk %s', async (_, handler) => {
    const calls = [];
    const recurse = (start, tarname, archive, info) => calls.push([start, tarname, archive, info.size]) && STOP;
    await new TarWalker({ recurse, fileHandler: handler }).handlePath(BUNDLE, { name: 'b.tgz' }).catch(() => undefined);
    expect(calls).toEqual([true, false].map((start) => [start, 'host.tgz', 'b.tgz', INNER.length]));
  });

  test('SKIP_ARCHIVE leaves only the innermost archive', async () => {
    const seen = [];
    await survey(BUNDLE, {
      recurse: true,
      fileHandler: (_, name) => seen.push(name) && name.startsWith('var') && SKIP_ARCHIVE,
    });
    expect(seen).toEqual(['readme.txt', 'var/app.log.1', 'empty']);
  });

  test('an archive that is not entered is offered', async () => {
    const archiveMatcher = jest.fn(async (name) => name !== 'host.tgz');
    expect((await survey(BUNDLE, { recurse: true, archiveMatcher })).names).toEqual([
      'readme.txt',
      'host.tar',
      'empty',
    ]);
    expect(archiveMatcher.mock.calls.map(([name]) => name)).toEqual(['-', 'host.tgz']);
    expect((await survey(BUNDLE, { name: 'b.tgz', formats: [] })).names).toEqual(['b.tar']);
  });

  test('decompress: false gives the stored bytes, even after a look inside', async () => {
    const big = gzipSync(noise(500_000));
    const { entries, codes } = await survey(inChunks(tarOf({ 'big.gz': big, 'host.tgz': INNER }), 9999), {
      recurse: true,
      decompress: false,
    });
    expect(entries.map(({ filepath }) => filepath)).toEqual(['big.gz', 'var/app.log.1.gz', 'var/app.log']);
    expect([entries[0].data.equals(big), codes]).toEqual([true, []]);
  });

  test("layers with no suffix are entered by content, and not with detect: 'name'", async () => {
    const image = tarOf({ 'blobs/aa': INNER, 'blobs/bb': tarOf({ plain: '' }) });
    expect((await survey(image, { name: 'i.tar', recurse: true })).names).toEqual([
      'var/app.log.1',
      'var/app.log',
      'plain',
    ]);
    expect((await survey(image, { name: 'i.tar', recurse: true, detect: 'name' })).names).toEqual([
      'blobs/aa',
      'blobs/bb',
    ]);
  });

  test("detect: 'name' does not read a refused file", async () => {
    expect((await survey(onDisk('a.gz', BUNDLE), { detect: 'name', nameMatcher: '*.log' })).summary.bytesRead).toBe(0);
  });

  test('an archive past the depth limit is an error, and is offered as a file', async () => {
    const { names, errors } = await survey(BUNDLE, { recurse: true, limits: { depth: 1 } });
    expect(names).toContain('host.tar');
    expect(errors).toMatchObject([
      { code: 'LIMIT', path: ['-', 'host.tgz'], message: expect.stringContaining('limits.depth') },
    ]);
  });

  test('past the expansion limit, the input file is abandoned', async () => {
    const zeros = Buffer.alloc(64 << 20);
    const endless = {
      name: 'endless',
      suffixes: ['.bomb'],
      test: (_, named) => named,
      open: async function* () {
        for (;;) yield zeros;
      },
    };
    const seen = [];
    const { errors } = await survey(tarOf({ 'a.bomb': 'x', next: '' }), {
      plugins: { codecs: [endless] },
      fileHandler: (file, name) => seen.push(name) && file.resume(),
    });
    expect([seen, errors]).toMatchObject([
      ['a'],
      [{ code: 'LIMIT', message: expect.stringContaining('limits.expansion') }],
    ]);
  });

  test('a plugin format nests like any other', async () => {
    const list = {
      name: 'list',
      suffixes: ['.list'],
      test: (head) => head.toString().startsWith('LIST '),
      async open(source) {
        await source.fill(Infinity);
        const names = source.take(Infinity).toString().split(' ').slice(1);
        const entryOf = (name) => ({
          header: { name, type: 'file', size: null, mtime: null, mode: null, uid: null, gid: null },
          content: gzipSync(name),
        });
        return { next: () => (names.length > 0 ? entryOf(names.shift()) : null) };
      },
    };
    expect(
      (await survey(tarOf({ x: gzipSync('LIST a b') }), { recurse: true, plugins: { formats: [list] } })).texts,
    ).toEqual({ a: 'a', b: 'b' });
  });
});

describe('files as people have them', () => {
  test.each([
    ['plain.tgz', tarOf({ a: 'x' }), { a: 'x' }],
    ['UPPER.TAR.GZ', gzipSync(tarOf({ a: 'x' })), { a: 'x' }],
    ['empty.gz', '', { empty: '' }],
    ['app.log.gz-20260101', gzipSync('x'), { 'app.log.gz-20260101': 'x' }],
    ['dir/._x.tar.gz', '\0\x05\x16\x07Mac', { 'dir/._x.tar': '\0\x05\x16\x07Mac' }],
    ['.gz', 'x', { '.gz': 'x' }],
  ])('%s just works', async (name, data, texts) => {
    expect(await survey(tarOf({ [name]: data }), { recurse: true })).toMatchObject({ texts, codes: [] });
  });

  test('a .gz that is zstd just works', async () => {
    const { texts, codes } = await survey(fixture('short.zst'), { name: 'a.gz' });
    expect([texts.a.slice(0, 5), codes]).toEqual(['12:00', []]);
  });

  test.each(['gz', 'br', 'lzma'])('a .%s that is plain text is delivered with a warning', async (suffix) => {
    const result = await survey(tarOf({ [`a.${suffix}`]: 'plain text\n' }));
    expect(result).toMatchObject({
      texts: { a: 'plain text\n' },
      warnings: [{ code: 'NAME_MISMATCH', path: ['-', `a.${suffix}`] }],
    });
  });

  test('an error page saved as an archive is CORRUPT', async () => {
    const { errors, warnings } = await survey(Buffer.from('<html>404 Not Found</html>'), { name: 'x.tar.gz' });
    expect([errors, warnings]).toMatchObject([
      [{ code: 'CORRUPT', message: expect.stringContaining('<html>404') }],
      [],
    ]);
  });
});

describe('errors and warnings', () => {
  const cut = gzipSync(noise(2000)).subarray(0, 300);
  const damaged = tarOf({ 'cut.gz': cut, next: 'ok' });

  test('without onError, the first error rejects', async () => {
    const error = await new TarWalker({ fileHandler: (file) => file.buffer() })
      .handlePath(damaged, { name: 'd.tar' })
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ArchiveError);
    expect(error).toMatchObject({
      name: 'ArchiveError',
      code: 'TRUNCATED',
      path: ['d.tar', 'cut.gz'],
      message: 'd.tar:cut.gz: the input ends inside the gzip stream',
    });
  });

  test('an error that the handler catches is counted, and reported', async () => {
    const catching = (file) => file.buffer().catch(() => undefined);
    expect(await new TarWalker({ fileHandler: catching }).handlePath(damaged)).toMatchObject({ errors: 1, handled: 2 });
    expect((await survey(damaged, { fileHandler: catching })).codes).toEqual(['TRUNCATED']);
  });

  test('catching a read error does not hide that the archive itself is cut', async () => {
    const walker = new TarWalker({ fileHandler: (file) => file.buffer().catch(() => undefined) });
    await expect(walker.handlePath(damaged.subarray(0, 600))).rejects.toMatchObject({ code: 'TRUNCATED' });
  });

  test('one cut through three levels is one error', async () => {
    const deep = gzipSync(tarOf({ 'a.tgz': gzipSync(tarOf({ 'b.gz': gzipSync(noise(200_000)) })) }));
    const { errors, entries } = await survey(deep.subarray(0, 100_000), { recurse: true });
    expect(errors).toMatchObject([{ code: 'TRUNCATED', path: ['-', 'a.tgz', 'b.gz'] }]);
    expect(entries[0].data.length).toBeGreaterThan(99_000);
  });

  test('a fault met while looking inside is reported at once only if the name claims an archive', async () => {
    const { errors } = await survey(tarOf({ 'a.gz': cut, 'b.tar.gz': cut }), { recurse: true, nameMatcher: 'none' });
    expect(errors).toMatchObject([{ path: ['-', 'b.tar.gz'] }]);
  });

  test.each(['fileHandler', 'nameMatcher', 'archiveMatcher', 'recurse', 'onProgress'])(
    'an exception in %s passes through unchanged',
    async (option) => {
      const mine = new ArchiveError('CORRUPT', 'mine');
      await expect(survey(BUNDLE, { [option]: () => Promise.reject(mine) })).rejects.toBe(mine);
    },
  );

  test('control characters in a name are escaped in messages, and kept in path', async () => {
    const { errors } = await survey(tarOf({ '\x1b[2J\n.gz': cut }));
    expect(errors).toMatchObject([
      { path: ['-', '\x1b[2J\n.gz'], message: expect.stringContaining('\\x1b[2J\\x0a.gz') },
    ]);
  });

  test('warnings go to process.emitWarning by default, and are errors under strict', async () => {
    const emitWarning = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    expect(await new TarWalker({ fileHandler }).handlePath(member('a'))).toMatchObject({ warnings: 1, errors: 0 });
    expect(emitWarning).toHaveBeenCalledWith(
      expect.stringContaining('end marker'),
      expect.objectContaining({ code: 'NO_END_MARKER' }),
    );
    emitWarning.mockRestore();
    await expect(new TarWalker({ fileHandler, strict: true }).handlePath(member('a'))).rejects.toMatchObject({
      code: 'NO_END_MARKER',
    });
  });

  test.each([
    [{ fileHandler: undefined }, 'fileHandler'],
    [{ recursive: true }, 'recursive'],
    [{ followSymlinks: true }, 'followSymlinks'],
    [{ recurse: 'yes' }, 'recurse'],
    [{ types: ['dir'] }, 'types'],
    [{ formats: ['tgz'] }, 'formats'],
    [{ nameEncoding: 'klingon' }, 'nameEncoding'],
    [{ limits: { depth: NaN } }, 'limits.depth'],
    [{ limits: { size: 1 } }, 'limits.size'],
    [{ plugins: { codecs: [{}] } }, 'plugins.codecs'],
    [{ nameMatcher: '*', fileMatcher: () => true }, 'fileMatcher'],
  ])('%j is a TypeError that names it', (options, name) => {
    const construct = () => new TarWalker({ fileHandler, ...options });
    expect(construct).toThrow(TypeError);
    expect(construct).toThrow(`"${name}"`);
  });
});

describe('aborts and progress', () => {
  const reason = new Error('enough');
  const abortSoon = () => {
    const controller = new AbortController();
    setTimeout(() => controller.abort(reason), 20);
    return controller.signal;
  };

  test('an abort interrupts a stalled input, a stalled handler and a stalled pipe', async () => {
    const stalled = new PassThrough();
    stalled.write(BUNDLE.subarray(0, 30));
    await expect(survey(stalled, { signal: abortSoon() })).rejects.toBe(reason);
    expect(stalled.destroyed).toBe(true);
    await expect(survey(BUNDLE, { signal: abortSoon(), fileHandler: () => new Promise(() => undefined) })).rejects.toBe(
      reason,
    );
    await expect(
      survey(noise(3e6), { signal: abortSoon(), fileHandler: (file) => file.pipe(new PassThrough()) }),
    ).rejects.toBe(reason);
  });

  test('a signal that is already aborted calls nothing', async () => {
    const handler = jest.fn();
    await expect(survey(BUNDLE, { signal: AbortSignal.abort(reason), fileHandler: handler })).rejects.toBe(reason);
    expect(handler).not.toHaveBeenCalled();
  });

  test('progress comes during a slow entry, and at the end', async () => {
    const reports = [];
    const untilReported = async () => {
      while (reports.length === 0) await sleep(10);
    };
    await survey(onDisk('b.tgz', BUNDLE), {
      onProgress: (progress) => reports.push(progress),
      fileHandler: untilReported,
    });
    expect(reports[0].path.at(-1)).toBe('readme.txt');
    expect(reports.at(-1)).toMatchObject({ bytesRead: BUNDLE.length, totalBytes: BUNDLE.length, entries: 3 });
  });

  onLinux('no descriptor outlives the call, however it ends', async () => {
    const file = onDisk('big.tgz', gzipSync(tarOf({ a: noise(5e6), b: '' })));
    const handlers = [() => undefined, () => STOP, () => Promise.reject(reason), () => new Promise(() => undefined)];
    for (const handler of handlers) {
      await survey(file, { fileHandler: handler, signal: abortSoon() }).catch(() => undefined);
      expect(openFilesUnder(file)).toEqual([]);
    }
    const descriptor = fs.openSync(file);
    expect(openFilesUnder(file)).toEqual([file]);
    fs.closeSync(descriptor);
  });
});
