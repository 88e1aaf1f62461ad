import { inflateRaw, type Zlib } from 'node:zlib';
import type { MaybePromise } from '../../async/maybe-promise';
import type { ByteSource } from '../../bytes/source';
import { KiB, MiB } from '../../options/limits';
import { anotherStream, type CodecContext, damaged } from '../codec';
import { crc32 } from '../crc32';
import { MAGIC } from '../marks';
import { inflate, inflateAtOnce, inflateToSize, LARGEST_BLOCKING_OUTPUT, SHORT_DEFLATE_STREAM } from '.';

// RFC 1952. The framing is read here because node:zlib loses data around padding, junk and bad checksums.
const DEFLATE = 8;
const FLAG = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 };
const FIXED_HEADER = 10;
const TRAILER = 8;
const LARGEST_OUTPUT_AT_ONCE = 4 * MiB;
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

/** After a short member, the next is likely short too, as in BGZF. */
function inflateIfShort(source: ByteSource): Buffer | undefined {
  const result = inflateAtOnce(source.peek(SHORT_DEFLATE_STREAM), 16 * KiB);
  if (result) source.drop(result.used);
  return result?.output;
}

/** The length of a header that holds at most a name, or 0. */
function usualHeaderLength(input: Buffer): number {
  if (input[0] !== MAGIC.gzip[0] || input[1] !== MAGIC.gzip[1] || input[2] !== DEFLATE) return 0;
  if (input[3] === FLAG.name) return input.indexOf(0, FIXED_HEADER) + 1;
  return input[3] === 0 ? FIXED_HEADER : 0;
}

/** The usual small file, one sound member, in one call. Anything else is left to `decode`. */
export function decodeAtOnce(input: Buffer, { wantsOnlyHead }: CodecContext): MaybePromise<Buffer | undefined> {
  const start = usualHeaderLength(input);
  const end = input.length - TRAILER;
  if (start === 0 || end <= start) return undefined;
  const size = input.readUInt32LE(end + 4);
  const isShort = input.length <= SHORT_DEFLATE_STREAM && size <= LARGEST_BLOCKING_OUTPUT;
  if (!isShort && (wantsOnlyHead || size > LARGEST_OUTPUT_AT_ONCE)) return undefined;
  const stream = input.subarray(start, end);
  const checked = (output: Buffer, used: number): Buffer | undefined =>
    output.length === size && used === stream.length && crc32(output) === input.readUInt32LE(end) ? output : undefined;
  if (isShort) {
    const result = inflateToSize(stream, size);
    return result && checked(result.output, result.used);
  }
  const options = { info: true, chunkSize: Math.max(64, size + 1), maxOutputLength: size + 1 };
  return new Promise((resolve) => {
    inflateRaw(stream, options, (error, result) => {
      const inflated = result as unknown as { buffer: Buffer; engine: Zlib };
      resolve(error ? undefined : checked(inflated.buffer, inflated.engine.bytesWritten));
    });
  });
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  let followsShort = false;
  do {
    const start = source.position;
    await readHeader(source);
    const whole = followsShort ? inflateIfShort(source) : undefined;
    let crc = 0;
    let size = 0;
    for await (const chunk of whole ? [whole] : inflate(source, 'gzip', context)) {
      crc = crc32(chunk, crc);
      size += chunk.length;
      yield chunk;
    }
    const trailer = await source.readExactly(TRAILER, 'the gzip trailer');
    if (trailer.readUInt32LE(0) !== crc) throw damaged('gzip', 'the checksum is wrong');
    if (trailer.readUInt32LE(4) !== size % 2 ** 32) throw damaged('gzip', 'the length is wrong');
    followsShort = source.position - start < SHORT_DEFLATE_STREAM;
  } while (await anotherStream(source, context, 'gzip', MAGIC.gzip));
}
