import { crc32 } from 'node:zlib';
import { blockHeaderLength, CHECK, declaredSizes } from '../../lib/codecs/xz-format';
import { decodeSoundBlock } from '../../lib/codecs/xz-kernel';
import { logText } from '../support/log-text';
import { describeWith, run } from '../support/programs';
import { noise, survey } from '../support/walking';

const START = 12;
// With no check, only the kernel's own care stands between damage and its reader.
const pack = (input, options) =>
  run('xz', ['-T2', '--block-size=32MiB', '--check=none', `--lzma2=${options}`], { input }).bytes;

function byKernel(stream) {
  const { unpadded, decoded } = declaredSizes(stream.subarray(START, START + blockHeaderLength(stream[START])), 0);
  const output = Buffer.alloc(Math.min(decoded, 2 ** 25));
  const block = stream.subarray(START, START + Math.ceil(unpadded / 4) * 4);
  return decodeSoundBlock(block, CHECK.none, output) ? output : undefined;
}

describeWith('xz')('the LZMA kernel', () => {
  const mixed = Buffer.concat([
    noise(150_000),
    logText(2000),
    noise(150_000, 2),
    Buffer.alloc(5000, 'abc'),
    logText(900),
  ]);

  test.each(['preset=0', 'preset=6', 'lc=4,lp=0,pb=4', 'lc=0,lp=4,pb=0', 'lc=1,lp=2,pb=1,dict=4KiB'])(
    'decodes stored and packed chunks written with %s',
    (options) => expect(byKernel(pack(mixed, options)).equals(mixed)).toBe(true),
  );

  test('keeps its whole dictionary as the window slides', () => {
    const plain = Buffer.alloc(9 * 2 ** 20, noise(65_530));
    const packed = pack(plain, 'preset=1,dict=64KiB');
    expect(packed.length).toBeLessThan(100_000);
    expect(byKernel(packed).equals(plain)).toBe(true);
  });

  test('takes no changed block that the serial decoder reads otherwise', async () => {
    const packed = pack(logText(5), 'preset=1');
    const headerEnd = START + blockHeaderLength(packed[START]);
    const blockEnd = packed.length - 12 - (packed.readUInt32LE(packed.length - 8) + 1) * 4;
    let declined = 0;
    for (let bit = (START + 2) * 8; bit < blockEnd * 8; bit++) {
      const changed = Buffer.from(packed);
      changed[bit >> 3] ^= 1 << (bit & 7);
      changed.writeUInt32LE(crc32(changed.subarray(START, headerEnd - 4)), headerEnd - 4);
      // No thread is given a block with a dictionary over 64 MiB.
      const dictionaryAt = packed.indexOf(Buffer.of(0x21, 1), START) + 2;
      const output =
        changed[dictionaryAt] <= 28 && declaredSizes(changed.subarray(START, headerEnd), 0) && byKernel(changed);
      if (!output) declined++;
      else expect(await survey(changed, { name: 'a' })).toMatchObject({ codes: [], entries: [{ data: output }] });
    }
    expect(declined).toBeGreaterThan((blockEnd - headerEnd) * 7);
  });
});
