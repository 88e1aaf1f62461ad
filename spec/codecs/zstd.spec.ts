import zlib from 'node:zlib';
import xxhash from 'xxhash-wasm';
import { TarWalker } from '../../lib';
import { Fzstd } from '../../lib/codecs/zstd/fzstd';
import { Libzstd } from '../../lib/codecs/zstd/libzstd';
import { PlainXxh64 } from '../../lib/codecs/zstd/xxh64';
import { KernelPool } from '../../lib/kernels/loader';
import { logText } from '../support/log-text';
import { IS_LONG_RUN, STRIDE } from '../support/long';
import { CLI, describeWith, run } from '../support/programs';
import { fixture, flipped, noise, onDisk, survey } from '../support/walking';

const MiB = 2 ** 20;

afterEach(() => jest.restoreAllMocks());

test('the plain checksum is that of xxhash-wasm, however the bytes are split', async () => {
  const { h64Raw } = await xxhash();
  for (let length = 0; length < 130; length++) {
    const bytes = noise(length);
    const hash = new PlainXxh64().update(bytes.subarray(0, length / 3)).update(bytes.subarray(length / 3));
    expect(hash.digest()).toBe(h64Raw(bytes));
  }
});

test('zstd is read and verified without WebAssembly', () => {
  const cat = (bytes) => run(process.execPath, ['--jitless', CLI, 'cat', '--no-external', onDisk('a.zst', bytes)]);
  const packed = fixture('long.zst');
  const { status, bytes } = cat(packed);
  expect([status, bytes.equals(logText(9000))]).toEqual([0, true]);
  expect(cat(flipped(packed, packed.length - 1)).stderr).toContain('the checksum is wrong');
});

function bothVerdicts(block) {
  return [Libzstd.start(MiB), new Fzstd(MiB, 1 << 17)].map((decoder) => {
    try {
      return Buffer.from(decoder.decode(block)).toString('latin1');
    } catch (error) {
      return error.code;
    } finally {
      decoder.close?.();
    }
  });
}

test.each([
  ['the only literal', [2, 0b100], 'aaaa'],
  ['before the start', [2, 0b101], 'CORRUPT'],
  ['a repeated distance that is before the start', [1, 0b10], 'CORRUPT'],
])('both decoders agree on a match from %s', (_, [offsetCode, bits], expected) => {
  // One literal, and one sequence whose three tables have one symbol each.
  const block = Buffer.of((8 << 3) | 5, 0, 0, 8, 0x61, 1, 0x54, 1, offsetCode, 0, bits);
  expect(bothVerdicts(block)).toEqual([expected, expected]);
});

test.each([
  [1, '\0\x01'],
  [2, 'CORRUPT'],
])('both decoders agree on two Huffman words of the weight %i', (weight, expected) => {
  // Two literals in one stream, a tree of one stated weight, and no sequences.
  const block = Buffer.of((7 << 3) | 5, 0, 0, 0x22, 0xc0, 0, 128, weight << 4, 0b101, 0);
  expect(bothVerdicts(block)).toEqual([expected, expected]);
});

describeWith('zstd')('real frames', () => {
  const zstd = (input, ...args) => run('zstd', ['-c', ...args], { input }).bytes;
  const limits = { decoderBytes: 2 ** 31 };

  test.each([
    ['sequences', logText(200)],
    ['long Huffman streams', noise(30_000).map((byte) => byte % 7)],
  ])('both decoders give one verdict on changed %s', (_, data) => {
    // The frame header of a pipe's data is 6 bytes.
    const block = zstd(data, '--no-check', '-1').subarray(6);
    const verdicts = new Set();
    for (let at = 3; at < Math.min(block.length, 3000); at += STRIDE) {
      const [fast, reference] = bothVerdicts(flipped(block, at));
      expect([at, fast === reference]).toEqual([at, true]);
      verdicts.add(fast === 'CORRUPT');
    }
    expect(verdicts.size).toBe(2);
  });

  describe.each(['libzstd', 'fzstd'])('%s', (decoder) => {
    test.each(['-1', '-9', '--fast=5', '--zstd=wlog=10', '--zstd=wlog=17', '--long=30'])(
      'reads %s',
      async (setting) => {
        if (decoder === 'fzstd') jest.spyOn(Libzstd, 'start').mockReturnValue(undefined);
        const byReference = jest.spyOn(Fzstd.prototype, 'decode');
        const data = Buffer.concat([logText(40_000), noise(200_000), Buffer.alloc(300_000), logText(9000)]);
        const { entries, codes } = await survey(zstd(data, setting), { limits });
        expect([entries[0].data.equals(data), codes]).toEqual([true, []]);
        expect(byReference.mock.calls.length > 0).toBe(decoder === 'fzstd');
      },
    );
  });

  test('a match from over 64 MiB back is read', async () => {
    const data = Buffer.concat([noise(5000), Buffer.alloc(70 * MiB), noise(5000)]);
    const packed = zstd(data, '--long=27');
    const { entries, codes } = await survey(packed);
    expect([packed.length < 10_000, entries[0].data.equals(data), codes]).toEqual([true, true, []]);
  });

  test('a window of 2 GiB is read, and its cuts and damage are told', async () => {
    const data = Buffer.concat([logText(40_000), noise(200_000)]);
    const packed = zstd(data, '--long=31');
    const { entries, codes } = await survey(packed, { limits });
    expect([entries[0].data.equals(data), codes]).toEqual([true, []]);
    expect((await survey(packed.subarray(0, -9), { limits })).codes).toEqual(['TRUNCATED']);
    expect((await survey(flipped(packed, 5000), { limits })).codes).toEqual(['CORRUPT']);
  });

  (IS_LONG_RUN ? test : test.skip)(
    'a match from over 1 GiB back is read where Node.js has zstd, and else its need is told',
    async () => {
      const ends = onDisk('ends', noise(500_000));
      const script = '(cat "$0"; head -c 1100M /dev/zero; cat "$0") | zstd -1 --long=31';
      const packed = run('sh', ['-c', script, ends]).bytes;
      expect(packed.length).toBeLessThan(700_000);
      let size = 0;
      const walk = new TarWalker({
        limits: { ...limits, expansion: Infinity },
        async fileHandler(file) {
          for await (const chunk of file) size += chunk.length;
        },
      }).handlePath(onDisk('far.zst', packed));
      if (zlib.createZstdDecompress) expect(await walk.then(() => size)).toBe(1_000_000 + 1100 * MiB);
      else await expect(walk).rejects.toThrow('Node.js 22.15 or later');
    },
    120_000,
  );

  test('a kernel is kept for the next frame, unless it has held a large window', async () => {
    const given = jest.spyOn(KernelPool.prototype, 'give');
    await survey(zstd(noise(5000), '--long=27'));
    expect(given).not.toHaveBeenCalled();
    await survey(zstd(noise(5000)));
    expect(given).toHaveBeenCalledTimes(1);
  });

  test('a stream inside another has a kernel of its own', async () => {
    const data = Buffer.concat([logText(40_000), noise(900_000)]);
    const { entries, codes } = await survey(zstd(zstd(data, '--fast=9')));
    expect([entries[0].data.equals(data), codes]).toEqual([true, []]);
  });
});
