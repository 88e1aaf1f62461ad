import type { Region } from '../../bytes/region';
import { Fault } from '../../errors';
import { limitFault, type Limits } from '../../options/limits';
import { ISO_SECTOR } from '../marks';

// ECMA-119, section 9.1.
const FLAG = { directory: 2, associated: 4, moreExtents: 0x80 };
const FIXED_LENGTH = 33;

export interface Extent {
  start: number;
  length: number;
}

export interface IsoRecord {
  name: Buffer;
  isDirectory: boolean;
  /** A Mac resource fork, which has the same name as its file. */
  isAssociated: boolean;
  /** More than one for a file over 4 GiB. */
  extents: Extent[];
  mtime: number | null;
  isInterleaved: boolean;
  /** Where Rock Ridge keeps its fields. */
  systemUse: Buffer;
}

/** An image, and how to tell that it ends too soon. */
export class Disc {
  private metadataRead = 0;
  private overuse: Fault | undefined;

  constructor(
    readonly region: Region,
    readonly blockSize: number,
    /** Set if the image is shorter than it says. */
    readonly cut: Fault | undefined,
    private readonly limits: Limits,
  ) {}

  /** The fault for something that lies past the image's end. */
  beyondEnd(): Fault {
    return this.cut ?? new Fault('CORRUPT', "its place is past the ISO's end");
  }

  /** For directories and their fields. They can be made to overlap, so that reading them all would take quadratic time. */
  async read(start: number, length: number): Promise<Buffer> {
    const { region, limits } = this;
    if ((this.metadataRead += length) > 2 * region.size + limits.metadataBytes) {
      this.overuse ??= limitFault(limits, 'metadataBytes', "the ISO's directories are longer than the image itself");
      throw this.overuse;
    }
    const bytes = await region.read(start, length);
    if (bytes.length < length) throw this.beyondEnd();
    return bytes;
  }
}

/** Years since 1900, month, day, hour, minute, second, and the zone in quarter hours. */
export function shortTimeAt(bytes: Buffer, at: number): number | null {
  if (bytes[at + 1] === 0) return null;
  const [year, month, day, hour, minute, second] = bytes.subarray(at, at + 6);
  return Date.UTC(1900 + year, month - 1, day, hour, minute, second) / 1000 - bytes.readInt8(at + 6) * 900;
}

/** Each number is stored in both byte orders, which is the format's only redundancy. */
function bothEndianAt(bytes: Buffer, at: number): number {
  const [little, big] = [bytes.readUInt32LE(at), bytes.readUInt32BE(at + 4)];
  // Some writers leave the big-endian half out.
  if (big !== little && big !== 0) throw new Fault('CORRUPT', 'a record of this ISO directory is damaged');
  return little;
}

export function parseRecord(bytes: Buffer, { blockSize }: Disc): IsoRecord {
  const nameEnd = FIXED_LENGTH + bytes[32];
  if (bytes.length <= FIXED_LENGTH || nameEnd > bytes.length)
    throw new Fault('CORRUPT', 'a record of this ISO directory is damaged');
  return {
    name: bytes.subarray(FIXED_LENGTH, nameEnd),
    isDirectory: (bytes[25] & FLAG.directory) !== 0,
    isAssociated: (bytes[25] & FLAG.associated) !== 0,
    // Byte 1 counts blocks of extended attributes before the data.
    extents: [{ start: (bothEndianAt(bytes, 2) + bytes[1]) * blockSize, length: bothEndianAt(bytes, 10) }],
    mtime: shortTimeAt(bytes, 18),
    isInterleaved: bytes[26] !== 0,
    systemUse: bytes.subarray(nameEnd + (nameEnd % 2)),
  };
}

export function isSelfOrParent({ name }: IsoRecord): boolean {
  return name.length === 1 && name[0] <= 1;
}

/** A directory's records, starting with its own. A record never crosses a sector, and zeros fill the rest of one. */
export async function* recordsOf(disc: Disc, { start, length }: Extent): AsyncGenerator<IsoRecord, void> {
  let earlier: Extent[] = [];
  for (let offset = 0; offset < length; offset += ISO_SECTOR) {
    const sector = await disc.read(start + offset, Math.min(ISO_SECTOR, length - offset));
    if (offset === 0 && (sector[32] !== 1 || sector[33] !== 0 || sector[0] === 0))
      throw new Fault('CORRUPT', 'this ISO directory is damaged');
    let at = 0;
    for (; at < sector.length && sector[at] !== 0; at += sector[at]) {
      const record = parseRecord(sector.subarray(at, at + sector[at]), disc);
      earlier.push(...record.extents);
      if (sector[at + 25] & FLAG.moreExtents) continue;
      yield { ...record, extents: earlier };
      earlier = [];
    }
  }
  if (earlier.length > 0) throw new Fault('CORRUPT', 'a file of this ISO directory lacks its last extent');
}
