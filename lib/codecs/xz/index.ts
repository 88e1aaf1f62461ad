import { paddingTo } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { anotherStream, ANY_DAMAGE, type CodecContext, damaged } from '../codec';
import { decodeApart, LzmaDecoder } from '../lzma/liblzma';
import { loadLzmaNative, type LzmaNative } from '../lzma/native';
import { MAGIC } from '../marks';
import type { XzAhead } from './ahead';
import {
  blockHeaderLength,
  type BlockSizes,
  branchFilterOf,
  checkLength,
  declaresSizes,
  isKnownCheck,
  lzma2Chunks,
  STREAM,
  streamEnd,
  streamHeader,
} from './format';

type BlockDecoding = AsyncGenerator<Buffer, BlockSizes>;

const STREAM_HEADER_LENGTH = 12;

const loadPortable = () => require('./portable') as typeof import('./portable');

/** Consumes bytes that can have only one value. */
async function expectBytes(source: ByteSource, expected: Buffer): Promise<void> {
  await source.fill(expected.length);
  const found = source.take(expected.length);
  if (!found.equals(expected.subarray(0, found.length))) throw damaged('xz', ANY_DAMAGE);
  if (found.length < expected.length) throw source.cut(STREAM);
}

/** Feeds `count` bytes to liblzma. */
async function* feed(source: ByteSource, decoder: LzmaDecoder, count: number): AsyncGenerator<Buffer> {
  await source.fill(count);
  const input = source.take(count);
  yield* decoder.decode(input);
  if (input.length < count) throw source.cut(STREAM);
}

/**
 * liblzma checks everything; the framing is followed here only to cut the input well. One LZMA2 chunk gives at most
 * 2 MiB, and a checksum fed by itself cannot cost the data before it.
 */
async function* feedBlock(source: ByteSource, decoder: LzmaDecoder, check: number): BlockDecoding {
  const sizes = { unpadded: blockHeaderLength(source.peek(1)[0]), decoded: 0 };
  yield* feed(source, decoder, sizes.unpadded);
  for await (const chunk of lzma2Chunks(source, sizes)) yield* decoder.decode(chunk);
  yield* feed(source, decoder, paddingTo(4, sizes.unpadded) + checkLength(check));
  return { ...sizes, unpadded: sizes.unpadded + checkLength(check) };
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
      if (declaresSizes(source.peek(2)) && isKnownCheck(check))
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
  const apart = (stream: AsyncIterable<Buffer>) => decodeApart(stream, native, context.limits);
  let fed = 0;
  try {
    yield* feed(source, decoder, STREAM_HEADER_LENGTH);
    const blocks = yield* decodeBlocks(source, context, check, () => {
      if (branchFilterOf(source.peek(blockHeaderLength(source.peek(1)[0]))))
        return loadPortable().decodeBlock(source, check, context, undefined, apart);
      fed++;
      return feedBlock(source, decoder, check);
    });
    // liblzma can check the index only if it saw every block.
    if (fed === blocks.length) yield* decoder.decodeRest(source);
    else await expectBytes(source, streamEnd(check, blocks));
  } finally {
    decoder.release();
  }
}

async function* decodePortably(source: ByteSource, context: CodecContext, check: number): AsyncGenerator<Buffer> {
  const { decodeBlock } = loadPortable();
  await expectBytes(source, streamHeader(check));
  const blocks = yield* decodeBlocks(source, context, check, () => decodeBlock(source, check, context));
  await expectBytes(source, streamEnd(check, blocks));
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  let unknownCheck: number | undefined;
  do {
    await source.fill(STREAM_HEADER_LENGTH);
    const check = source.peek(STREAM_HEADER_LENGTH)[7] & 0x0f;
    if (!isKnownCheck(check)) unknownCheck = check;
    const native = loadLzmaNative();
    yield* native ? decodeNatively(source, context, check, native) : decodePortably(source, context, check);
  } while (await anotherStream(source, context, 'xz', MAGIC.xz));
  if (unknownCheck === undefined) return;
  throw new Fault('UNSUPPORTED', `the xz data was read but not verified: its check, type ${unknownCheck}, is unknown`);
}
