import zlib from 'node:zlib';
import { identify, openCompressed } from '../../lib';
import { logText } from '../support/log-text';
import { STRIDE } from '../support/long';
import { describeWith, run } from '../support/programs';
import { tarOf } from '../support/tars';
import { fixture, flipped, inChunks, noise, onDisk, startsWith, survey } from '../support/walking';

const SHORT = logText(60);
const LONG = logText(9000);
const CODECS = [
  { name: 'gzip', suffix: 'gz', trailer: 8 },
  { name: 'bzip2', suffix: 'bz2', trailer: 4 },
  { name: 'xz', suffix: 'xz', trailer: 28 },
  { name: 'lzip', suffix: 'lz', trailer: 20 },
  { name: 'zstd', suffix: 'zst', trailer: 4 },
  { name: 'lz4', suffix: 'lz4', trailer: 4 },
  { name: 'lzma', suffix: 'lzma' },
  { name: 'brotli', suffix: 'br' },
  { name: 'compress', suffix: 'Z' },
];

async function read(input, name, options = {}) {
  const { entries, codes, errors } = await survey(input, { name, ...options });
  return { data: entries[0].data, codes, errors };
}

describe.each(CODECS)('$name', ({ name: codec, suffix, trailer }) => {
  const name = `app.log.${suffix}`;
  const short = fixture(`short.${suffix}`);
  const long = fixture(`long.${suffix}`);
  // compress has no end marker, and so neither a next stream nor trailing data.
  const withEnd = codec === 'compress' ? test.skip : test;

  test.each([
    ['a file', () => onDisk(name, long)],
    ['memory', () => long],
    ['odd chunks', () => inChunks(long, 1, 509, 7)],
  ])('reads from %s', async (_, input) => {
    const { data, codes } = await read(input(), name);
    expect(codes).toEqual([]);
    expect(data.equals(LONG)).toBe(true);
  });

  test('is told by its bytes, unless it has no mark', async () => {
    expect(await identify(short)).toEqual({ format: null, compression: codec === 'brotli' ? [] : [codec] });
  });

  withEnd('reads concatenated streams, across zero padding', async () => {
    const joined = Buffer.concat([short, long, Buffer.alloc(1024), short, Buffer.alloc(12)]);
    for (const input of [joined, inChunks(joined, short.length, 333)]) {
      const { data, codes } = await read(input, name);
      expect(codes).toEqual([]);
      expect(data.equals(Buffer.concat([SHORT, LONG, SHORT]))).toBe(true);
    }
  });

  withEnd('delivers everything before trailing junk, and warns', async () => {
    const { data, codes } = await read(Buffer.concat([long, Buffer.from('some words after the stream\n')]), name);
    expect(codes).toEqual(['TRAILING_DATA']);
    expect(data.equals(LONG)).toBe(true);
  });

  test('a cut at any byte gives a prefix and TRUNCATED', async () => {
    let reported = 0;
    for (let length = codec === 'brotli' ? 4 : 1; length < short.length; length += STRIDE) {
      const { data, codes } = await read(short.subarray(0, length), name);
      expect(startsWith(SHORT, data)).toBe(true);
      // In compress, only a cut inside a code can be seen.
      if (codec !== 'compress' || codes.length > 0) expect([length, ...codes]).toEqual([length, 'TRUNCATED']);
      reported += codes.length;
    }
    expect(reported).toBeGreaterThan(short.length / STRIDE / 20);
  });

  test('a late cut loses at most the last block', async () => {
    const { data } = await read(long.subarray(0, -60), name);
    expect(startsWith(LONG, data)).toBe(true);
    expect(data.length).toBeGreaterThan(LONG.length - 128 * 1024);
  });

  test('a flipped byte gives at most one error, and never wrong data in silence where there is a checksum', async () => {
    for (let offset = 0; offset < short.length; offset += STRIDE) {
      const { data, codes, errors } = await read(flipped(short, offset), name);
      expect(errors.length).toBeLessThanOrEqual(1);
      if (trailer && codes.length === 0) expect([offset, data.equals(SHORT)]).toEqual([offset, true]);
    }
  });

  (trailer ? test : test.skip)('a bad final checksum comes after all the data', async () => {
    const { data, errors } = await read(flipped(long, long.length - trailer), name);
    expect(errors).toMatchObject([{ code: 'CORRUPT', path: [name], message: expect.stringContaining(codec) }]);
    expect(data.equals(LONG)).toBe(true);
  });

  withEnd('does not read far ahead of its consumer', async () => {
    let pulled = 0;
    async function* endless() {
      for (;;) {
        pulled += long.length;
        yield long;
      }
    }
    const stream = openCompressed(endless(), { name });
    await stream[Symbol.asyncIterator]().next();
    await new Promise((resolve) => setTimeout(resolve, 100));
    stream.destroy();
    expect(pulled).toBeLessThan(400_000);
  });
});

test('gzip: every optional header field is read, and its checksum checked', async () => {
  const head = Buffer.concat([
    Buffer.of(0x1f, 0x8b, 8, 0x1e, 0, 0, 0, 0, 0, 3, 2, 0, 9, 9),
    Buffer.from(`${'n'.repeat(700)}\0note\0`),
  ]);
  const crc = Buffer.alloc(2);
  crc.writeUInt16LE(zlib.crc32(head) & 0xffff);
  const file = Buffer.concat([head, crc, zlib.gzipSync('text').subarray(10)]);
  expect(await read(file, 'a.gz')).toMatchObject({ data: Buffer.from('text'), codes: [] });
  expect((await read(flipped(file, 20), 'a.gz')).codes).toEqual(['CORRUPT']);
});

test('gzip: a long stream is whole before a bad checksum or junk', async () => {
  const data = noise(3_000_000);
  const file = zlib.gzipSync(data);
  for (const damaged of [flipped(file, file.length - 8), Buffer.concat([file, Buffer.from('junk')])]) {
    const result = await read(damaged, 'a.gz');
    expect([result.data.equals(data), result.codes.length]).toEqual([true, 1]);
  }
});

test('lzma: a header may have a size although the stream has an end marker', async () => {
  const sized = fixture('short.lzma');
  sized.writeBigUInt64LE(BigInt(SHORT.length), 5);
  const { data, codes } = await read(Buffer.concat([sized, sized]), 'a.lzma');
  expect([data.toString(), codes]).toEqual([`${SHORT}${SHORT}`, []]);
});

test('lz4: the legacy frame', async () => {
  const { data, codes } = await read(fixture('legacy.lz4'), 'vmlinux');
  expect([data.equals(LONG), codes]).toEqual([true, []]);
});

test.each(['zst', 'lz4'])('%s: skippable frames are passed over', async (suffix) => {
  const skippable = Buffer.from('532a4d1803000000616263', 'hex');
  const { data, codes } = await read(Buffer.concat([skippable, fixture(`short.${suffix}`), skippable]), 'no-suffix');
  expect([data.equals(SHORT), codes]).toEqual([true, []]);
});

test.each([
  ['wide-window.zst', {}],
  ['short.xz', { decoderBytes: 1 << 20 }],
  ['short.lzma', { decoderBytes: 1 << 20 }],
])('%s: a window over the limit names the option', async (name, limits) => {
  const { errors } = await read(fixture(name), name, { limits });
  expect(errors).toMatchObject([{ code: 'LIMIT', message: expect.stringContaining('limits.decoderBytes') }]);
});

test('known encodings that cannot be read are UNSUPPORTED', async () => {
  expect((await read(Buffer.from('894c5a4f000d0a1a0a10400000', 'hex'), 'a')).codes).toEqual(['UNSUPPORTED']);
});

test('stacked layers are all peeled, up to the depth limit', async () => {
  const stacked = zlib.gzipSync(zlib.brotliCompressSync(fixture('short.bz2')));
  const { entries } = await survey(stacked, { name: 'a.log.bz2.br.gz' });
  expect([entries[0].filepath, entries[0].data.equals(SHORT)]).toEqual(['a.log', true]);
  expect((await read(stacked, 'a.log.bz2.br.gz', { limits: { depth: 2 } })).codes).toEqual(['LIMIT']);
});

test.each(['BZh91AY&SY is how bzip2 starts\n', 'LZIP is a format\n', 'x^ is a zlib header\n', ']\n', 'P*M and more\n'])(
  'text that starts like a magic number is text: %j',
  async (text) => {
    const { texts, codes } = await survey(tarOf({ notes: text }), { recurse: true });
    expect([texts, codes]).toEqual([{ notes: text }, []]);
  },
);

test('.bz is a bzip2 suffix', async () => {
  const { entries } = await survey(fixture('short.bz2'), { name: 'a.log.bz' });
  expect(entries[0].filepath).toBe('a.log');
});

test('xz: a check of an unknown type is reported, after all the data', async () => {
  const file = fixture('short.xz');
  // Type 5 is reserved, and as long as CRC64.
  file[7] = file[file.length - 3] = 5;
  file.writeUInt32LE(zlib.crc32(file.subarray(6, 8)), 8);
  file.writeUInt32LE(zlib.crc32(file.subarray(-8, -2)), file.length - 12);
  expect(await read(file, 'a.xz')).toMatchObject({ data: SHORT, codes: ['UNSUPPORTED'] });
});

test('lzma: more literal bits than liblzma takes are UNSUPPORTED, not damage', async () => {
  const file = fixture('short.lzma');
  file[0] = 2 * 45 + 8;
  const { errors } = await read(file, 'a.lzma');
  expect(errors).toMatchObject([{ code: 'UNSUPPORTED', message: expect.stringContaining('lc=8') }]);
});

describeWith('xz')('a .tlz', () => {
  const tar = tarOf({ a: 'hit\n' });

  test.each(['lc=3', 'lc=0,lp=2,pb=0', 'lc=4,pb=4,dict=4096'])('may be lzma with %s', async (settings) => {
    const { bytes } = run('xz', ['--format=lzma', `--lzma1=${settings}`], { input: tar });
    expect(await survey(bytes, { name: 'a.tlz' })).toMatchObject({ texts: { a: 'hit\n' }, codes: [] });
  });

  test('may be a plain tar', async () => {
    expect((await survey(tar, { name: 'a.tlz' })).texts).toEqual({ a: 'hit\n' });
  });
});
