import { mayStartWith, readUInt64LE } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import type { Limits } from '../limits';
import { anotherStream, type Codec, type CodecContext } from './codec';
import { LzmaDecoder } from './liblzma';

// The header: properties (1 byte), dictionary size (4), content size (8; all ones if unknown).
const HEADER_LENGTH = 13;
const USUAL_START = Buffer.of(0x5d, 0, 0);
const LARGEST_PROPERTIES = 224;
/** An end marker codes 26 plain bits and some modelled ones. */
const LONGEST_END_MARKER = 20;

/**
 * Decodes bare LZMA data. `properties` is the header's first five bytes. With no `size`, an end marker ends it.
 * liblzma 5.2 refuses a stream that has both, so it is never told the size.
 */
export async function* decodeRawLzma(
  source: ByteSource,
  properties: Buffer,
  size: number | null,
  { name, limits }: { name: 'lzma' | 'lzip'; limits: Limits },
): AsyncGenerator<Buffer> {
  const header = Buffer.alloc(HEADER_LENGTH, 0xff);
  properties.copy(header);
  const decoder = new LzmaDecoder(name, limits);
  try {
    yield* decoder.decode(header);
    yield* size === null ? decoder.decodeRest(source) : decoder.decodeCounted(source, size);
  } finally {
    decoder.release();
  }
}

function declaredSize(header: Buffer): number | null {
  return header.readBigInt64LE(5) === -1n ? null : readUInt64LE(header, 5);
}

/** There is no magic number, so this asks for what encoders write: the checks of `xz --format=auto`, and a first byte of 0. */
function test(head: Buffer, named: boolean): boolean {
  if (head.length <= HEADER_LENGTH) return named && mayStartWith(head, USUAL_START);
  if (head[HEADER_LENGTH] !== 0 || (named ? head[0] > LARGEST_PROPERTIES : head[0] !== USUAL_START[0])) return false;
  const size = declaredSize(head) ?? 1;
  const dictionary = head.readUInt32LE(1);
  const isRound = Number.isInteger(Math.log2(dictionary % 3 === 0 ? dictionary / 3 : dictionary));
  return size < 2 ** 38 && (named || (size > 0 && dictionary >= 4096 && isRound));
}

/** Passes what is left of a counted stream: its last byte, and any end marker. */
async function passEndMarker(source: ByteSource): Promise<void> {
  const window = LONGEST_END_MARKER + HEADER_LENGTH + 1;
  await source.fill(window);
  const rest = source.peek(window);
  for (let length = 0; length <= LONGEST_END_MARKER; length++) {
    if (length < rest.length && !test(rest.subarray(length), false)) continue;
    source.drop(length);
    return;
  }
}

async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  do {
    const header = await source.readExactly(HEADER_LENGTH, 'the lzma header');
    const size = declaredSize(header);
    yield* decodeRawLzma(source, header.subarray(0, 5), size, { name: 'lzma', limits: context.limits });
    if (size !== null) await passEndMarker(source);
  } while (await anotherStream(source, context, 'lzma', (head) => test(head, true)));
}

export const lzma: Codec = { name: 'lzma', suffixes: ['.lzma'], test, open: decode };
