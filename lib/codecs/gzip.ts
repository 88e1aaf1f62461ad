import { crc32 } from 'node:zlib';
import { hasBytesAt, mayStartWith } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { KiB } from '../limits';
import { anotherStream, type Codec, type CodecContext, damaged } from './codec';
import { inflate, inflateAtOnce, SHORT_DEFLATE_STREAM } from './deflate';

// RFC 1952. The framing is read here because node:zlib loses data around padding, junk and bad checksums.
const MAGIC = Buffer.of(0x1f, 0x8b);
const DEFLATE = 8;
const FLAG = { headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 };
const HEADER = 'a gzip header';

async function readHeader(source: ByteSource): Promise<void> {
  const fixed = await source.readExactly(10, HEADER);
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

/** Decodes the member at once if the file is short, or if the member before it was (as in BGZF). */
async function inflateIfShort(source: ByteSource, followsShort: boolean): Promise<Buffer | undefined> {
  const isShortFile = source.size !== null && source.size - source.position <= SHORT_DEFLATE_STREAM;
  if (isShortFile) await source.fill(SHORT_DEFLATE_STREAM);
  else if (!followsShort) return undefined;
  const input = source.peek(SHORT_DEFLATE_STREAM);
  const isOnlyMember = !followsShort && input.length >= 4;
  const result = inflateAtOnce(input, isOnlyMember ? input.readUInt32LE(input.length - 4) || 16 * KiB : 16 * KiB);
  if (result) source.drop(result.used);
  return result?.output;
}

async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  let followsShort = false;
  do {
    const start = source.position;
    await readHeader(source);
    const whole = await inflateIfShort(source, followsShort);
    let crc = 0;
    let size = 0;
    for await (const chunk of whole ? [whole] : inflate(source, 'gzip')) {
      if (chunk.length > 0) crc = crc32(chunk, crc);
      size += chunk.length;
      yield chunk;
    }
    const trailer = await source.readExactly(8, 'the gzip trailer');
    if (trailer.readUInt32LE(0) !== crc) throw damaged('gzip', 'the checksum is wrong');
    if (trailer.readUInt32LE(4) !== size % 2 ** 32) throw damaged('gzip', 'the length is wrong');
    followsShort = source.position - start < SHORT_DEFLATE_STREAM;
  } while (await anotherStream(source, context, 'gzip', MAGIC));
}

export const gzip: Codec = {
  name: 'gzip',
  suffixes: ['.gz', '.gzip'],
  tarSuffixes: ['.tgz'],
  test: (head, named) =>
    named ? mayStartWith(head, MAGIC) : hasBytesAt(head, 0, MAGIC) && head[2] === DEFLATE && !(head[3] & FLAG.reserved),
  open: decode,
};
