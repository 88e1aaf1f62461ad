import { createHash } from 'node:crypto';
import { once } from 'node:events';
import readline from 'node:readline';
import { PassThrough, Readable, Writable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { TarWalker } from '../../lib';
import { tarOf } from '../support/tars';
import { collect, inChunks, noise, SEED, survey } from '../support/walking';

const BIG = noise(3_000_000);
const ARCHIVE = gzipSync(tarOf({ big: BIG, next: 'ok' }));

async function resultOf(input, use, options = {}) {
  let result;
  await new TarWalker({ ...options, fileHandler: async (file) => (result = await use(file)) }).handlePath(input);
  return result;
}

/** It takes all that it is given at once, so `file` ends well before the last write is done. */
function slowSink(chunks, highWaterMark = 2 * BIG.length) {
  return new Writable({
    highWaterMark,
    write: (chunk, _, done) => setTimeout(() => done(void chunks.push(chunk)), 20),
  });
}

/** Runs `use` on the big member, and gives what the next handler saw of `chunks`. */
async function deliveredBeforeNext(use) {
  const chunks = [];
  let delivered;
  const { codes } = await survey(ARCHIVE, {
    async fileHandler(file, name) {
      if (name === 'big') return use(file, chunks);
      delivered = Buffer.concat(chunks);
      return expect(await file.text()).toBe('ok');
    },
  });
  expect(codes).toEqual([]);
  return delivered;
}

describe('helpers', () => {
  test('file is a Readable with buffer and hash', async () => {
    expect(await resultOf(BIG, (file) => file instanceof Readable)).toBe(true);
    expect((await resultOf(BIG, (file) => file.buffer())).equals(BIG)).toBe(true);
    expect(await resultOf(BIG, (file) => file.hash('md5'))).toBe(createHash('md5').update(BIG).digest('hex'));
  });

  test('lines and text agree with a plain split, in any encoding and chunking', async () => {
    const encoders = [
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\ufeff${text}`),
      (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
      (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    ];
    const texts = fc.string({
      unit: fc.constantFrom('a', 'é', '😀', '\n', '\r', '\r\n', 'x'.repeat(300)),
      size: 'medium',
    });
    const property = fc.asyncProperty(
      texts,
      fc.constantFrom(...encoders),
      fc.integer({ min: 1, max: 99 }),
      async (text, encode, size) => {
        const expected = text.split(/\r?\n/);
        if (expected.at(-1) === '') expected.pop();
        expect(await resultOf(inChunks(encode(text), size), (file) => collect(file.lines()))).toEqual(expected);
        expect(await resultOf(inChunks(encode(text), size), (file) => file.text())).toBe(text);
      },
    );
    await fc.assert(property, SEED);
  });

  test('bytes that are no UTF-8 decode the same in any chunking', async () => {
    const bytes = fc.array(fc.constantFrom(0x61, 0xc3, 0xa9, 0xe2, 0x82, 0xf0, 0x9f), { size: 'medium' });
    const property = fc.asyncProperty(bytes, fc.integer({ min: 1, max: 9 }), async (tail, size) => {
      const whole = Buffer.concat([Buffer.alloc(512, '-'), Buffer.from(tail)]);
      expect(await resultOf(inChunks(whole, size), (file) => file.text())).toBe(whole.toString());
    });
    await fc.assert(property, SEED);
  });

  test('an encoding can be given', async () => {
    expect(await resultOf(Buffer.of(0xe9), (file) => file.text({ encoding: 'latin1' }))).toBe('é');
    expect(await resultOf(Buffer.of(0xe9), (file) => collect(file.lines({ encoding: 'windows-1251' })))).toEqual(['й']);
    await expect(resultOf(BIG, (file) => file.text({ encoding: 'none' }))).rejects.toThrow('"encoding"');
  });

  test('a helper goes on from where read() stopped', async () => {
    const rest = await resultOf(Buffer.from('head:rest'), async (file) => {
      await once(file, 'readable');
      file.read(5);
      return file.text();
    });
    expect(rest).toBe('rest');
  });

  test('a second reading is an error, not an empty result', async () => {
    const twice = async (file) => [await file.text(), await file.hash()];
    await expect(resultOf(Buffer.from('x'), twice)).rejects.toMatchObject({ code: 'ERR_ENTRY_CONSUMED' });
  });

  test.each(['buffer', 'text', 'lines'])('%s is bounded by bufferBytes', async (helper) => {
    const use = (file) => (helper === 'lines' ? collect(file.lines()) : file[helper]());
    const limits = { bufferBytes: 100 };
    await expect(resultOf(Buffer.from(`a\n${'b'.repeat(101)}\n`), use, { limits })).rejects.toThrow(
      'limits.bufferBytes',
    );
    await expect(resultOf(Buffer.from('b'.repeat(100)), use, { limits })).resolves.toBeTruthy();
  });

  test('the lines before a cut come before its error, the last partial one too', async () => {
    const lines = [];
    const { codes } = await survey(tarOf({ a: 'one\ntwo and more' }).subarray(0, 519), {
      async fileHandler(file) {
        for await (const line of file.lines()) lines.push(line);
      },
    });
    expect([lines, codes]).toEqual([['one', 'two'], ['TRUNCATED']]);
  });
});

describe('when the handler returns', () => {
  test.each([
    ['a pipe', (file, chunks) => void file.pipe(slowSink(chunks))],
    ['a pipe with back-pressure', (file, chunks) => void file.pipe(slowSink(chunks, 1))],
    ['a pipeline that is not awaited', (file, chunks) => void pipeline(file, slowSink(chunks))],
    [
      'a pipe that the handler ends',
      (file, chunks) => {
        const sink = file.pipe(slowSink(chunks), { end: false });
        file.on('end', () => sink.end());
      },
    ],
    ['a data listener', (file, chunks) => void file.on('data', (chunk) => chunks.push(chunk))],
    [
      'a listener that pauses',
      (file, chunks) =>
        void file.on('data', (chunk) => chunks.push(chunk) && file.pause() && setTimeout(() => file.resume(), 2)),
    ],
    [
      'a readable listener',
      (file, chunks) =>
        void file.on('readable', () => {
          for (let chunk; (chunk = file.read());) chunks.push(chunk);
        }),
    ],
  ])('the walker waits for %s', async (_, use) => {
    expect((await deliveredBeforeNext(use)).equals(BIG)).toBe(true);
  });

  test.each([
    ['nothing', () => undefined],
    ['destroy', (file) => file.destroy()],
    ['destroy with an error', (file) => file.destroy(new Error('mine'))],
    ['one chunk', async (file) => void (await file[Symbol.asyncIterator]().next())],
    ['one line', async (file) => void (await file.lines().next())],
    [
      'a readline loop that is left',
      async (file) => {
        for await (const line of readline.createInterface(file)) if (line) return;
      },
    ],
    ['a read under way', (file) => void file.read()],
    [
      'a readline that is left',
      async (file) => {
        const lines = readline.createInterface(file);
        await once(lines, 'line');
        lines.close();
      },
    ],
    [
      'a pipe whose destination dies',
      (file) => {
        const sink = file.pipe(new PassThrough());
        setTimeout(() => sink.destroy(), 5);
      },
    ],
  ])('the rest is skipped after %s', async (_, use) => {
    expect(await deliveredBeforeNext(use)).toEqual(Buffer.alloc(0));
  });

  test('a destination that stays open takes every entry, in order', async () => {
    const chunks = [];
    const sink = slowSink(chunks);
    await survey(ARCHIVE, { fileHandler: (file) => void file.pipe(sink, { end: false }) });
    await once(sink.end(), 'finish');
    expect(Buffer.concat(chunks).equals(Buffer.concat([BIG, Buffer.from('ok')]))).toBe(true);
  });

  test('later use fails with ERR_ENTRY_CLOSED', async () => {
    const { file, lines } = await resultOf(Buffer.from('a\nb\n'), async (kept) => {
      const started = kept.lines();
      await started.next();
      return { file: kept, lines: started };
    });
    const uses = [
      () => file.read(),
      () => file.resume(),
      () => file.pipe(new PassThrough()),
      () => file.buffer(),
      () => file.text(),
      () => file.hash(),
      () => collect(file),
      () => collect(file.lines()),
      () => lines.next(),
    ];
    for (const use of uses) await expect((async () => use())()).rejects.toMatchObject({ code: 'ERR_ENTRY_CLOSED' });
  });

  test('a file that was kept closes for a listener that comes later', async () => {
    const { file } = await resultOf(Buffer.from('a'), (kept) => ({ file: kept }));
    expect(file.destroyed).toBe(true);
    await expect(finished(file)).rejects.toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
    expect(file.closed).toBe(true);
  });

  test("a listener that the handler left hears 'close'", async () => {
    const { closing } = await resultOf(Buffer.from('a'), (file) => ({ closing: once(file, 'close') }));
    await expect(closing).resolves.toEqual([]);
  });

  test('a helper that was not awaited fails, and is not cut short', async () => {
    let reading;
    await survey(ARCHIVE, {
      nameMatcher: 'big',
      fileHandler: (file) => void (reading = file.buffer().catch((error) => error)),
    });
    expect(await reading).toMatchObject({ code: 'ERR_ENTRY_CLOSED' });
  });

  test('a cut under a pipe rejects the walk, after the good bytes', async () => {
    const chunks = [];
    const cut = tarOf({ big: BIG }).subarray(0, 100_512);
    const piping = (file) => void file.pipe(new PassThrough().on('data', (chunk) => chunks.push(chunk)));
    await expect(resultOf(cut, piping)).rejects.toMatchObject({ code: 'TRUNCATED' });
    expect(Buffer.concat(chunks).length).toBe(100_000);
  });

  test.each([
    [
      "'end'",
      (file, chunks) => new Promise((resolve) => file.on('data', (chunk) => chunks.push(chunk)).on('end', resolve)),
    ],
    ["'finish'", (file, chunks) => new Promise((resolve) => file.pipe(slowSink(chunks)).on('finish', resolve))],
    [
      "readline's lines",
      (file, chunks) => void readline.createInterface(file.on('data', (chunk) => chunks.push(chunk))),
    ],
  ])('a cut is reported to a handler that listens only for %s', async (_, use) => {
    const chunks = [];
    const { codes } = await survey(tarOf({ big: BIG }).subarray(0, 100_512), {
      fileHandler: (file) => use(file, chunks),
    });
    expect([codes, Buffer.concat(chunks).length]).toEqual([['TRUNCATED'], 100_000]);
  });

  test('read(size) gives the last few bytes before a cut', async () => {
    let total = 0;
    const reading = (file) =>
      void file.on('readable', () => {
        for (let chunk; (chunk = file.read(64));) total += chunk.length;
      });
    const { codes } = await survey(inChunks(tarOf({ big: BIG }).subarray(0, 2512), 700), { fileHandler: reading });
    expect([total, codes]).toEqual([2000, ['TRUNCATED']]);
  });
});
