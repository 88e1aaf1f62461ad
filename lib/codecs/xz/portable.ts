// xz without lzma-native, or with a filter that it lacks. Each block goes to a decoder as a stream of its own, so that
// the decoder can be chosen by the block's filters, need not know its check, and never meets what follows the stream.
import { isAllZero, paddingTo } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { ANY_DAMAGE, damaged, dictionaryTooLarge, type DecoderSettings } from '../codec';
import { decodeApart } from '../lzma/liblzma';
import { lzmaStandIns } from '../lzma/stand-ins';
import { unfiltered } from './branches';
import { startCheck } from './checks';
import {
  blockHeaderLength,
  type BlockSizes,
  branchFilterOf,
  CHECK,
  checkLength,
  lzma2Chunks,
  plainDictionarySize,
  STREAM,
  streamEnd,
  streamHeader,
} from './format';
import { decodeWithProgram } from './program';
import { decodeWithWasm, type Keep, LARGEST_WASM_DICTIONARY } from './wasm';

/** The block whose `header` was just read, as a stream with the check `check`. `sizes` grows as it is read. */
async function* asStream(source: ByteSource, header: Buffer, check: number, sizes: BlockSizes): AsyncGenerator<Buffer> {
  yield Buffer.concat([streamHeader(check), header]);
  for await (const chunk of lzma2Chunks(source, sizes)) {
    // A range coder's first byte is 0. liblzma holds it to that, and the WebAssembly does not.
    if (chunk[0] >= 0x80 && chunk[chunk[0] >= 0xc0 ? 6 : 5] > 0) throw damaged('xz', ANY_DAMAGE);
    yield chunk;
  }
  const padding = await source.readExactly(paddingTo(4, sizes.unpadded), STREAM);
  if (!isAllZero(padding)) throw damaged('xz', ANY_DAMAGE);
  yield Buffer.concat([padding, await source.readExactly(checkLength(check), STREAM)]);
  sizes.unpadded += checkLength(check);
  yield streamEnd(check, [sizes]);
}

type StreamDecoder = (stream: AsyncIterable<Buffer>) => AsyncIterable<Buffer>;

function decoderFor(header: Buffer, { limits, forbidsPrograms }: DecoderSettings, keep: Keep): StreamDecoder {
  const dictionary = plainDictionarySize(header);
  if (dictionary !== undefined && dictionary > limits.decoderBytes) throw dictionaryTooLarge('xz', limits);
  if (dictionary !== undefined && dictionary <= LARGEST_WASM_DICTIONARY)
    return (stream) => decodeWithWasm(stream, keep);
  const borrowed = lzmaStandIns.borrow?.();
  if (borrowed) return (stream) => decodeApart(stream, borrowed, limits);
  const purpose = `xz with ${dictionary === undefined ? 'a filter other than LZMA2' : 'a dictionary over 64 MiB'}`;
  return (stream) => decodeWithProgram(stream, { name: 'xz', purpose, limits, forbidsPrograms });
}

/** Decodes the block at which `source` stands. `native` takes the place of the decoders here. */
export async function* decodeBlock(
  source: ByteSource,
  check: number,
  settings: DecoderSettings,
  keep: Keep = (view) => Buffer.from(view),
  native?: StreamDecoder,
): AsyncGenerator<Buffer, BlockSizes> {
  const whole = await source.readExactly(blockHeaderLength(source.peek(1)[0]), STREAM);
  const hash = startCheck(check);
  const isLeftToDecoder = !hash && check === CHECK.crc64;
  // The check is of the bytes after every filter, so a decoder that verifies it must undo them all.
  const filter = isLeftToDecoder ? undefined : branchFilterOf(whole);
  const header = filter?.rest ?? whole;
  const decode = (filter && native) ?? decoderFor(header, settings, keep);
  const sizes = { unpadded: header.length, decoded: 0 };
  const chunks = decode(asStream(source, header, isLeftToDecoder ? check : CHECK.none, sizes));
  for await (const chunk of filter ? unfiltered(chunks, filter) : chunks) {
    hash?.update(chunk);
    yield chunk;
  }
  if (isLeftToDecoder) return sizes;
  const stored = await source.readExactly(checkLength(check), STREAM);
  if (hash && !hash.digest().equals(stored)) throw damaged('xz', ANY_DAMAGE);
  return { ...sizes, unpadded: sizes.unpadded + stored.length };
}
