import { readUInt64LE } from '../../bytes/buffers';
import { chunksOf } from '../../bytes/decoded-source';
import type { ByteSource } from '../../bytes/source';
import { xz, zstd } from '../../codecs';
import { type Codec, type CodecContext, damaged } from '../../codecs/codec';
import { decodeLz4Block } from '../../codecs/lz4/block';
import { KiB, largestBuffer, limitFault } from '../../options/limits';

const LZ4_MOST_PER_BYTE = 255;

/** Its size, and one bare block. The start comes by itself, since it may show that the rest is not wanted. */
async function* decodeLz4(source: ByteSource, { limits }: CodecContext): AsyncGenerator<Buffer> {
  const size = readUInt64LE(await source.readExactly(8, 'an lz4 field'), 0);
  let given = 0;
  for (const length of [4 * KiB, Infinity]) {
    if (length === Infinity && Math.max(size, source.size ?? 0) > largestBuffer(limits))
      throw limitFault(limits, 'bufferBytes', 'a message is too long');
    await source.fill(length);
    const input = source.peek(length);
    const output = Buffer.allocUnsafe(Math.min(size, input.length * LZ4_MOST_PER_BYTE));
    const end = decodeLz4Block(input, output, 0, input.length === length);
    yield output.subarray(given, end);
    if ((given = end) === size) return;
  }
  throw damaged('lz4', 'the length is wrong');
}

/** By the flags of a field. */
export const DECODERS: Partial<Record<number, Codec['open']>> = {
  0: chunksOf,
  1: (source, context) => xz.open(source, context),
  2: decodeLz4,
  4: (source, context) => zstd.open(source, context),
};
