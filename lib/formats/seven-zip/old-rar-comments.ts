// 7-Zip passes over RAR 3's comments. Each is packed just as a file is, so it is handed them as an archive of files.
import { crc32 } from 'node:zlib';
import { beforeNul } from '../../bytes/buffers';
import { JoinedRegion, MemoryRegion, type Region } from '../../bytes/region';
import { asFault, Interruption } from '../../errors';
import { KiB } from '../../options/limits';
import type { FormatContext } from '../format';
import { extractOnly } from './only-item';
import type { PackedComment } from './raw-headers';

const LONGEST_COMMENT = 256 * KiB;
/** The signature, and a main header with no flags. */
const START = Buffer.from('526172211a0700' + 'cf907300000d00000000000000', 'hex');
const FILE_BLOCK = 0x74;
/** The dictionary's size, and that data follows. */
const KEPT_FLAGS = 0x80e0;
const IS_UTF16 = 1;

function asArchive({ header, data }: PackedComment): Region {
  const file = Buffer.from(header);
  file[2] = FILE_BLOCK;
  file.writeUInt16LE(file.readUInt16LE(3) & KEPT_FLAGS, 3);
  file.writeUInt16LE(file.length, 5);
  file.writeUInt32LE(0, 28);
  file.writeUInt16LE(crc32(file.subarray(2)) & 0xffff);
  return new JoinedRegion([new MemoryRegion(Buffer.concat([START, file])), data]);
}

/** Gives nothing for one that is damaged: a comment is no reason to refuse the files. */
export async function unpackComment(comment: PackedComment, context: FormatContext): Promise<string | undefined> {
  const chunks = [];
  if (comment.header.readUInt32LE(11) > LONGEST_COMMENT) return undefined;
  try {
    for await (const chunk of extractOnly('rar', asArchive(comment), 'RAR')) chunks.push(chunk);
  } catch (error) {
    if (error instanceof Interruption || !['CORRUPT', 'TRUNCATED', 'UNSUPPORTED'].includes(asFault(error).code))
      throw error;
    return undefined;
  }
  const bytes = Buffer.concat(chunks);
  context.budget.spend(bytes.length);
  return comment.header[28] & IS_UTF16
    ? bytes.toString('utf16le').split('\0')[0]
    : context.decodeName(beforeNul(bytes));
}
