import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { STOP, TarWalker } from '../../lib';
import { zstd } from '../../lib/codecs';
import { sampled } from '../support/long';
import { describeWith, run } from '../support/programs';
import { tarOf } from '../support/tars';
import { flipped, inChunks, noise, onDisk, openFilesUnder, survey, tree } from '../support/walking';

const DATA = Buffer.from(
  noise(300_000)
    .toString('hex')
    .replace(/.{8}/g, (word) => `${word} ${'.'.repeat(60)}\n`),
);
const JUNK = Buffer.from('some words after the stream\n');
const SEARCH_PATH = process.env.PATH;

afterEach(() => (process.env.PATH = SEARCH_PATH));

/** Makes `program` the only one on the PATH, as a script that notes its process id and then runs `body`. */
function install(program, body = '"$real" "$@"') {
  const real = run('sh', ['-c', `command -v ${program}`]).stdout.trim();
  const bin = tree({ [program]: `#!/bin/sh\nPATH='${SEARCH_PATH}' real='${real}'\necho $$ >>"$0.runs"\n${body}\n` });
  fs.chmodSync(path.join(bin, program), 0o755);
  process.env.PATH = bin;
  const runs = path.join(bin, `${program}.runs`);
  return () => (fs.existsSync(runs) ? fs.readFileSync(runs, 'utf8').split('\n').filter(Boolean).map(Number) : []);
}

async function outcome(input, options) {
  const { entries, errors, warnings } = await survey(input, options);
  const [{ data }] = entries;
  return {
    size: data.length,
    crc: data.length && crc32(data),
    reports: [...errors, ...warnings].map(({ message }) => message),
  };
}

const WHOLE = { size: DATA.length, crc: crc32(DATA), reports: [] };

describeWith(
  'xz',
  'zstd',
  'lz4',
  'bzip2',
)('external decoders', () => {
  const compressed = (program, ...args) => run(program, ['-c1', ...args], { input: DATA }).bytes;

  test.each(['xz', 'zstd'])('%s gives the results, errors and warnings of the built-in decoder', async (program) => {
    const good = compressed(program);
    const inputs = sampled([
      good,
      Buffer.concat([good, good]),
      Buffer.concat([good, Buffer.alloc(7), good]),
      Buffer.concat([good, JUNK]),
      Buffer.concat([good, JUNK, good]),
      Buffer.concat([good, good.subarray(0, 2)]),
      good.subarray(0, -1),
      good.subarray(0, good.length >> 1),
      flipped(good, good.length - 3),
      flipped(good, good.length - 9000),
    ]);
    const runs = install(program);
    for (const input of inputs) {
      const file = onDisk('log', input);
      expect(await outcome(file, { externalDecoders: true })).toEqual(await outcome(file));
    }
    expect(await outcome(good, { externalDecoders: true })).toEqual(WHOLE);
    expect(runs()).toHaveLength(inputs.length + 1);
  });

  test.each([
    ['dies half way', '"$real" "$@" | head -c 4000000; exit 1'],
    ['is killed', 'kill -9 $$'],
    ['complains', '"$real" "$@"; echo odd >&2'],
  ])('the built-in decoder takes over from a program that %s', async (_, body) => {
    const input = compressed('zstd');
    const runs = install('zstd', body);
    expect([await outcome(input, { externalDecoders: true }), runs().length]).toEqual([WHOLE, 1]);
  });

  test.each(['lz4', 'bzip2'])('%s is never run', async (program) => {
    const file = onDisk('log', compressed(program));
    const runs = install(program);
    expect([await outcome(file, { externalDecoders: true }), runs()]).toEqual([WHOLE, []]);
  });

  test("a plugin's program that stops in silence hides nothing", async () => {
    const file = onDisk('log', Buffer.concat([compressed('zstd'), JUNK]));
    const runs = install('zstd', '"$real" "$@" 2>/dev/null; exit 0');
    const external = { commands: () => [['zstd', '-dc']], missesSome: async () => true };
    const plugins = { codecs: [{ ...zstd, name: 'own', external }] };
    const result = await outcome(file, { externalDecoders: true, plugins });
    expect([result, runs().length]).toEqual([{ ...WHOLE, reports: [expect.stringContaining('other data')] }, 1]);
  });

  (process.platform === 'linux' ? describe : describe.skip)('a file on disk', () => {
    test('is read by the program itself, which counts as progress, and a member is fed', async () => {
      const input = compressed('zstd');
      const kinds = onDisk('kinds', '');
      install('zstd', `if [ -f /dev/stdin ]; then echo file; else echo pipe; fi >>'${kinds}'; exec "$real" "$@"`);
      const walker = new TarWalker({ externalDecoders: true, recurse: true, fileHandler: (file) => file.hash('md5') });
      await walker.handlePath(onDisk('a.tar', tarOf({ 'log.zst': input })));
      const file = onDisk('log', input);
      expect(await walker.handlePath(file)).toMatchObject({ bytesRead: input.length, errors: 0 });
      expect([fs.readFileSync(kinds, 'utf8'), openFilesUnder(file)]).toEqual(['pipe\nfile\n', []]);
    });

    test('is not taken as read if the program ends well before its end', async () => {
      const input = compressed('zstd');
      const runs = install('zstd', `head -c ${input.length} | "$real" "$@"`);
      const { size } = await outcome(onDisk('log', Buffer.concat([input, input])), { externalDecoders: true });
      expect([size, runs().length]).toEqual([2 * DATA.length, 1]);
    });
  });

  test('no program runs unless asked, nor for a stream, nor if it is missing', async () => {
    const input = compressed('zstd');
    const runs = install('zstd');
    expect([await outcome(input), await outcome(inChunks(input, 9999), { externalDecoders: true }), runs()]).toEqual([
      WHOLE,
      WHOLE,
      [],
    ]);
    process.env.PATH = tree();
    expect(await outcome(input, { externalDecoders: true })).toEqual(WHOLE);
  });

  test.each(['xz', 'zstd'])('%s keeps to decoderBytes', async (program) => {
    const { codes } = await survey(compressed(program), { externalDecoders: true, limits: { decoderBytes: 100_000 } });
    expect(codes).toEqual(['LIMIT']);
  });

  function abortOnceStarted(runs) {
    const controller = new AbortController();
    void (async () => {
      while (runs().length === 0) await sleep(10);
      controller.abort();
    })();
    return controller.signal;
  }

  test.each([
    ['a stop', 'exec "$real" "$@"', () => ({ fileHandler: () => STOP })],
    ['an abort while it hangs', 'exec sleep 200', (runs) => ({ signal: abortOnceStarted(runs) })],
  ])('the program is gone after %s', async (_, body, options) => {
    const input = compressed('zstd');
    const runs = install('zstd', body);
    await survey(input, { externalDecoders: true, ...options(runs) }).catch(() => undefined);
    expect(runs()).toHaveLength(1);
    while (fs.existsSync(`/proc/${runs()[0]}`)) await sleep(10);
  });
});
