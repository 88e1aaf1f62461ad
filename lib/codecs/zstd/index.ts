import { readUInt64LE } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { asFault, Fault } from '../../errors';
import { KiB, limitFault, MiB } from '../../options/limits';
import { type CodecContext, damaged } from '../codec';
import { decodeFrames } from '../frames';
import { MAGIC } from '../marks';
import { BLOCK_TYPE, type BlockDecoder, invalidBlock, LARGEST_BLOCK, windowSizeOf } from './block';
import { Fzstd, FZSTD_REACH } from './fzstd';
import { LARGEST_WINDOW, Libzstd } from './libzstd';
import { startXxh64 } from './xxh64';

// RFC 8878. Frames and blocks are split and verified here, so that both decoders meet a cut or a limit alike.
const STREAM = 'the zstd stream';
/** Less input than this does not repay starting libzstd. */
const SMALLEST_FAST_INPUT = KiB;

interface Frame {
  windowSize: number;
  contentSize: number | null;
  hasChecksum: boolean;
}

async function readFrameHeader(source: ByteSource): Promise<Frame> {
  const descriptor = (await source.readExactly(5, STREAM))[4];
  if (descriptor & 0x08) throw damaged('zstd', 'the frame header is invalid');
  const isOneSegment = (descriptor & 0x20) !== 0;
  const idLength = [0, 1, 2, 4][descriptor & 3];
  const sizeLength = [isOneSegment ? 1 : 0, 2, 4, 8][descriptor >> 6];
  const window = isOneSegment ? null : (await source.readExactly(1, STREAM))[0];
  const fields = await source.readExactly(idLength + sizeLength, STREAM);
  if (idLength > 0 && fields.readUIntLE(0, idLength) !== 0) {
    throw new Fault('UNSUPPORTED', 'this zstd frame needs the dictionary that it was written with; use zstd -d -D');
  }
  let contentSize = null;
  if (sizeLength === 8) contentSize = readUInt64LE(fields, idLength);
  else if (sizeLength > 0) contentSize = fields.readUIntLE(idLength, sizeLength) + (sizeLength === 2 ? 256 : 0);
  const declared = window === null ? Infinity : windowSizeOf(window);
  return { windowSize: Math.min(declared, contentSize ?? Infinity), contentSize, hasChecksum: (descriptor & 4) !== 0 };
}

/** Each block of a frame, with its header. Of a stored block that is cut, what there is. */
async function* splitFrame(source: ByteSource): AsyncGenerator<Buffer> {
  for (let isLast = false; !isLast;) {
    await source.need(3, STREAM);
    const header = source.peek(3).readUIntLE(0, 3);
    const type = (header >> 1) & 3;
    const isEmpty = type === BLOCK_TYPE.compressed && header >> 3 === 0;
    if (type === BLOCK_TYPE.reserved || header >> 3 > LARGEST_BLOCK || isEmpty)
      throw damaged('zstd', 'a block header is invalid');
    isLast = (header & 1) !== 0;
    const length = 3 + (type === BLOCK_TYPE.run ? 1 : header >> 3);
    await source.fill(length);
    const block = source.take(length);
    if (block.length === length) yield block;
    else {
      const shortened = Buffer.from(block);
      shortened.writeUIntLE((block.length - 3) << 3, 0, 3);
      if (type === BLOCK_TYPE.raw) yield shortened;
      throw source.cut(STREAM);
    }
  }
}

function beyondReach(reach: number, cause?: unknown): Fault {
  const remedy = reach === FZSTD_REACH ? 'WebAssembly' : 'Node.js 22.15 or later';
  const reason = `a zstd window over ${reach / MiB} MiB needs externalDecoders with zstd installed, or ${remedy}`;
  return new Fault('UNSUPPORTED', reason, cause);
}

/** `reach` is as a `BlockDecoder`'s. */
function startDecoder(
  source: ByteSource,
  windowSize: number,
  context: CodecContext,
): { chunks: AsyncIterable<Uint8Array>; reach: number } {
  const blocks = splitFrame(source);
  const wide = windowSize > LARGEST_WINDOW ? (require('./wide') as typeof import('./wide')).decodeWide : undefined;
  if (wide) return { chunks: wide(blocks, windowSize, context), reach: Infinity };
  const largestOutput = Math.min(LARGEST_BLOCK, Math.max(KiB, windowSize));
  const isSmall = (source.size ?? Infinity) < SMALLEST_FAST_INPUT && windowSize <= FZSTD_REACH;
  const decoder = (isSmall ? undefined : Libzstd.start(windowSize)) ?? new Fzstd(windowSize, largestOutput);
  return { chunks: decodeBlocks(blocks, decoder, largestOutput), reach: decoder.reach };
}

async function* decodeBlocks(
  blocks: AsyncIterable<Buffer>,
  decoder: BlockDecoder,
  largestOutput: number,
): AsyncGenerator<Uint8Array> {
  try {
    for await (const block of blocks) {
      const output = decoder.decode(block);
      if (output.length > largestOutput) throw invalidBlock();
      yield output;
    }
  } finally {
    decoder.close?.();
  }
}

async function* decodeFrame(source: ByteSource, context: CodecContext): AsyncGenerator<Uint8Array> {
  const { windowSize, contentSize, hasChecksum } = await readFrameHeader(source);
  if (windowSize > context.limits.decoderBytes) {
    throw limitFault(context.limits, 'decoderBytes', `the zstd window is ${windowSize} bytes`);
  }
  const hash = hasChecksum ? await startXxh64() : undefined;
  const { chunks, reach } = startDecoder(source, windowSize, context);
  let size = 0;
  const mayBeMisread = (): boolean => Math.min(size, windowSize - 1) >= reach;
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      if (!hash && mayBeMisread()) throw beyondReach(reach);
      hash?.update(chunk);
      yield chunk;
    }
    if (hash && (await source.readExactly(4, STREAM)).readUInt32LE() !== Number(hash.digest() & 0xffffffffn)) {
      throw damaged('zstd', 'the checksum is wrong');
    }
    if (size !== (contentSize ?? size)) throw damaged('zstd', 'the length is wrong');
  } catch (error) {
    const isInDoubt = mayBeMisread() && error !== source.failure && asFault(error).code === 'CORRUPT';
    throw isInDoubt ? beyondReach(reach, error) : error;
  }
}

export function decode(source: ByteSource, context: CodecContext): AsyncGenerator<Uint8Array> {
  return decodeFrames(source, context, { name: 'zstd', magics: [MAGIC.zstd] }, () => decodeFrame(source, context));
}
