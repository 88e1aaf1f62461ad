import { owned } from '../../bytes/lending';
import type { ByteSource } from '../../bytes/source';
import { anotherStream, type CodecContext, damaged } from '../codec';
import { MAGIC } from '../marks';
import { inflate, inflateToSize, LARGEST_BLOCKING_OUTPUT, SHORT_DEFLATE_STREAM } from '.';

// RFC 1952. The framing is read here because node:zlib loses data around padding, junk and bad checksums.
const DEFLATE = 8;
const FLAG = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 };
const FIXED_HEADER = 10;
const TRAILER = 8;
const HEADER = 'a gzip header';

async function readHeader(source: ByteSource): Promise<void> {
  const fixed = await source.readExactly(FIXED_HEADER, HEADER);
  const flags = fixed[3];
  if (fixed[2] !== DEFLATE || flags & FLAG.reserved) throw damaged('gzip', 'the header is invalid');
  let crc = 0;
  // Few headers have a checksum, and loading zlib for the others would slow every start.
  const sum = (bytes: Buffer): void => {
    if (flags & FLAG.headerCrc) crc = (require('../crc32') as typeof import('../crc32')).crc32(bytes, crc);
  };
  sum(fixed);
  if (flags & FLAG.extra) {
    await source.need(2, HEADER);
    sum(await source.readExactly(2 + source.peek(2).readUInt16LE(), HEADER));
  }
  for (const field of [FLAG.name, FLAG.comment]) {
    for (let nul = -1; flags & field && nul < 0;) {
      await source.need(1, HEADER);
      nul = source.peek(256).indexOf(0);
      sum(source.take(nul < 0 ? 256 : nul + 1));
    }
  }
  if (flags & FLAG.headerCrc && (await source.readExactly(2, HEADER)).readUInt16LE() !== (crc & 0xffff)) {
    throw damaged('gzip', 'the header checksum is wrong');
  }
}

/** The length of a header that holds at most a name, or 0. */
function usualHeaderLength(input: Buffer): number {
  if (input[0] !== MAGIC.gzip[0] || input[1] !== MAGIC.gzip[1] || input[2] !== DEFLATE) return 0;
  if (input[3] === FLAG.name) return input.indexOf(0, FIXED_HEADER) + 1;
  return input[3] === 0 ? FIXED_HEADER : 0;
}

/** The usual small file, one sound member, in one call. Anything else is left to `decode`. */
export function decodeAtOnce(input: Buffer): Buffer | undefined {
  const start = usualHeaderLength(input);
  const end = input.length - TRAILER;
  if (start === 0 || end <= start || input.length > SHORT_DEFLATE_STREAM) return undefined;
  const size = input.readUInt32LE(end + 4);
  if (size > LARGEST_BLOCKING_OUTPUT) return undefined;
  const inflated = inflateToSize(input, size, start, end);
  return inflated?.used === end - start && inflated.crc === input.readUInt32LE(end)
    ? owned(inflated.output)
    : undefined;
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  do {
    await readHeader(source);
    const { size, crc } = yield* inflate(source, 'gzip', context);
    const trailer = await source.readExactly(TRAILER, 'the gzip trailer');
    if (trailer.readUInt32LE(0) !== crc) throw damaged('gzip', 'the checksum is wrong');
    if (trailer.readUInt32LE(4) !== size % 2 ** 32) throw damaged('gzip', 'the length is wrong');
  } while (await anotherStream(source, context, 'gzip', MAGIC.gzip));
}
