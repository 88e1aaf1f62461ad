import type { ByteSource } from '../../bytes/source';
import { KiB, MiB } from '../../options/limits';
import { anotherStream, type CodecContext, damaged } from '../codec';
import { hasBzip2Level, MAGIC } from '../marks';
import type { Bzip2Ahead } from './ahead';
import { type Bzip2Block, Bzip2Decoder, streamCrc, usualInputLength } from './block';
import { type Bzip2Kernel, bzip2Kernels, decodeSoundBlock } from './kernel';

const STREAM = 'the bzip2 stream';
/** Less input than this does not repay starting the kernel. */
const SMALLEST_FAST_INPUT = KiB;
/** Less input than this does not repay starting threads. */
const SMALLEST_THREADED_INPUT = MiB;

/** Where a stream has got to. `bit` is of the source's next byte. */
type Place = [bit: number, crcSoFar: number, blockSize: number];
/** Gives the block that starts there, if it is sound. */
type FastDecoder = (...place: Place) => Promise<Bzip2Block | undefined>;

/** It cannot wait for input, so it gets more than an ordinary block takes, and runs again if that was short. */
async function askReference(source: ByteSource, decoder: Bzip2Decoder, bit: number, crc: number): Promise<Bzip2Block> {
  for (let length = usualInputLength(decoder.blockSize); ; length *= 2) {
    await source.fill(length);
    const input = source.peek(length);
    const block = decoder.decode(input, bit, crc);
    if (block) return block;
    if (input.length < length) throw source.cut(STREAM);
    if (length > 4 * decoder.blockSize) throw damaged('bzip2', 'a block is invalid');
  }
}

async function* decodeStream(source: ByteSource, decodeFast: FastDecoder | undefined): AsyncGenerator<Buffer> {
  const header = await source.readExactly(4, STREAM);
  if (!hasBzip2Level(header)) throw damaged('bzip2', 'the header is invalid');
  const blockSize = Number(header.toString('latin1', 3)) * 100_000;
  const reference = new Bzip2Decoder(blockSize);
  let bit = 0;
  for (let crc: number | null = 0; crc !== null;) {
    await source.fill(usualInputLength(blockSize));
    const block: Bzip2Block =
      (await decodeFast?.(bit, crc, blockSize)) ?? (await askReference(source, reference, bit, crc));
    source.drop(block.endBit >>> 3);
    bit = block.endBit & 7;
    crc = block.crc;
    yield* block.chunks;
  }
}

function askKernel(
  source: ByteSource,
  kernel: Bzip2Kernel,
  ...[bit, crcSoFar, blockSize]: Place
): Bzip2Block | undefined {
  const block = decodeSoundBlock(kernel, source, bit, blockSize);
  return block && { ...block, crc: streamCrc(crcSoFar, block.crc) };
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  const kernel = (source.size ?? Infinity) < SMALLEST_FAST_INPUT ? undefined : bzip2Kernels.take();
  let ahead: Bzip2Ahead | undefined;
  const aheadIfWorthwhile = (): Bzip2Ahead | undefined => {
    if (context.wantsOnlyHead || (source.size ?? source.position + source.buffered) < SMALLEST_THREADED_INPUT)
      return undefined;
    return (ahead ??= new (require('./ahead') as typeof import('./ahead')).Bzip2Ahead(source, context));
  };
  const decodeFast: FastDecoder | undefined =
    kernel && (async (...place) => (await aheadIfWorthwhile()?.take(...place)) ?? askKernel(source, kernel, ...place));
  try {
    do yield* decodeStream(source, decodeFast);
    while (await anotherStream(source, context, 'bzip2', MAGIC.bzip2));
  } finally {
    ahead?.close();
    if (kernel) bzip2Kernels.give(kernel);
  }
}
