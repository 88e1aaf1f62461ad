import fs from 'node:fs';
import path from 'node:path';
import timers from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { SKIP_ARCHIVE, STOP, TarDirWalker, TarWalker } from '../../lib';
import * as threads from '../../lib/async/threads';
import { localOf, zipOf } from '../support/containers';
import { STRIDE } from '../support/long';
import { hardLink, member, tarOf, tarOfBlocks } from '../support/tars';
import { DIGEST, tell, withEagerThreads } from '../support/threaded';
import { fixture, flipped, noise, onDisk, tree } from '../support/walking';

const started = withEagerThreads();

const tgz = (files) => gzipSync(tarOf(files));
const numbered = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, at) => make(10 + at)));
const HOSTS = numbered(12, (at) => [`host${at}.tgz`, tgz({ [`${at}a.log`]: 'a', [`${at}b.log`]: noise(at * 999) })]);
const zipped = (files) => zipOf(Object.entries(files).map(([name, data]) => ({ name, data })));
const INPUTS = [
  ['a tree', tree(HOSTS)],
  ['a plain tar', onDisk('hosts.tar', tarOf(HOSTS))],
  ['a zip', onDisk('hosts.zip', zipped(HOSTS))],
];

const repeated = ({ runs }) => runs.map(({ entry }) => entry).filter((entry, at, all) => all.indexOf(entry) !== at);
const onMain = ({ runs }) => runs.filter(({ thread }) => thread === 0);
const linesOf = ({ story }, kind) => story.map((line) => JSON.parse(line)).filter(([first]) => first === kind);

/** Walks with threads and without, and holds the two to the same story. */
async function both(input, options = {}) {
  const alone = await tell(input, { ...options, concurrency: 1 });
  const threaded = await tell(input, options);
  expect(threaded.story).toEqual(alone.story);
  expect(repeated(threaded)).toEqual([]);
  expect(onMain(threaded).length).toBeLessThan(threaded.runs.length);
  return threaded;
}

describe.each(INPUTS)('%s on threads', (_, input) => {
  test('gives the results and calls the hooks in walk order, with no handler run here', async () => {
    const told = await both(input);
    expect(linesOf(told, 'result')).toHaveLength(24);
    expect(onMain(told)).toEqual([]);
  });

  test.each(['stop', 'skip', 'throw'])('obeys a handler that would %s', async (act) => {
    const told = await both(input, { acts: { '14a.log': act } });
    expect(linesOf(told, 'result')).toHaveLength(act === 'skip' ? 22 : 8);
  });

  test('stops where onResult says, and closes the archives that are open', async () => {
    const told = await both(input, { onResult: ({ filepath }) => filepath === '14a.log' && STOP });
    expect(linesOf(told, 'summary')).toMatchObject([[expect.any(String), { handled: 9, stopped: true }]]);
    expect(linesOf(told, 'archive').at(-1)[1]).toBe(false);
  });

  test("rejects with onResult's own exception", async () => {
    const mine = new Error('mine');
    const { error } = await both(input, { onResult: ({ filepath }) => filepath === '14a.log' && Promise.reject(mine) });
    expect(error).toBe(mine);
  });

  test("a handler's exception keeps its name, fields and stack", async () => {
    const { error } = await tell(input, { acts: { '14a.log': 'throw' } });
    expect(error).toMatchObject({ name: 'RangeError', code: 'MINE', detail: { filepath: '14a.log' } });
    expect(error.stack).toContain('digest.cjs');
  });

  test('a result that is not plain data is an error that names the entry', async () => {
    const { error } = await both(input, { acts: { '14a.log': 'function' } });
    expect(error.message).toMatch(/host14.tgz:14a.log: the handler's result is not plain data/);
  });

  test.each([
    ['exit', 'it exited with status 3'],
    ['crash', 'JSON'],
  ])('a thread that dies by %s costs its own file, which is named, and no other', async (act, why) => {
    const told = await tell(input, { acts: { '14b.log': act } });
    const message = expect.stringMatching(`host14.tgz: the handler's thread died: .*${why}`);
    expect(linesOf(told, 'error')).toEqual([['error', { code: 'IO', message }, true]]);
    expect(linesOf(told, 'result')).toHaveLength(23);
    expect([told.runs.length, repeated(told)]).toEqual([24, []]);
    const starts = linesOf(told, 'archive').map(([, start]) => start);
    expect(starts.filter(Boolean)).toHaveLength(starts.length / 2);
  });

  test('one that is killed has what it began told, and nothing run again', async () => {
    const onResult = ({ filepath }) => void (filepath === '13b.log' && started.map((worker) => worker.terminate()));
    const told = await tell(input, {
      acts: { '14b.log': 'hang' },
      onResult: (value) => sleep(20).then(() => onResult(value)),
    });
    const lost = linesOf(told, 'error').flatMap(([, { message }]) => /host(\d+)/.exec(message)?.[1] ?? []);
    expect(lost).toContain('14');
    expect(repeated(told)).toEqual([]);
    const whole = linesOf(told, 'result').flatMap(([, { filepath }]) => /^(\d+)b/.exec(filepath)?.[1] ?? []);
    expect(new Set([...lost, ...whole]).size).toBe(12);
  });

  test('an abort does not wait for a handler', async () => {
    const aborter = new AbortController();
    const onResult = ({ filepath }) => filepath === '14a.log' && aborter.abort('enough');
    expect((await tell(input, { acts: { '14b.log': 'hang' }, onResult, signal: aborter.signal })).error).toBe('enough');
  });

  test('runs here if threads cannot start', async () => {
    const alone = await tell(input, { concurrency: 1 });
    threads.startThread.mockReturnValue(undefined);
    expect(await tell(input)).toEqual(alone);
  });
});

describe('a shared archive', () => {
  const linked = gzipSync(tarOfBlocks(member('first.bin', 'data'), hardLink('second.log', 'first.bin')));

  test('gives linked content after the rest, from any depth', async () => {
    const blocks = [member('a.tgz', linked), member('b.bin', 'b'), hardLink('b.log', 'b.bin'), member('c.tgz', linked)];
    const told = await both(onDisk('x.tar', tarOfBlocks(...blocks, member('d.log'))), { nameMatcher: '*.log' });
    const places = linesOf(told, 'result').map(([, , { path }]) => path.slice(1).join(':'));
    expect(places).toEqual(['d.log', 'a.tgz:second.log', 'b.log', 'c.tgz:second.log']);
  });

  test('gives a link to a member before the links inside that member', async () => {
    const input = onDisk('x.tar', tarOfBlocks(member('a.tgz', linked), hardLink('b.log', 'a.tgz')));
    expect(linesOf(await both(input, { nameMatcher: '*.log' }), 'result').length).toBeGreaterThan(1);
  });

  test.each(['stop', 'throw'])('gives all its members before a link that would %s', async (act) => {
    const input = onDisk('x.tar', tarOf({ 'a.tgz': linked, ...numbered(300, (at) => [`${at}.log`, '']) }));
    const told = await both(input, { nameMatcher: '*.log', acts: { 'second.log': act } });
    expect(linesOf(told, 'result')).toHaveLength(300);
  });

  test.each([
    ['a cut member', 'x.tar', tarOf(HOSTS).subarray(0, 90_000), 'TRUNCATED'],
    ['a damaged header', 'x.tar', flipped(tarOf({ a: 'a', b: 'b', c: 'c' }), 1030), 'CORRUPT'],
    ['a name that differs', 'x.zip', zipOf([{ name: 'a', data: 'a', local: { name: 'b' } }]), 'NAME_MISMATCH'],
    [
      'a member inside the stored bytes of another',
      'x.zip',
      zipOf([{ name: 'a', stored: Buffer.concat([Buffer.of(3, 0), localOf({ name: 'hidden', data: 'x' })]) }]),
      'UNLISTED_ENTRY',
    ],
  ])('tells once of %s', async (_, name, bytes, code) => {
    const told = await both(onDisk(name, bytes));
    expect([...linesOf(told, 'error'), ...linesOf(told, 'warning')].map(([, problem]) => problem.code)).toEqual([code]);
  });

  test('is left when a handler skips it, and the walk goes on', async () => {
    const root = tree({ 'a.tar': tarOf(numbered(4000, (at) => [`${at}`, ''])), 'b.log': 'b' });
    const told = await both(root, { acts: { 12: 'skip', 13: 'stop' } });
    expect(linesOf(told, 'result').map(([, { filepath }]) => path.basename(filepath))).toEqual(['10', '11', 'b.log']);
  });

  test('is not shared under a limit on the whole of it', async () => {
    const told = await tell(INPUTS[1][1], { limits: { entries: 10 } });
    expect(linesOf(told, 'error')).toMatchObject([[expect.any(String), { code: 'LIMIT' }, true]]);
    expect(onMain(told)).toEqual(told.runs);
  });

  test('holds its threads back while onResult waits', async () => {
    const input = onDisk('many.tar', tarOf(numbered(1000, (at) => [`${at}`, ''])));
    const told = await tell(input, { acts: numbered(1000, (at) => [at, 'large']), onResult: () => sleep(1500, STOP) });
    expect(told.runs.length).toBeLessThan(120);
  });
});

describe('LZMA on a thread is read as it is here, with no xz program', () => {
  const names = ['long.lzma', 'long.lz', 'x86.xz', 'arm64.xz', 'long.xz', 'LZMA.zip', 'XZ.zip'];
  test.each(names)('%s, whole and damaged', async (name) => {
    const bytes = fixture(name);
    const files = { [`whole/${name}`]: bytes };
    for (let at = 7; at < bytes.length; at += STRIDE * (at < 60 || at > bytes.length - 60 ? 1 : 97)) {
      files[`cut/${at}/${name}`] = bytes.subarray(0, at);
      files[`flipped/${at}/${name}`] = flipped(bytes, at);
    }
    await both(tree(files), { externalDecoders: false });
  });
});

describe('threads that start during a walk', () => {
  const slow = (ms) =>
    onDisk(
      'slow.cjs',
      `const digest = require(${JSON.stringify(DIGEST)});
    module.exports = (...args) => new Promise((resolve) => setTimeout(resolve, ${ms})).then(() => digest(...args));`,
    );
  const members = numbered(100, (at) => [`${at}.log`, 'x']);

  test.each([
    ['share the archive that is being read', onDisk('unnamed', tarOf(members))],
    ['take the second of two long files', tree({ 'a.tgz': tgz(members), 'b.tgz': tgz(members) })],
  ])('%s', async (_, input) => {
    delete process.env.TARWALKER_EAGER_THREADS;
    const { story } = await tell(input, { concurrency: 1 });
    const told = await tell(input, { handlerModule: slow(40) });
    expect([told.story, repeated(told)]).toEqual([story, []]);
    expect(onMain(told).length).toBeGreaterThan(0);
    expect(onMain(told).length).toBeLessThan(told.runs.length);
  });
});

describe('the module', () => {
  const [[, ROOT_OF_HOSTS], [, BUNDLE]] = INPUTS;
  const results = async (input, options, Walker = TarDirWalker) => {
    const values = [];
    await new Walker({ recurse: true, onResult: (value) => void values.push(value), ...options }).handlePath(input);
    return values;
  };

  test.each([
    ['h.mjs', 'export default (f, name) => name; export const nameMatcher = (name) => name.startsWith("10");'],
    ['h.cjs', 'module.exports = (f, name) => name; module.exports.nameMatcher = (name) => name.startsWith("10");'],
    [
      'h.js',
      'exports.__esModule = true; exports.default = (f, name) => name; exports.fileMatcher = (name) => /^10/.test(name);',
    ],
  ])('%s gives a handler and a matcher, by path or URL', async (name, source) => {
    const file = onDisk(`a b#/${name}`, source);
    for (const handlerModule of [file, path.relative('.', file), pathToFileURL(file), pathToFileURL(file).href])
      expect(await results(BUNDLE, { handlerModule }, TarWalker)).toEqual(['10a.log', '10b.log']);
    expect(started.length).toBeGreaterThan(0);
  });

  test('is asked once about each archive, and no member of a refused one is handled', async () => {
    const log = onDisk('log', '');
    const handlerModule = onDisk(
      'h.cjs',
      `module.exports = (file, name) => void note('handled ' + name);
      const note = (text) => require('fs').appendFileSync(${JSON.stringify(log)}, text.replace(/\\/.*\\//, '') + '\\n');
      module.exports.archiveMatcher = (name) => (note('asked ' + name), name.endsWith('b.tar'));
      module.exports.diskFileMatcher = (name) => !name.endsWith('c.tar');`,
    );
    await results(tree({ 'a.tar': tarOf({ x: '' }), 'b.tar': tarOf({ y: '' }), 'c.tar': '' }), { handlerModule });
    expect(fs.readFileSync(log, 'utf8').split('\n').sort()).toEqual([
      '',
      'asked a.tar',
      'asked b.tar',
      'handled a.tar',
      'handled y',
    ]);
  });

  test('with an archiveMatcher, leaves no thread waiting at an archive that the walk never comes to', async () => {
    const handlerModule = onDisk('h.cjs', 'module.exports = () => 1; module.exports.archiveMatcher = () => true;');
    const root = tree({ 'a.log': 'a', 'b.tar': tarOf(HOSTS) });
    const walker = new TarDirWalker({ handlerModule, onResult: () => sleep(300, STOP) });
    expect(await walker.handlePath(root)).toMatchObject({ handled: 1, stopped: true });
  });

  // Node never closes a file that a thread was opening when it was ended.
  test.each(['load', 'handler'])('has time to end its %s after an abort', async (step) => {
    // Every deadline is far off, unless it is now.
    const { setTimeout } = timers;
    jest.spyOn(timers, 'setTimeout').mockImplementation((action, ms) => setTimeout(action, ms * 300));
    const log = onDisk('log', '');
    const handlerModule = onDisk(
      'h.mjs',
      `import { appendFileSync } from 'node:fs';
      import { setTimeout as sleep } from 'node:timers/promises';
      import { isMainThread } from 'node:worker_threads';
      async function pause(step) {
        if (isMainThread || step !== '${step}') return;
        appendFileSync(${JSON.stringify(log)}, '(');
        await sleep(100);
        appendFileSync(${JSON.stringify(log)}, ')');
      }
      await pause('load');
      export default () => pause('handler');`,
    );
    const count = (mark) => fs.readFileSync(log, 'utf8').split(mark).length - 1;
    const aborter = new AbortController();
    const walking = new TarDirWalker({ handlerModule }).handlePath(ROOT_OF_HOSTS, { signal: aborter.signal });
    while (count('(') === 0) await sleep(5);
    aborter.abort('enough');
    await expect(walking).rejects.toBe('enough');
    expect(count(')')).toBe(count('('));
  });

  test('that loads only here runs here', async () => {
    const handlerModule = onDisk(
      'h.cjs',
      'if (!require("worker_threads").isMainThread) throw 1; module.exports = () => 1;',
    );
    expect(await results(ROOT_OF_HOSTS, { handlerModule })).toHaveLength(24);
  });

  test('runs here beside a matcher that cannot be sent', async () => {
    expect(
      await results(ROOT_OF_HOSTS, { handlerModule: DIGEST, nameMatcher: (name) => name === '10a.log' }),
    ).toHaveLength(1);
    expect(started).toEqual([]);
  });

  test.each([1, 2])('gives copies at concurrency %i, of null and false too', async (concurrency) => {
    const handlerModule = onDisk(
      'h.cjs',
      `const [reused, simple] = [{}, { a: null, b: false, c: undefined }];
      module.exports = (f, name) => (name in simple ? simple[name] : Object.assign(reused, { name, bytes: Buffer.from(name) }));`,
    );
    const values = await results(onDisk('x.tgz', tgz({ a: '', b: '', c: '', d: '', e: '' })), {
      handlerModule,
      concurrency,
    });
    expect(values).toEqual([
      null,
      false,
      { name: 'd', bytes: Buffer.from('d') },
      { name: 'e', bytes: Buffer.from('e') },
    ]);
    expect(Buffer.isBuffer(values[2].bytes)).toBe(true);
  });

  test.each([1, 2])(
    'gets a Buffer as a Buffer, and shared memory as shared, at concurrency %i',
    async (concurrency) => {
      const handlerModule = onDisk(
        'h.cjs',
        'module.exports = (...args) => args[5].key?.toString("hex") ?? Atomics.add(args[5], 0, 1);',
      );
      const input = onDisk('a.log', 'a');
      expect(await results(input, { handlerModule, concurrency, handlerData: { key: Buffer.from('ab') } })).toEqual([
        '6162',
      ]);
      const counter = new Int32Array(new SharedArrayBuffer(4));
      await results(input, { handlerModule, concurrency, handlerData: counter });
      expect(counter[0]).toBe(1);
    },
  );

  test('may leave a timer running, and a failure after its last file is still told', async () => {
    const handlerModule = onDisk(
      'h.cjs',
      `module.exports = () => {
      if (require('worker_threads').isMainThread) return;
      setInterval(() => {}, 1000);
      setTimeout(() => { throw new Error('late'); }, 300);
    };`,
    );
    await expect(results(onDisk('a.log', 'a'), { handlerModule })).rejects.toThrow("the handler's thread died: late");
  });

  test('may be a field of a subclass', async () => {
    class Digests extends TarWalker {
      handlerModule = DIGEST;
      recurse = true;
      seen = 0;
      onResult() {
        this.seen++;
      }
    }
    const walker = new Digests();
    await walker.handlePath(BUNDLE);
    expect(walker.seen).toBe(24);
  });

  test.each([
    [{ handlerModule: onDisk('h.cjs', 'exports.handler = () => {};') }, 'must export a function as its default'],
    [{ handlerModule: path.join(tree(), 'none.cjs') }, 'none.cjs'],
    [{ handlerModule: new URL('https://example.invalid/h.js') }, 'must be a path or a file: URL'],
    [{ handlerModule: DIGEST, fileHandler() {} }, 'not both'],
    [{ handlerModule: DIGEST, handlerData: { run() {} } }, '"handlerData" must be plain data'],
    [{ fileHandler() {}, handlerData: 1 }, '"handlerData" is for a handlerModule'],
    [
      {
        handlerModule: onDisk('h.cjs', 'module.exports = () => {}; module.exports.nameMatcher = () => 1;'),
        nameMatcher: '*',
      },
      '"nameMatcher" is given, and the handlerModule exports it too',
    ],
  ])('is refused with %p', async (options, message) => {
    await expect(results(BUNDLE, options)).rejects.toThrow(message);
  });
});

describe('onResult with a fileHandler', () => {
  const root = tree({ a: '', 'b.tar': tarOf({ c: '', d: '' }), e: '', f: '' });

  test('gets the values themselves, in walk order, however the files overlap', async () => {
    const seen = [];
    const returned = { a: () => 1, c: SKIP_ARCHIVE, e: undefined, f: 0 };
    await new TarDirWalker({
      concurrency: 4,
      fileHandler: (_, name) => sleep(name.endsWith('a') ? 50 : 0, returned[path.basename(name)]),
      onResult: (value, info) => void seen.push([path.basename(info.name), value]),
    }).handlePath(root);
    expect(seen).toEqual([
      ['a', returned.a],
      ['f', 0],
    ]);
  });

  test.each([1, 4])('is not called again after its STOP, at concurrency %i', async (concurrency) => {
    const onResult = jest.fn(async (name) => name === 'c' && STOP);
    const summary = await new TarDirWalker({ concurrency, fileHandler: (_, name) => name, onResult }).handlePath(root);
    expect([onResult.mock.calls.length, summary.stopped]).toEqual([2, true]);
  });

  test('a TarWalker has no files to overlap', () => {
    expect(() => new TarWalker({ fileHandler() {}, concurrency: 2 })).toThrow('"concurrency"');
  });
});
