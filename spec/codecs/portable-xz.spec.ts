import path from 'node:path';
import { createArchive } from '../../lib';
import { zipOf } from '../support/containers';
import { logText } from '../support/log-text';
import { STRIDE } from '../support/long';
import { machineCode } from '../support/machine-code';
import { describeWith, run } from '../support/programs';
import { tarOf } from '../support/tars';
import { fixture, flipped, inChunks, noise, onDisk, ROOT, startsWith, survey, tree } from '../support/walking';

jest.mock('lzma-native', () => {
  throw new Error('No native build was found');
});

const SHORT = logText(60);
const LONG = logText(9000);
const JUNK = Buffer.from('some words after the stream\n');
const SEARCH_PATH = process.env.PATH;
const removePrograms = () => (process.env.PATH = tree());
const xz = (input, ...args) => run('xz', ['-T1', ...args], { input }).bytes;

afterEach(() => (process.env.PATH = SEARCH_PATH));

async function read(input, name = 'a.xz', options = {}) {
  const { entries, codes } = await survey(input, { name, ...options });
  return { text: entries[0].data.toString('latin1'), codes };
}

const whole = (...parts) => ({ text: Buffer.concat(parts).toString('latin1'), codes: [] });

describe('with neither lzma-native nor the xz program', () => {
  const [short, long] = [fixture('short.xz'), fixture('long.xz')];
  beforeEach(removePrograms);

  test('concatenated streams are read across padding, and trailing data is reported', async () => {
    const joined = Buffer.concat([short, long, Buffer.alloc(1024), short, JUNK]);
    for (const input of [joined, inChunks(joined, 1, 509, 7)])
      expect(await read(input)).toEqual({ ...whole(SHORT, LONG, SHORT), codes: ['TRAILING_DATA'] });
  });

  test('a cut at any byte gives a prefix and TRUNCATED', async () => {
    for (let length = 1; length < short.length; length += STRIDE) {
      const { text, codes } = await read(short.subarray(0, length));
      expect([length, startsWith(SHORT, Buffer.from(text, 'latin1')), codes]).toEqual([length, true, ['TRUNCATED']]);
    }
    expect((await read(long.subarray(0, -60))).text.length).toBeGreaterThan(LONG.length * 0.99);
  });

  test('a flipped byte never gives wrong data in silence', async () => {
    for (let offset = 6; offset < short.length; offset += STRIDE) {
      const result = await read(flipped(short, offset));
      if (result.codes.length !== 1) expect([offset, result]).toEqual([offset, whole(SHORT)]);
    }
    expect(await read(flipped(long, long.length - 28))).toEqual({ ...whole(LONG), codes: ['CORRUPT'] });
  });

  test('decoderBytes holds', async () => {
    expect((await read(short, 'a.xz', { limits: { decoderBytes: 1 << 20 } })).codes).toEqual(['LIMIT']);
  });

  test('many files are read at once', async () => {
    const results = await Promise.all(Array.from({ length: 12 }, () => read(inChunks(long, 999))));
    expect(results).toEqual(Array(12).fill(whole(LONG)));
  });

  test.each(['short.lzma', 'short.lz', 'x86.xz'])('%s is MISSING_PACKAGE', async (name) => {
    expect((await read(fixture(name), name)).codes).toEqual(['MISSING_PACKAGE']);
  });

  test.each(['arm64', 'riscv'])('the %s filter is undone', async (name) => {
    expect(await read(fixture(`code-${name}.xz`))).toEqual(whole(machineCode(6001)));
  });

  test('writing xz is MISSING_PACKAGE', async () => {
    await expect(createArchive(path.join(tree(), 'a.tar.xz'))).rejects.toMatchObject({ code: 'MISSING_PACKAGE' });
  });
});

describeWith('xz')('without lzma-native', () => {
  test.each(['none', 'crc32', 'crc64', 'sha256'])('blocks with the check %s need no program', async (check) => {
    const data = Buffer.concat([LONG, noise(200_000), Buffer.alloc(1 << 20)]);
    const file = xz(data, '-0', '-T2', '--block-size=262144', `--check=${check}`);
    removePrograms();
    expect(await read(file)).toEqual(whole(data));
  });

  test('SHA-256 is verified', async () => {
    const file = xz(SHORT, '--check=sha256');
    expect(await read(flipped(file, file.length - 30))).toEqual({ ...whole(SHORT), codes: ['CORRUPT'] });
  });

  test('an xz is read inside another', async () => {
    const file = xz(tarOf({ 'a.xz': fixture('long.xz'), b: noise(300_000) }), '-0');
    const { entries, codes } = await survey(file, { recurse: true });
    expect([entries.length, entries[0].data.equals(LONG), codes]).toEqual([2, true, []]);
  });

  test.each([['--x86 --lzma2'], ['--delta --lzma2 -Csha256'], ['--lzma2=dict=96MiB,mf=hc3']])(
    'xz %s goes through the program',
    async (args) => {
      const file = xz(LONG, ...args.split(' '));
      expect(await read(Buffer.concat([file, file, JUNK]))).toEqual({ ...whole(LONG, LONG), codes: ['TRAILING_DATA'] });
    },
  );

  test.each(['lzma', 'lz'])('.%s goes through the program, and nothing is lost in silence', async (suffix) => {
    const [name, file] = [`a.${suffix}`, fixture(`long.${suffix}`)];
    expect(await read(inChunks(file, 509), name)).toEqual(whole(LONG));
    const cut = await read(file.subarray(0, -60), name);
    expect([cut.text.length > LONG.length * 0.9, cut.codes]).toEqual([true, ['TRUNCATED']]);
    const followed = await read(Buffer.concat([file, JUNK]), name);
    expect([followed.text.length, followed.codes.length]).toEqual([LONG.length, 1]);
    expect((await read(flipped(file, 500), name)).codes).toEqual(['CORRUPT']);
    expect((await read(file, name, { limits: { decoderBytes: 4096 } })).codes).toEqual(['LIMIT']);
  });

  test.each(['short.lzma', 'short.lz', 'x86.xz'])(
    '%s runs no program if external decoders are turned off',
    async (name) => {
      const { errors } = await survey(fixture(name), { name, externalDecoders: false });
      expect(errors).toMatchObject([{ code: 'MISSING_PACKAGE', reason: expect.stringContaining('turned off') }]);
    },
  );

  test('nor does lzma in a zip', async () => {
    const lzma = fixture('short.lzma');
    const stored = Buffer.concat([Buffer.of(9, 20, 5, 0), lzma.subarray(0, 5), lzma.subarray(13)]);
    const zip = zipOf([{ name: 'a', data: SHORT, method: 14, stored }]);
    const { errors } = await survey(zip, { externalDecoders: false });
    expect(errors).toMatchObject([{ code: 'MISSING_PACKAGE', reason: expect.stringContaining('turned off') }]);
  });

  test('lzip members follow one another', async () => {
    const joined = Buffer.concat([fixture('short.lz'), Buffer.alloc(9), fixture('long.lz')]);
    expect(await read(inChunks(joined, 7, 300), 'a.lz')).toEqual(whole(SHORT, LONG));
  });

  test('xz is written by the program', async () => {
    const archive = path.join(tree(), 'a.tar.xz');
    const writer = await createArchive(archive);
    await writer.addData('a', 'text');
    await writer.close();
    expect(Object.values((await survey(archive)).texts)).toEqual(['text']);
  });
});

test.each([
  ['a worker thread', (job) => `new (require('worker_threads').Worker)(${JSON.stringify(job)}, { eval: true })`],
  [
    'Apple silicon',
    (job) => `Object.defineProperties(process, { platform: { value: 'darwin' }, arch: { value: 'arm64' } }); ${job}`,
  ],
])('%s reads xz and never loads lzma-native', (_, host) => {
  const job = `new (require(${JSON.stringify(ROOT)}).TarWalker)({
    fileHandler: async (file) => console.log((await file.buffer()).length, /lzma-native.index/.test(Object.keys(require.cache))),
  }).handlePath(${JSON.stringify(onDisk('a.xz', fixture('long.xz')))})`;
  const { stdout } = run(process.execPath, ['-e', host(job)], { env: { NO_COLOR: '1' } });
  expect(stdout).toBe(`${LONG.length} false\n`);
});
