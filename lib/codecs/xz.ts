import { paddingTo } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { anotherStream, type CodecContext } from './codec';
import { LzmaDecoder } from './liblzma';
import { MAGIC } from './marks';

const STREAM = 'the xz stream';

/** The length of the LZMA2 chunk that `head` starts, with its header. Anything invalid is left for liblzma to refuse. */
function chunkLength(head: Buffer): number {
  const control = head[0];
  if (control >= 0x80) return (control >= 0xc0 ? 6 : 5) + ((head[3] << 8) | head[4]) + 1;
  return control === 1 || control === 2 ? 3 + ((head[1] << 8) | head[2]) + 1 : 1;
}

/**
 * liblzma checks everything; the framing is followed here only to cut the input well. One LZMA2 chunk gives at most
 * 2 MiB, and a checksum fed by itself cannot cost the data before it.
 */
async function* decodeStream(source: ByteSource, decoder: LzmaDecoder): AsyncGenerator<Buffer> {
  async function* feed(count: number): AsyncGenerator<Buffer> {
    await source.fill(count);
    const input = source.take(count);
    yield* decoder.decode(input);
    if (input.length < count) throw source.cut(STREAM);
  }
  async function peek(count: number): Promise<Buffer> {
    await source.fill(count);
    await source.need(1, STREAM);
    return source.peek(count);
  }

  const checkType = (await peek(12))[7] & 0x0f;
  const checkLength = checkType === 0 ? 0 : 4 << Math.floor((checkType - 1) / 3);
  yield* feed(12);
  for (let sizeByte; (sizeByte = (await peek(1))[0]) !== 0;) {
    const start = source.position;
    yield* feed((sizeByte + 1) * 4);
    for (let length = 0; length !== 1;) yield* feed((length = chunkLength(await peek(5))));
    yield* feed(paddingTo(4, source.position - start) + checkLength);
  }
  yield* decoder.decodeRest(source);
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  do {
    const decoder = new LzmaDecoder('xz', context.limits);
    try {
      yield* decodeStream(source, decoder);
    } finally {
      decoder.release();
    }
  } while (await anotherStream(source, context, 'xz', MAGIC.xz));
}
