import { ByteSource } from '../../lib/bytes/source';
import { bzip2 } from '../../lib/codecs';
import { Bzip2Decoder } from '../../lib/codecs/bzip2/block';
import { bzip2Kernels, decodeSoundBlock } from '../../lib/codecs/bzip2/kernel';
import { DEFAULT_LIMITS } from '../../lib/options/limits';
import { logText } from '../support/log-text';
import { STRIDE } from '../support/long';
import { describeWith, run } from '../support/programs';
import { fixture, noise } from '../support/walking';

const FIRST_BLOCK = 32;
const kernel = bzip2Kernels.take();

function byKernel(packed, blockSize = 900_000) {
  const block = decodeSoundBlock(kernel, ByteSource.of(packed), FIRST_BLOCK, blockSize);
  return (
    block && { endBit: block.endBit, data: Buffer.concat(Array.from(block.chunks, (chunk) => Buffer.from(chunk))) }
  );
}

test('of a block with any bit flipped or any end cut off, the kernel gives only what the reference does', () => {
  const packed = fixture('short.bz2');
  const reference = new Bzip2Decoder(900_000);
  const { endBit } = byKernel(packed);
  let refused = 0;
  for (let bit = FIRST_BLOCK; bit < endBit; bit += STRIDE) {
    expect(byKernel(packed.subarray(0, bit >> 3))).toBeUndefined();
    const changed = Buffer.from(packed);
    changed[bit >> 3] ^= 0x80 >> (bit & 7);
    const block = byKernel(changed);
    if (block) {
      const { chunks, endBit: end } = reference.decode(changed, FIRST_BLOCK, 0);
      expect(block).toEqual({ endBit: end, data: Buffer.concat([...chunks]) });
    } else refused++;
  }
  expect(refused).toBeGreaterThan(endBit / STRIDE / 2);
});

describeWith('bzip2')('the kernel', () => {
  const pack = (input) => run('bzip2', [], { input }).bytes;

  test.each([
    ['one byte', Buffer.from('a')],
    ['a run that ends the block', Buffer.from('abbbb')],
    ['runs of each length', Buffer.concat(Array.from({ length: 600 }, (_, length) => Buffer.alloc(length, length)))],
    ['a text that repeats itself', Buffer.alloc(90_000, 'abc')],
    ['a full block of noise', noise(899_000)],
    ['runs that fill several pieces', Buffer.concat([Buffer.alloc(7_000_000), logText(9), Buffer.alloc(999_999, 1)])],
  ])('decodes %s', (_, data) => {
    expect(byKernel(pack(data)).data.equals(data)).toBe(true);
  });

  test('refuses a block that is larger than its stream allows', () => {
    const packed = pack(Buffer.alloc(100_001, 'abcdefg'));
    expect([byKernel(packed, 100_000), byKernel(packed, 200_000).data.length]).toEqual([undefined, 100_001]);
  });

  test('serves streams that are open at once', async () => {
    const texts = [logText(20_000), noise(700_000)];
    const streams = texts.map((text) => bzip2.open(ByteSource.of(pack(text)), { limits: DEFAULT_LIMITS }));
    const read = async (stream) => {
      const chunks = [];
      for await (const chunk of stream) chunks.push(Buffer.from(chunk));
      return Buffer.concat(chunks);
    };
    expect(await Promise.all(streams.map(read))).toEqual(texts);
  });
});
