import { crc32 } from 'node:zlib';
import { readUInt64LE } from '../../bytes/buffers';
import { decodedSource } from '../../bytes/decoded-source';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { anotherStream, type CodecContext, damaged } from '../codec';
import { MAGIC } from '../marks';
import { decodeRawLzma } from '.';
import { anyLzmaNative } from './native';

/** lc=3, lp=0, pb=2: fixed by the format. */
const PROPERTIES = 0x5d;
/** The CRC (4 bytes), the data's length (8) and, from version 1 on, the member's (8). */
const TRAILER = 20;

/** Bits 0-4 are a power of two; bits 5-7 are sixteenths of it to take off. */
function propertiesOf(codedSize: number): Buffer {
  const exponent = codedSize & 0x1f;
  if (exponent < 12 || exponent > 29) throw damaged('lzip', 'the dictionary size is invalid');
  const properties = Buffer.alloc(5, PROPERTIES);
  properties.writeUInt32LE(2 ** exponent - (codedSize >> 5) * 2 ** (exponent - 4), 1);
  return properties;
}

/** A member's data, for a decoder that cannot say where it stopped. The trailer ends with the member's own length. */
async function* untilTrailer(source: ByteSource, start: number): AsyncGenerator<Buffer> {
  for (await source.fill(TRAILER); source.buffered >= TRAILER; await source.fill(TRAILER)) {
    const bytes = source.peekAtLeast(TRAILER);
    const least = source.position - start + TRAILER;
    for (let at = 0; at + TRAILER <= bytes.length; at++) {
      if (bytes[at + 12] !== (least + at) % 256 || readUInt64LE(bytes, at + 12) !== least + at) continue;
      yield source.take(at);
      return;
    }
    yield source.take(bytes.length - TRAILER + 1);
  }
  yield source.take(source.buffered);
  if (source.failure) throw source.failure;
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  do {
    const start = source.position;
    const [version, codedSize] = (await source.readExactly(6, 'an lzip header')).subarray(4);
    const isNative = anyLzmaNative() !== undefined;
    if (version > 1 || (version === 0 && !isNative)) throw new Fault('UNSUPPORTED', `lzip format version ${version}`);
    const data = isNative ? source : decodedSource(untilTrailer(source, start));
    let crc = 0;
    let size = 0;
    for await (const chunk of decodeRawLzma(data, propertiesOf(codedSize), null, 'lzip', context)) {
      crc = crc32(chunk, crc);
      size += chunk.length;
      yield chunk;
    }
    const trailer = await source.readExactly(version === 0 ? TRAILER - 8 : TRAILER, 'the lzip trailer');
    if (trailer.readUInt32LE(0) !== crc) throw damaged('lzip', 'the checksum is wrong');
    if (readUInt64LE(trailer, 4) !== size || (version === 1 && readUInt64LE(trailer, 12) !== source.position - start)) {
      throw damaged('lzip', 'a length is wrong');
    }
  } while (await anotherStream(source, context, 'lzip', MAGIC.lzip));
}
