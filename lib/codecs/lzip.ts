import { crc32 } from 'node:zlib';
import { readUInt64LE } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { Fault } from '../errors';
import { anotherStream, type CodecContext, damaged } from './codec';
import { decodeRawLzma } from './lzma';
import { MAGIC } from './marks';

/** lc=3, lp=0, pb=2: fixed by the format. */
const PROPERTIES = 0x5d;

/** Bits 0-4 are a power of two; bits 5-7 are sixteenths of it to take off. */
function propertiesOf(codedSize: number): Buffer {
  const exponent = codedSize & 0x1f;
  if (exponent < 12 || exponent > 29) throw damaged('lzip', 'the dictionary size is invalid');
  const properties = Buffer.alloc(5, PROPERTIES);
  properties.writeUInt32LE(2 ** exponent - (codedSize >> 5) * 2 ** (exponent - 4), 1);
  return properties;
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  do {
    const start = source.position;
    const [version, codedSize] = (await source.readExactly(6, 'an lzip header')).subarray(4);
    if (version > 1) throw new Fault('UNSUPPORTED', `lzip format version ${version}`);
    let crc = 0;
    let size = 0;
    for await (const chunk of decodeRawLzma(source, propertiesOf(codedSize), null, {
      name: 'lzip',
      limits: context.limits,
    })) {
      crc = crc32(chunk, crc);
      size += chunk.length;
      yield chunk;
    }
    const trailer = await source.readExactly(version === 0 ? 12 : 20, 'the lzip trailer');
    if (trailer.readUInt32LE(0) !== crc) throw damaged('lzip', 'the checksum is wrong');
    if (readUInt64LE(trailer, 4) !== size || (version === 1 && readUInt64LE(trailer, 12) !== source.position - start)) {
      throw damaged('lzip', 'a length is wrong');
    }
  } while (await anotherStream(source, context, 'lzip', MAGIC.lzip));
}
