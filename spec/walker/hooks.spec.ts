import fs from 'node:fs';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { ArchiveError, audit, grep, openArchive, STOP, TarDirWalker, TarWalker, walk } from '../../lib';
import { zipOf } from '../support/containers';
import { tarOf } from '../support/tars';
import { flipped, inChunks, noise, onDisk, survey, tree } from '../support/walking';

describe('a subclass', () => {
  class Logs extends TarWalker {
    seen = [];
    nameMatcher(name) {
      return name.endsWith('.log') && name.length;
    }
    fileHandler(_file, filepath, _archname, _info, match) {
      this.seen.push([filepath, match]);
    }
    onArchive = (start) => this.seen.push(start);
  }
  const archive = tarOf({ 'a.log': '', b: '' });
  const seenBy = async (walker) => (await walker.handlePath(archive)) && walker.seen;

  test('has its handler, matcher and hooks as methods or fields', async () => {
    expect(await seenBy(new Logs())).toEqual([true, ['a.log', 5], false]);
  });

  test('yields to an option', async () => {
    expect(await seenBy(new Logs({ fileMatcher: (name) => name === 'b', onArchive() {} }))).toEqual([['b', true]]);
  });

  test('needs a handler', async () => {
    await expect(new (class extends TarDirWalker {})().handlePath(archive)).rejects.toThrow(/fileHandler/);
    expect(() => new TarDirWalker()).toThrow(/fileHandler/);
    expect(() => new TarWalker({ file_handler() {} })).toThrow('did you mean "fileHandler"');
  });

  test('options may be inherited', async () => {
    class Options {
      #seen = [];
      get nameMatcher() {
        return '*.log';
      }
      fileHandler(_file, filepath) {
        this.#seen.push(filepath);
      }
      get seen() {
        return this.#seen;
      }
    }
    const options = new Options();
    await new TarWalker(options).handlePath(archive);
    expect(options.seen).toEqual(['a.log']);
  });
});

describe('archives', () => {
  const jar = zipOf([{ name: 'A.class', data: noise(300_000) }]);
  const inner = gzipSync(tarOf({ 'lib/a.jar': jar }));
  const outer = tarOf({ 'inner.tgz': inner });

  test('onArchive hears of each, and does not turn recurse on', async () => {
    const calls = [];
    const onArchive = (start, { info, ...rest }) => calls.push([start, info.name, rest]);
    await survey(inner, { onArchive });
    expect(calls).toEqual(
      [true, false].map((start) => [start, '-', { format: 'tar', compression: ['gzip'], depth: 0 }]),
    );
  });

  test.each([
    [{}, ['-', 'inner.tar', 'lib/a.jar', 'A.class'], tarOf({ 'lib/a.jar': jar })],
    [{ decompress: false }, ['-', 'inner.tgz', 'lib/a.jar', 'A.class'], inner],
  ])('offerArchives gives each whole, before its members: %j', async (options, expected, second) => {
    const { names, entries, codes } = await survey(inChunks(outer, 5000), {
      recurse: true,
      offerArchives: true,
      ...options,
    });
    expect([names, codes]).toEqual([expected, []]);
    expect([entries[1].data.equals(second), entries[2].data.equals(jar)]).toEqual([true, true]);
  });

  test('only one that the matcher takes is copied', async () => {
    const options = { recurse: true, offerArchives: true, nameMatcher: '*.jar', limits: { spoolBytes: 0 } };
    expect((await survey(inChunks(tarOf({ 'a.tgz': gzipSync(tarOf({ x: '' })) }), 99), options)).codes).toEqual([]);
  });

  test('a cut in one is reported once, and what came before is read', async () => {
    const cut = gzipSync(tarOf({ a: 'first', b: noise(100_000) })).subarray(0, 50_000);
    const { names, codes } = await survey(cut, { offerArchives: true });
    expect([names, codes]).toEqual([['-', 'a', 'b'], ['TRUNCATED']]);
  });
});

describe('directories', () => {
  const FILES = { a: '', 'b/c.tar': tarOf({ x: '', y: '' }), 'b/d/e': '', 'b.txt': '', f: '' };
  const root = tree(FILES);
  const short = (name) => path.relative(root, name);
  async function log(options) {
    const calls = [];
    await survey(root, {
      fileHandler: (_, name) => name.endsWith('a') && sleep(30),
      onDirectory: (start, name) => calls.push(start ? `(${short(name)}` : ')'),
      onFileDone: (name, { handled }) => calls.push(`${short(name)}=${handled}`),
      ...options,
    });
    return calls.join(' ');
  }

  test('the hooks come in walk order', async () => {
    expect(await log()).toBe('( a=1 (b b/c.tar=2 (b/d b/d/e=1 ) ) b.txt=1 f=1 )');
    expect(await log({ concurrency: 4, onDirectory: undefined })).toBe('a=1 b/c.tar=2 b/d/e=1 b.txt=1 f=1');
  });

  test.each(Object.keys(FILES).map((name, at, all) => [name, all.slice(at + 1)]))(
    'startAfter %s',
    async (name, rest) => {
      const opened = [];
      await survey(root, { startAfter: path.join(root, name), onFileDone: (each) => opened.push(short(each)) });
      expect(opened).toEqual(rest);
    },
  );

  test('startAfter a file that is gone, and reads no directory before it', async () => {
    expect(await log({ startAfter: path.join(root, 'b/e') })).toBe('( (b ) b.txt=1 f=1 )');
  });

  test.each([1, 4])(
    'a file that was cut short is not done, nor is any after it (concurrency %i)',
    async (concurrency) => {
      const fileHandler = async (_, name) => name === 'x' && sleep(30, STOP);
      expect(await log({ concurrency, fileHandler, onDirectory: undefined })).toBe('a=1');
    },
  );
});

describe('inputs', () => {
  const bytes = gzipSync(tarOf({ a: 'text' }));

  test.each([
    ['a Response', () => new Response(bytes), '-'],
    ['a Blob', () => new Blob([bytes]), '-'],
    ['a File', () => new File([bytes], 'x.tgz'), 'x.tgz'],
    ['an ArrayBuffer', () => new Uint8Array(bytes).buffer, '-'],
    ['an fs.ReadStream', () => fs.createReadStream(onDisk('y.tgz', bytes)), 'y.tgz'],
  ])('%s', async (_, input, name) => {
    const { entries, texts } = await survey(input());
    expect([path.basename(entries[0].archname), texts]).toEqual([name, { a: 'text' }]);
  });

  test('an error page is an error', async () => {
    const { errors } = await survey(new Response('gone', { status: 404 }));
    expect(errors).toMatchObject([{ code: 'IO', message: expect.stringContaining('404') }]);
  });

  test.each([walk, audit, (input, options) => grep('x', input, options)])(
    'a stream is closed though its walk never starts: %#',
    async (start) => {
      const [left, aborted] = [new PassThrough(), new PassThrough()];
      const controller = new AbortController();
      await start(left).return();
      start(aborted, { signal: controller.signal });
      controller.abort();
      expect([left.destroyed, aborted.destroyed]).toEqual([true, true]);
    },
  );
});

describe('openArchive', () => {
  test('a listing that is cut by close rejects, each time', async () => {
    const files = Object.fromEntries(Array.from({ length: 200 }, (_, at) => [`f${at}`, noise(20_000, at + 1)]));
    for (const name of ['one.tgz', 'two.tgz']) {
      const onError = jest.fn();
      const archive = await openArchive(onDisk(name, gzipSync(tarOf(files))), { onError });
      const listing = archive.entries().catch(({ code }) => code);
      await archive.close();
      expect([await listing, onError.mock.calls]).toEqual(['ERR_ARCHIVE_CLOSED', []]);
    }
  });

  test("passes on a member's warnings", async () => {
    const bytes = tarOf({ 'a.gz': Buffer.concat([gzipSync('text'), Buffer.from('junk')]) });
    const onWarning = jest.fn();
    await (await openArchive(bytes, { decompress: true, onWarning })).read('a.gz');
    expect(onWarning.mock.calls).toMatchObject([[{ code: 'TRAILING_DATA', path: ['-', 'a.gz'] }]]);
    const strict = await openArchive(bytes, { decompress: true, strict: true });
    await expect(strict.read('a.gz')).rejects.toMatchObject({ code: 'TRAILING_DATA' });
  });
});

test('a plugin can report an ArchiveError', async () => {
  const format = {
    ...{ name: 'odd', suffixes: [], test: () => true },
    open: (_, context) => ({ next: () => (context.report(new ArchiveError('CORRUPT', 'odd damage')), null) }),
  };
  const { errors } = await survey(flipped(Buffer.from('odd'), 0), { plugins: { formats: [format] } });
  expect(errors).toMatchObject([{ code: 'CORRUPT', message: '-: odd damage' }]);
});
