import { inflateSync } from 'node:zlib';
import { readUInt64LE } from '../../bytes/buffers';
import type { Region } from '../../bytes/region';
import { damaged } from '../../codecs/codec';
import { Fault, messageOf } from '../../errors';

const MAGIC = { version1: '37e45396c9dbd607', version2: 'ef2255a1bc1b95a0' };
const ZLIB = 1;

/** Both versions give the header's length in units of 4 bytes, and the block size as a power of two. */
function layoutOf(header: Buffer): { tableAt: number; blockSize: number; pointerLength: 4 | 8 } {
  const magic = header.length < 16 ? '' : header.toString('hex', 0, 8);
  const isVersion2 = magic === MAGIC.version2;
  if (!isVersion2 && magic !== MAGIC.version1) throw damaged('zisofs', 'the file has no zisofs header');
  if (isVersion2 && header[10] !== ZLIB)
    throw new Fault('UNSUPPORTED', `zisofs2 is read with zlib only, and this file has algorithm ${header[10]}`);
  const [words, power] = isVersion2 ? [header[9], header[11]] : [header[12], header[13]];
  if (power < 15 || power > 20) throw damaged('zisofs', 'the block size is invalid');
  return { tableAt: words * 4, blockSize: 1 << power, pointerLength: isVersion2 ? 8 : 4 };
}

/** A header, a table of where each block starts, and the blocks as zlib streams. An empty one stands for zeros. */
export async function* decodeZisofs(stored: Region, size: number): AsyncGenerator<Buffer> {
  const { tableAt, blockSize, pointerLength } = layoutOf(await stored.read(0, 16));
  const count = Math.ceil(size / blockSize);
  const tableLength = (count + 1) * pointerLength;
  if (tableAt + tableLength > stored.size) throw damaged('zisofs', 'the block table is short');
  const table = await stored.read(tableAt, tableLength);
  const pointerAt = (index: number): number =>
    pointerLength === 4 ? table.readUInt32LE(index * 4) : readUInt64LE(table, index * 8);
  for (let index = 0; index < count; index++) {
    const [start, end] = [pointerAt(index), pointerAt(index + 1)];
    const length = Math.min(blockSize, size - index * blockSize);
    const input = await stored.read(start, Math.min(end - start, 2 * blockSize));
    let block;
    try {
      block = start === end ? Buffer.alloc(length) : inflateSync(input, { maxOutputLength: blockSize });
    } catch (error) {
      throw damaged('zisofs', messageOf(error), error);
    }
    if (block.length !== length) throw damaged('zisofs', 'a block has the wrong length');
    yield block;
  }
}
