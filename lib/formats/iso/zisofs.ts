import { inflateSync } from 'node:zlib';
import type { Region } from '../../bytes/region';
import { damaged } from '../../codecs/codec';
import { Fault, messageOf } from '../../errors';

const MAGIC = '37e45396c9dbd607';

/** A header, a table of where each block starts, and the blocks as zlib streams. An empty one stands for zeros. */
export async function* decodeZisofs(stored: Region, size: number): AsyncGenerator<Buffer> {
  const header = await stored.read(0, 16);
  if (header.length < 16 || header.toString('hex', 0, 8) !== MAGIC || header[13] < 15 || header[13] > 17) {
    throw new Fault(
      'UNSUPPORTED',
      'this file is compressed, and not by zisofs version 1; install xorriso and unpack it with that',
    );
  }
  const blockSize = 1 << header[13];
  const count = Math.ceil(size / blockSize);
  const table = await stored.read(header[12] * 4, (count + 1) * 4);
  if (table.length < (count + 1) * 4) throw damaged('zisofs', 'the block table is short');
  for (let index = 0; index < count; index++) {
    const [start, end] = [table.readUInt32LE(index * 4), table.readUInt32LE(index * 4 + 4)];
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
