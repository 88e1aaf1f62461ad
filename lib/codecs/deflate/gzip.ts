import type { ByteSource } from '../../bytes/source';
import { anotherStream, type CodecContext, damaged } from '../codec';
import { crc32 } from '../crc32';
import { MAGIC } from '../marks';
import { inflate, inflateInto, LARGEST_BLOCKING_OUTPUT, SHORT_DEFLATE_STREAM } from '.';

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
  let crc = crc32(fixed);
  if (flags & FLAG.extra) {
    await source.need(2, HEADER);
    crc = crc32(await source.readExactly(2 + source.peek(2).readUInt16LE(), HEADER), crc);
  }
  for (const field of [FLAG.name, FLAG.comment]) {
    for (let nul = -1; flags & field && nul < 0;) {
      await source.need(1, HEADER);
      nul = source.peek(256).indexOf(0);
      crc = crc32(source.take(nul < 0 ? 256 : nul + 1), crc);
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
  const output = Buffer.allocUnsafe(size);
  return inflateInto(input, start, end, output, 0, size) && crc32(output) === input.readUInt32LE(end)
    ? output
    : undefined;
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  do {
    await readHeader(source);
    let crc = 0;
    let size = 0;
    for await (const chunk of inflate(source, 'gzip', context)) {
      crc = crc32(chunk, crc);
      size += chunk.length;
      yield chunk;
    }
    const trailer = await source.readExactly(TRAILER, 'the gzip trailer');
    if (trailer.readUInt32LE(0) !== crc) throw damaged('gzip', 'the checksum is wrong');
    if (trailer.readUInt32LE(4) !== size % 2 ** 32) throw damaged('gzip', 'the length is wrong');
  } while (await anotherStream(source, context, 'gzip', MAGIC.gzip));
}
