import { Bzip2Decoder } from '../../lib/codecs/bzip2-block';
import * as kernel from '../../lib/codecs/bzip2-kernel';
import { logText } from '../support/log-text';
import { describeWith, run } from '../support/programs';
import { noise } from '../support/walking';

const FIRST_BIT = 32;
const pack = (input) => run('bzip2', ['-1'], { input }).bytes;
const byKernel = (packed, blockSize = 100_000, most?) => kernel.decodeSoundBlock(packed, FIRST_BIT, blockSize, most);
const summary = (block) => block && { ...block, chunks: Buffer.concat(block.chunks).toString('latin1') };

function byPackage(packed) {
  const declining = jest.spyOn(kernel, 'decodeSoundBlock').mockReturnValue(undefined);
  try {
    return new Bzip2Decoder(100_000).decode(packed, FIRST_BIT, 0);
  } finally {
    declining.mockRestore();
  }
}

describeWith('bzip2')('the bzip2 kernel', () => {
  const runs = Array.from({ length: 600 }, (_, length) => Buffer.alloc(length, length % 7));
  // Each value is half as common as the one before, which makes the longest codes.
  const skewed = Buffer.from(Array.from(new Uint32Array(new Uint8Array(noise(360_000)).buffer), Math.clz32));

  test.each([
    ['one byte', Buffer.from('a')],
    ['a run of four at the end', Buffer.from('abbbb')],
    ['a period', Buffer.alloc(90_000, 'ab')],
    ['runs of every length', Buffer.concat(runs)],
    ['one long run', Buffer.alloc(3_000_000)],
    ['noise', noise(90_000)],
    ['rare values', skewed],
    ['text', logText(500)],
  ])('decodes %s as the package does', (_, plain) => {
    const packed = pack(plain);
    const block = byKernel(packed);
    expect(Buffer.concat(block.chunks).equals(plain)).toBe(true);
    expect(summary(block)).toEqual(summary(byPackage(packed)));
  });

  test('takes no cut block, and no changed block that the package reads otherwise', () => {
    const packed = pack(logText(6));
    const { endBit } = byKernel(packed);
    for (let length = 0; length * 8 < endBit; length++) expect(byKernel(packed.subarray(0, length))).toBeUndefined();
    let declined = 0;
    for (let bit = FIRST_BIT; bit < endBit; bit++) {
      const changed = Buffer.from(packed);
      changed[bit >> 3] ^= 0x80 >> (bit & 7);
      const block = byKernel(changed);
      if (block) expect(summary(block)).toEqual(summary(byPackage(changed)));
      else declined++;
    }
    expect(declined).toBeGreaterThan(endBit * 0.7);
  });

  test('keeps to the block size, and to the most that it may give', () => {
    const packed = pack(Buffer.alloc(1000, 'abc'));
    expect(byKernel(packed, 1000, 1000)).toBeDefined();
    expect(byKernel(packed, 999)).toBeUndefined();
    expect(byKernel(packed, 1000, 999)).toBeUndefined();
  });
});
