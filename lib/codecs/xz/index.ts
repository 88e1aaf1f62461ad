import { paddingTo } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { anotherStream, ANY_DAMAGE, type CodecContext } from '../codec';
import { LzmaDecoder } from '../lzma/liblzma';
import { loadLzmaNative, type LzmaNative } from '../lzma/native';
import { MAGIC } from '../marks';
import type { XzAhead } from './ahead';
import {
  blockHeaderLength,
  type BlockSizes,
  branchFilterOf,
  CHECK,
  checkLength,
  checkTypeOf,
  chunkLength,
  chunkOutput,
  declaresSizes,
  expectBytes,
  STREAM,
  STREAM_HEADER_LENGTH,
  streamEnd,
  streamHeader,
} from './format';

type BlockDecoding = AsyncGenerator<Buffer, BlockSizes>;

const loadPortable = () => require('./portable') as typeof import('./portable');

/** Feeds `count` bytes to liblzma, and returns them. */
async function* feed(source: ByteSource, decoder: LzmaDecoder, count: number): AsyncGenerator<Buffer, Buffer> {
  await source.fill(count);
  const input = source.take(count);
  yield* decoder.decode(input);
  if (input.length < count) throw source.cut(STREAM);
  return input;
}

/**
 * liblzma checks everything; the framing is followed here only to cut the input well. One LZMA2 chunk gives at most
 * 2 MiB, and a checksum fed by itself cannot cost the data before it.
 */
async function* feedBlock(source: ByteSource, decoder: LzmaDecoder, check: number): BlockDecoding {
  const start = source.position;
  let decoded = 0;
  yield* feed(source, decoder, blockHeaderLength(source.peek(1)[0]));
  for (;;) {
    await source.fill(5);
    await source.need(1, STREAM);
    const chunk = yield* feed(source, decoder, chunkLength(source.peek(5)));
    if (chunk.length === 1) break;
    decoded += chunkOutput(chunk);
  }
  const length = source.position - start;
  yield* feed(source, decoder, paddingTo(4, length) + checkLength(check));
  return { unpadded: length + checkLength(check), decoded };
}

/** A block whose first filter liblzma lacks. A decoder of its own does the rest. */
function decodeBranchBlock(
  source: ByteSource,
  context: CodecContext,
  check: number,
  native: LzmaNative,
): BlockDecoding {
  return loadPortable().decodeBlock(source, check, context, undefined, async function* (stream) {
    const decoder = new LzmaDecoder(native, 'xz', context.limits);
    try {
      for await (const piece of stream) yield* decoder.decode(piece);
    } finally {
      decoder.release();
    }
  });
}

/** Decodes up to the index, and returns what that must hold. `decodeHere` gets each block that no thread has done. */
async function* decodeBlocks(
  source: ByteSource,
  context: CodecContext,
  check: number,
  decodeHere: () => BlockDecoding,
): AsyncGenerator<Buffer, BlockSizes[]> {
  const blocks: BlockSizes[] = [];
  let ahead: XzAhead | undefined;
  try {
    for (;;) {
      await source.need(1, STREAM);
      // The index starts with a zero, which no block does.
      if (source.peek(1)[0] === 0) return blocks;
      await source.fill(blockHeaderLength(source.peek(1)[0]));
      if (declaresSizes(source.peek(2)))
        ahead ??= new (require('./ahead') as typeof import('./ahead')).XzAhead(source, context, check);
      blocks.push(yield* ahead?.decodeBlock(decodeHere) ?? decodeHere());
    }
  } finally {
    ahead?.close();
  }
}

async function* decodeNatively(
  source: ByteSource,
  context: CodecContext,
  check: number,
  native: LzmaNative,
): AsyncGenerator<Buffer> {
  const decoder = new LzmaDecoder(native, 'xz', context.limits);
  let fed = 0;
  try {
    yield* feed(source, decoder, STREAM_HEADER_LENGTH);
    const blocks = yield* decodeBlocks(source, context, check, () => {
      if (branchFilterOf(source.peek(blockHeaderLength(source.peek(1)[0]))))
        return decodeBranchBlock(source, context, check, native);
      fed++;
      return feedBlock(source, decoder, check);
    });
    // liblzma can check the index only if it saw every block.
    if (fed === blocks.length) yield* decoder.decodeRest(source);
    else await expectBytes(source, streamEnd(check, blocks), ANY_DAMAGE);
  } finally {
    decoder.release();
  }
}

async function* decodePortably(source: ByteSource, context: CodecContext, check: number): AsyncGenerator<Buffer> {
  const { decodeBlock } = loadPortable();
  await expectBytes(source, streamHeader(check), 'the stream header is invalid');
  const blocks = yield* decodeBlocks(source, context, check, () => decodeBlock(source, check, context));
  await expectBytes(source, streamEnd(check, blocks), 'the index is invalid');
}

/** Decodes one stream, and leaves `source` just after it. */
function decodeStream(source: ByteSource, context: CodecContext, check: number): AsyncGenerator<Buffer> {
  const native = loadLzmaNative();
  return native ? decodeNatively(source, context, check, native) : decodePortably(source, context, check);
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  let unknownCheck: number | undefined;
  do {
    await source.fill(STREAM_HEADER_LENGTH);
    const check = checkTypeOf(source.peek(STREAM_HEADER_LENGTH));
    if (!Object.values(CHECK).includes(check)) unknownCheck = check;
    yield* decodeStream(source, context, check);
  } while (await anotherStream(source, context, 'xz', MAGIC.xz));
  if (unknownCheck !== undefined) {
    throw new Fault(
      'UNSUPPORTED',
      `the xz data was read but not verified: its check, type ${unknownCheck}, is unknown`,
    );
  }
}
