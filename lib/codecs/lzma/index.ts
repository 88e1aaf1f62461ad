import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { anotherStream, type CodecContext, damaged, type DecoderSettings } from '../codec';
import { LARGEST_LZMA_PROPERTIES, LZMA_HEADER_LENGTH, lzmaContentSize, startsLzma } from '../marks';
import { LzmaDecoder } from './liblzma';
import { anyLzmaNative } from './native';

/** An end marker codes 26 plain bits and some modelled ones. */
const LONGEST_END_MARKER = 20;

/** The format allows lc up to 8 and lp up to 4, and 7-Zip writes them; liblzma takes only 4 bits in all. */
function checkProperties(name: string, properties: number): void {
  if (properties > LARGEST_LZMA_PROPERTIES) throw damaged(name, 'the properties are invalid');
  const [lc, lp] = [properties % 9, Math.floor(properties / 9) % 5];
  if (lc + lp <= 4) return;
  throw new Fault('UNSUPPORTED', `lzma with lc=${lc} and lp=${lp} is not read; install 7-Zip and unpack it with that`);
}

/**
 * Decodes bare LZMA data. `properties` is the header's first five bytes. With no `size`, an end marker ends it.
 * liblzma 5.2 refuses a stream that has both, so it is never told the size.
 * Without lzma-native, the stream must be all that is left of `source`.
 */
export async function* decodeRawLzma(
  source: ByteSource,
  properties: Buffer,
  size: number | null,
  name: 'lzma' | 'lzip',
  settings: DecoderSettings,
): AsyncGenerator<Buffer> {
  checkProperties(name, properties[0]);
  const header = Buffer.alloc(LZMA_HEADER_LENGTH, 0xff);
  properties.copy(header);
  const native = anyLzmaNative();
  if (!native) {
    if (size !== null) header.writeBigUInt64LE(BigInt(size), 5);
    yield* (require('../xz/program') as typeof import('../xz/program')).decodeLzma(header, source, name, settings);
    return;
  }
  const decoder = new LzmaDecoder(native, name, settings.limits);
  try {
    yield* decoder.decode(header);
    yield* size === null ? decoder.decodeRest(source) : decoder.decodeCounted(source, size);
  } finally {
    decoder.release();
  }
}

/** Passes what is left of a counted stream: its last byte, and any end marker. */
async function passEndMarker(source: ByteSource): Promise<void> {
  const window = LONGEST_END_MARKER + LZMA_HEADER_LENGTH + 1;
  await source.fill(window);
  const rest = source.peek(window);
  for (let length = 0; length <= LONGEST_END_MARKER; length++) {
    if (length < rest.length && !startsLzma(rest.subarray(length), false)) continue;
    source.drop(length);
    return;
  }
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  do {
    const header = await source.readExactly(LZMA_HEADER_LENGTH, 'the lzma header');
    const size = lzmaContentSize(header);
    yield* decodeRawLzma(source, header.subarray(0, 5), size, 'lzma', context);
    if (size !== null) await passEndMarker(source);
  } while (await anotherStream(source, context, 'lzma', (head) => startsLzma(head, true)));
}
