import type { ByteSource } from '../../bytes/source';
import { KiB } from '../../options/limits';
import { anotherStream, type CodecContext, damaged } from '../codec';
import { hasBzip2Level, MAGIC } from '../marks';
import type { Bzip2Ahead } from './ahead';
import { type Bzip2Block, Bzip2Decoder, usualInputLength } from './block';

const STREAM = 'the bzip2 stream';
/** Less input than this does not repay starting threads. */
const SMALLEST_THREADED_INPUT = 256 * KiB;

/** The decoder cannot wait for input, so it gets more than an ordinary block takes, and runs again if that was short. */
async function decodeHere(source: ByteSource, decoder: Bzip2Decoder, bit: number, crc: number): Promise<Bzip2Block> {
  for (let length = usualInputLength(decoder.blockSize); ; length *= 2) {
    await source.fill(length);
    const input = source.peek(length);
    const block = decoder.decode(input, bit, crc);
    if (block) return block;
    if (input.length < length) throw source.cut(STREAM);
    if (length > 4 * decoder.blockSize) throw damaged('bzip2', 'a block is invalid');
  }
}

async function* decodeStream(source: ByteSource, ahead: () => Bzip2Ahead | undefined): AsyncGenerator<Buffer> {
  const header = await source.readExactly(4, STREAM);
  if (!hasBzip2Level(header)) throw damaged('bzip2', 'the header is invalid');
  const blockSize = Number(header.toString('latin1', 3)) * 100_000;
  const decoder = new Bzip2Decoder(blockSize);
  let bit = 0;
  for (let crc: number | null = 0; crc !== null;) {
    await source.fill(usualInputLength(blockSize));
    const block: Bzip2Block =
      (await ahead()?.take(bit, crc, blockSize)) ?? (await decodeHere(source, decoder, bit, crc));
    source.drop(block.endBit >>> 3);
    bit = block.endBit & 7;
    crc = block.crc;
    for (let chunk; (chunk = block.chunks.shift());) yield chunk;
  }
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  let ahead: Bzip2Ahead | undefined;
  const aheadIfWorthwhile = (): Bzip2Ahead | undefined => {
    if (context.wantsOnlyHead || (source.size ?? source.position + source.buffered) < SMALLEST_THREADED_INPUT)
      return undefined;
    return (ahead ??= new (require('./ahead') as typeof import('./ahead')).Bzip2Ahead(source, context));
  };
  try {
    do yield* decodeStream(source, aheadIfWorthwhile);
    while (await anotherStream(source, context, 'bzip2', MAGIC.bzip2));
  } finally {
    ahead?.close();
  }
}
