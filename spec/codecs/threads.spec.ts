import { identify } from '../../lib';
import { ThreadPool } from '../../lib/async/thread-pool';
import { startThread } from '../../lib/async/threads';
import { LookAhead } from '../../lib/codecs/look-ahead';
import * as lzmaNative from '../../lib/codecs/lzma/native';
import { logText } from '../support/log-text';
import { sampled, scaled } from '../support/long';
import { CLI, describeWith, run } from '../support/programs';
import { flipped, inChunks, noise, onDisk, ROOT, survey } from '../support/walking';

jest.mock('../../lib/async/threads', () => ({
  ...jest.requireActual('../../lib/async/threads'),
  availableCores: () => 2,
}));
jest.setTimeout(120_000);
afterEach(() => jest.restoreAllMocks());

const MiB = 2 ** 20;
const JUNK = Buffer.from('some words after the stream\n');
const compress = (program, input, ...args) => run(program, args, { input }).bytes;

async function outcome(input, options) {
  const { entries, errors, warnings, codes } = await survey(input, { name: 'a', ...options });
  return { data: entries[0].data, codes, messages: [...errors, ...warnings].map(({ message }) => message) };
}

/** Reads with threads and without, expects the same, and says how many blocks the threads gave. */
async function readBothWays(bytes, { as = (same) => same, ...options } = {}) {
  const blockAt = jest.spyOn(LookAhead.prototype, 'blockAt');
  const threaded = await outcome(as(bytes), options);
  const blocks = await Promise.all(blockAt.mock.results.map(({ value }) => value));
  blockAt.mockResolvedValue(undefined);
  const advance = jest.spyOn(LookAhead.prototype, 'advance').mockReturnValue();
  const serial = await outcome(as(bytes), options);
  blockAt.mockRestore();
  advance.mockRestore();
  expect([threaded.codes, threaded.messages]).toEqual([serial.codes, serial.messages]);
  expect(threaded.data.length).toBe(serial.data.length);
  expect(threaded.data.equals(serial.data)).toBe(true);
  return { ...threaded, fromThreads: blocks.filter(Boolean).length };
}

async function expectWhole(bytes, plain, options) {
  const { data, codes, fromThreads } = await readBothWays(bytes, options);
  expect(codes).toEqual([]);
  expect(data.equals(plain)).toBe(true);
  return fromThreads;
}

describeWith('bzip2', 'xz')('blocks decoded on threads', () => {
  const samples = {};
  beforeAll(() => {
    const mixed = Buffer.concat([logText(4000), noise(300_000), logText(4000)]);
    // Threads start from 1 MiB of bzip2.
    const wide = Buffer.concat([mixed, noise(MiB, 2)]);
    samples.bzip2 = { plain: wide, packed: compress('bzip2', wide, '-1') };
    // The first 8 MiB of an xz stream are decoded in place.
    const long = Buffer.concat([Buffer.alloc(8 * MiB, 'a line\n'), Buffer.alloc(3 * MiB, mixed)]);
    samples.xz = { plain: long, packed: compress('xz', long, '-0', '-T2', '--block-size=512KiB') };
  });

  describe.each([
    ['bzip2', 'bzip2', true],
    ['xz', 'xz', true],
    ['xz without lzma-native', 'xz', false],
  ])('%s', (_, codec, hasNative) => {
    let plain, packed;
    beforeEach(() => {
      ({ plain, packed } = samples[codec]);
      if (!hasNative) jest.spyOn(lzmaNative, 'loadLzmaNative').mockReturnValue(undefined);
    });

    test('are the same from memory, a file and odd chunks', async () => {
      const path = onDisk('a', packed);
      for (const as of [undefined, () => path, (bytes) => inChunks(bytes, 1, 5009, 70_000)])
        expect(await expectWhole(packed, plain, { as })).toBeGreaterThan(2);
    });

    test('go on across streams and padding, up to trailing data', async () => {
      const { data, codes } = await readBothWays(Buffer.concat([packed, Buffer.alloc(8), packed, JUNK, packed]));
      expect(codes).toEqual(['TRAILING_DATA']);
      expect(data.equals(Buffer.concat([plain, plain]))).toBe(true);
    });

    test('meet damage and cuts as the serial decoder does', async () => {
      const places = [0.3, 0.6, 0.9].map((share) => Math.floor(packed.length * share));
      let fromThreads = 0;
      for (const at of sampled([...places, ...[3, 9, 14, 30, 160].map((back) => packed.length - back)])) {
        const [damaged, cut] = [await readBothWays(flipped(packed, at)), await readBothWays(packed.subarray(0, at))];
        expect(damaged.codes).toHaveLength(1);
        expect(cut.codes).toEqual(['TRUNCATED']);
        fromThreads += Math.min(damaged.fromThreads, cut.fromThreads);
      }
      expect(fromThreads).toBeGreaterThan(scaled(10));
    });

    test('come before a failure of the input', async () => {
      async function* failing(bytes) {
        yield bytes.subarray(0, -2000);
        throw new Error('the disk is gone');
      }
      const { codes, fromThreads } = await readBothWays(packed, { as: failing });
      expect(codes).toEqual(['IO']);
      expect(fromThreads).toBeGreaterThan(2);
    });

    test('are not asked for by a look at the head, or by a small input', async () => {
      const started = jest.spyOn(ThreadPool.prototype, 'run');
      expect((await identify(packed)).compression).toEqual([codec]);
      const args = codec === 'xz' ? ['-T2', '--block-size=100KiB'] : ['-1'];
      expect((await outcome(compress(codec, logText(9000), ...args))).codes).toEqual([]);
      expect(started).not.toHaveBeenCalled();
    });

    test('are used again after an abort', async () => {
      const controller = new AbortController();
      const started = jest.spyOn(ThreadPool.prototype, 'run');
      async function fileHandler(file) {
        for await (const chunk of file) if (chunk && started.mock.calls.length > 0) controller.abort();
      }
      const walk = survey(packed, { name: 'a', signal: controller.signal, fileHandler });
      await expect(walk).rejects.toMatchObject({ name: 'AbortError' });
      expect(await expectWhole(packed, plain)).toBeGreaterThan(2);
    });
  });

  test('a bzip2 block mark that occurs by chance is not taken for a block', async () => {
    // A block lists the byte values that it uses as bits, and these spell the mark.
    const alphabet = [...0x314159265359n.toString(2).padStart(48, '0')].flatMap((bit, at) =>
      bit === '1' ? 64 + at : [],
    );
    const tricky = noise(300_000).map((byte) => alphabet[byte % alphabet.length]);
    const plain = Buffer.concat([samples.bzip2.plain, tricky, samples.bzip2.plain]);
    const started = jest.spyOn(ThreadPool.prototype, 'run');
    const fromThreads = await expectWhole(compress('bzip2', plain, '-1'), plain);
    expect(fromThreads).toBeGreaterThan(5);
    expect(started.mock.calls.length).toBeGreaterThan(fromThreads + 1);
  });

  test('a bzip2 block must fit the size that its own stream declares', async () => {
    const large = compress('bzip2', samples.bzip2.plain, '-9');
    const understated = Buffer.concat([Buffer.from('BZh1'), large.subarray(4)]);
    expect((await readBothWays(Buffer.concat([large, understated]))).codes).toEqual(['CORRUPT']);
  });

  test('a bzip2 block of long runs is read whole', async () => {
    const plain = Buffer.concat([samples.bzip2.plain, Buffer.alloc(20 * MiB)]);
    await expectWhole(compress('bzip2', plain, '-3'), plain);
  });

  test.each(['none', 'crc32', 'crc64', 'sha256'])('xz with the check %s', async (check) => {
    const { plain } = samples.xz;
    const packed = compress('xz', plain, '-0', '-T2', '--block-size=1MiB', `--check=${check}`);
    expect(await expectWhole(packed, plain)).toBe(3);
    const index = packed.length - 12 - (packed.readUInt32LE(packed.length - 8) + 1) * 4;
    expect((await readBothWays(flipped(packed, index - 1))).codes).toEqual(['CORRUPT']);
  });

  test('xz keeps to the limit on dictionaries, and leaves other filters to liblzma', async () => {
    const { plain, packed } = samples.xz;
    expect((await readBothWays(packed, { limits: { decoderBytes: 1000 } })).codes).toEqual(['LIMIT']);
    const filtered = compress('xz', plain, '-T2', '--block-size=1MiB', '--x86', '--lzma2=preset=0');
    expect(await expectWhole(filtered, plain)).toBe(0);
  });

  describe.each(['bzip2', 'xz'])('a process that reads %s', (codec) => {
    const within = { timeout: 60_000 };

    test('ends though it leaves the stream half read', () => {
      const script = `(async ([, root, path, count]) => {
        const chunks = (await require(root).openCompressed(path))[Symbol.asyncIterator]();
        for (let left = Number(count); left > 0; ) left -= (await chunks.next()).value.length;
        console.log('left');
      })(process.argv)`;
      const { plain, packed } = samples[codec];
      const result = run(process.execPath, ['-e', script, ROOT, onDisk('a', packed), plain.length * 0.8], within);
      expect(result).toMatchObject({ status: 0, stdout: 'left\n' });
    });

    test('starts no thread from inside a thread', () => {
      const reader = `(async ([root, path]) => {
        let [threads, length] = [0, 0];
        process.on('worker', () => threads++);
        for await (const chunk of await require(root).openCompressed(path)) length += chunk.length;
        console.log(threads, 'threads,', length, 'bytes');
      })(process.argv.slice(-2))`;
      const host = `new worker_threads.Worker(process.argv[1], { eval: true, argv: process.argv.slice(2) })`;
      const { plain, packed } = samples[codec];
      const { stdout } = run(process.execPath, ['-e', host, reader, ROOT, onDisk('a', packed)], within);
      expect(stdout).toBe(`0 threads, ${plain.length} bytes\n`);
    });

    test.each([
      ['little address space', 'ulimit -v 1500000; exec "$0" "$@"'],
      ['no WebAssembly', 'exec "$0" --jitless "$@"'],
    ])('works with %s', (_, shell) => {
      const { plain, packed } = samples[codec];
      const args = ['-c', shell, process.execPath, CLI, 'cat', '--no-external', onDisk('a', packed)];
      const { status, bytes } = run('sh', args, within);
      expect(status).toBe(0);
      expect(bytes.equals(plain)).toBe(true);
    });
  });
});

describe('a thread pool', () => {
  const { Worker } = jest.requireActual('node:worker_threads');
  const DOUBLER = `const { parentPort } = require('node:worker_threads');
    parentPort.on('message', (number) => (number < 0 ? process.exit(1) : parentPort.postMessage(number * 2)));`;
  const resultsOf = (pool, jobs) => Promise.all(jobs.map((job) => pool.run(job, []).result));

  test('starts no more threads than its size, and ends them when idle', async () => {
    const start = jest.fn(() => new Worker(DOUBLER, { eval: true }));
    const pool = new ThreadPool(start, 2);
    expect(await resultsOf(pool, [1, 2, 3, 4, 5])).toEqual([2, 4, 6, 8, 10]);
    expect(start).toHaveBeenCalledTimes(2);
    await Promise.all(start.mock.results.map(({ value }) => new Promise((resolve) => value.on('exit', resolve))));
    expect(await resultsOf(pool, [6])).toEqual([12]);
  });

  test('gives nothing for a cancelled task, and goes on', async () => {
    const pool = new ThreadPool(() => new Worker(DOUBLER, { eval: true }), 1);
    const tasks = [1, 2, 3].map((job) => pool.run(job, []));
    tasks[0].cancel();
    tasks[1].cancel();
    expect(await Promise.all(tasks.map(({ result }) => result))).toEqual([undefined, undefined, 6]);
  });

  test.each([
    ['dies', () => new Worker(DOUBLER, { eval: true })],
    ['will not start', () => startThread('no-such-worker')],
  ])('gives nothing once a thread %s', async (_, start) => {
    const pool = new ThreadPool(start, 1);
    expect(await resultsOf(pool, [-1, 2])).toEqual([undefined, undefined]);
    expect(pool.isBroken).toBe(true);
  });
});
