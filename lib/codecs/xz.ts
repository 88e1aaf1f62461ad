import { paddingTo } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { Fault } from '../errors';
import type { Limits } from '../limits';
import { anotherStream, type CodecContext } from './codec';
import { LzmaDecoder } from './liblzma';
import { loadLzmaNative } from './lzma-native';
import { MAGIC } from './marks';
import { CHECK, checkLength, checkTypeOf, chunkLength, STREAM, STREAM_HEADER_LENGTH } from './xz-format';

/**
 * liblzma checks everything; the framing is followed here only to cut the input well. One LZMA2 chunk gives at most
 * 2 MiB, and a checksum fed by itself cannot cost the data before it.
 */
async function* feedStream(source: ByteSource, decoder: LzmaDecoder, check: number): AsyncGenerator<Buffer> {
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

  yield* feed(STREAM_HEADER_LENGTH);
  for (let sizeByte; (sizeByte = (await peek(1))[0]) !== 0;) {
    const start = source.position;
    yield* feed((sizeByte + 1) * 4);
    for (let length = 0; length !== 1;) yield* feed((length = chunkLength(await peek(5))));
    yield* feed(paddingTo(4, source.position - start) + checkLength(check));
  }
  yield* decoder.decodeRest(source);
}

async function* decodeStream(source: ByteSource, check: number, limits: Limits): AsyncGenerator<Buffer> {
  const native = loadLzmaNative();
  if (!native) {
    yield* (require('./xz-portable') as typeof import('./xz-portable')).decodeStream(source, check, limits);
    return;
  }
  const decoder = new LzmaDecoder(native, 'xz', limits);
  try {
    yield* feedStream(source, decoder, check);
  } finally {
    decoder.release();
  }
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  let unknownCheck: number | undefined;
  do {
    await source.fill(STREAM_HEADER_LENGTH);
    const check = checkTypeOf(source.peek(STREAM_HEADER_LENGTH));
    if (!Object.values(CHECK).includes(check)) unknownCheck = check;
    yield* decodeStream(source, check, context.limits);
  } while (await anotherStream(source, context, 'xz', MAGIC.xz));
  if (unknownCheck !== undefined) {
    throw new Fault(
      'UNSUPPORTED',
      `the xz data was read but not verified: its check, type ${unknownCheck}, is unknown`,
    );
  }
}
