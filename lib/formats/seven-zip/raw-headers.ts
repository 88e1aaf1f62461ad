// The facts that 7-Zip's listing does not give, read from the archive itself.
import { readUInt64LE } from '../../bytes/buffers';
import { type Region, SubRegion, WindowedRegion } from '../../bytes/region';
import { KiB } from '../../options/limits';

const ENCODED_HEADER = 0x17;
const AES_METHOD = Buffer.from('06f10701', 'hex');

/** Given the wrong password for a 7z's header, this build of 7-Zip crashes, just as it does for damage. */
export async function hasEncrypted7zHeader(region: Region): Promise<boolean> {
  const start = await region.read(0, 32);
  if (start.length < 32) return false;
  const header = await region.read(32 + readUInt64LE(start, 12), Math.min(readUInt64LE(start, 20), KiB));
  return header[0] === ENCODED_HEADER && header.includes(AES_METHOD);
}

const BLOCK = { main: 0x73, file: 0x74, service: 0x7a, end: 0x7b };
const FLAG = {
  continued: 1,
  encrypted: 4,
  ofFile: 0x10,
  encryptedHeaders: 0x80,
  large: 0x100,
  preciseTimes: 0x1000,
  hasData: 0x8000,
};
const UNIX_HOST = 3;

/** RAR 2 wrote no end block. The method or the times of an item show that a later version wrote it. */
const FIRST_VERSION_WITH_END = 29;

export interface PackedComment {
  /** As far as the end of its name, `CMT`. */
  header: Buffer;
  data: Region;
}

interface OldRarFacts {
  /** `null` for an item that is not from Unix. */
  modes: (number | null)[];
  /** By item; the archive's own is at -1. */
  comments: Map<number, PackedComment>;
  lacksEnd: boolean;
}

/** For a RAR before version 5. */
export async function scanOldRar(volumes: readonly Region[]): Promise<OldRarFacts> {
  const comments: OldRarFacts['comments'] = new Map();
  const modes: (number | null)[] = [];
  let [expectsEnd, hasEnd] = [false, false];
  for (const volume of volumes.map((region) => new WindowedRegion(region))) {
    for (let at = 0, block; (block = await volume.read(at, 36)).length >= 7;) {
      const [type, flags, length] = [block[2], block.readUInt16LE(3), block.readUInt16LE(5)];
      hasEnd = type === BLOCK.end || (type === BLOCK.main && (flags & FLAG.encryptedHeaders) !== 0);
      if (length < 7 || hasEnd || block.length < 11) break;
      if (type === BLOCK.service && block.toString('latin1', 32, 35) === 'CMT' && !(flags & FLAG.encrypted)) {
        const data = new SubRegion(volume, at + length, block.readUInt32LE(7));
        comments.set(flags & FLAG.ofFile ? modes.length - 1 : -1, { header: block.subarray(0, 35), data });
      }
      at += length + (flags & FLAG.hasData ? block.readUInt32LE(7) : 0);
      if (type !== BLOCK.file || block.length < 33) continue;
      if (flags & FLAG.large && block.length === 36) at += block.readUInt32LE(32) * 2 ** 32;
      expectsEnd ||= block[24] >= FIRST_VERSION_WITH_END || (flags & FLAG.preciseTimes) !== 0;
      if (!(flags & FLAG.continued)) modes.push(block[15] === UNIX_HOST ? block.readUInt16LE(28) : null);
    }
  }
  return { modes, comments, lacksEnd: !hasEnd && (expectsEnd || modes.length === 0) };
}
