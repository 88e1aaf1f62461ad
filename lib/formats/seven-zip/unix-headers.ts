// What Unix's arj and LHa store, and 7-Zip's listing leaves out or misreads.
import { crc32 } from 'node:zlib';
import { type EntryHeader, PERMISSION_BITS } from '../../api/entry';
import { type Region, WindowedRegion } from '../../bytes/region';
import { Fault } from '../../errors';
import type { FormatContext } from '../format';

/** For each item in turn, what is to replace the fields that 7-Zip gives. */
export type Corrections = Partial<EntryHeader>[];

const ARJ = { mark: 0xea60, unixHost: 2, specialFile: 6, specialField: 0x55, fixedLength: 30 };
const ARJ_SPECIAL_KINDS = [
  { type: 'other', specialType: 'fifo' },
  { type: 'hardlink' },
  { type: 'symlink' },
  { type: 'other', specialType: 'block-device' },
  { type: 'other', specialType: 'character-device' },
] as const;

/** After its id and flags, a byte has the kind in its top three bits and a length, which if 31 is in the next two. */
function arjSpecialFile(field: Buffer, { decodeName }: FormatContext): Partial<EntryHeader> {
  const kind = ARJ_SPECIAL_KINDS.at(field[2] >> 5);
  if (!kind || kind.type === 'other') return { ...kind };
  const target = decodeName(field.subarray((field[2] & 31) === 31 ? 5 : 3));
  // A member's own name is stored without the `./` that arj was given.
  return { ...kind, linkTarget: kind.type === 'hardlink' ? target.replace(/^\.\//, '') : target };
}

export async function scanArj(whole: Region, context: FormatContext): Promise<Corrections> {
  const region = new WindowedRegion(whole);
  const corrections: Corrections = [];
  for (let at = 0; ;) {
    const block = await region.read(at, 4 + ARJ.fixedLength);
    if (block.length < 4 + ARJ.fixedLength || block.readUInt16LE() !== ARJ.mark || block.readUInt16LE(2) === 0) break;
    const isMain = at === 0;
    const isUnix = block[7] === ARJ.unixHost;
    const fields = isUnix ? { mtime: block.readUInt32LE(12), mode: block.readUInt16LE(30) & PERMISSION_BITS } : {};
    // The header and each extended one has a length before it and a CRC after it.
    at += 4 + block.readUInt16LE(2) + 4;
    for (let length; (length = await region.read(at, 2)).length === 2 && length.readUInt16LE() > 0;) {
      const field = await region.read(at + 2, length.readUInt16LE());
      const crc = await region.read(at + 2 + field.length, 4);
      if (crc.length === 4 && crc.readUInt32LE() !== crc32(field))
        context.report(new Fault('CORRUPT', `the arj header extension at byte ${at} is damaged`));
      else if (block[10] === ARJ.specialFile && field.length > 2 && field[0] === ARJ.specialField)
        Object.assign(fields, arjSpecialFile(field, context));
      at += 2 + length.readUInt16LE() + 4;
    }
    at += 2 + (isMain ? 0 : block.readUInt32LE(16));
    if (!isMain) corrections.push(fields);
  }
  return corrections;
}

const LZH = { fixedLength: 26, unix: 0x55, mode: 0x50, owner: 0x51, time: 0x54 };

function lzhField(id: number, data: Buffer): Partial<EntryHeader> | undefined {
  if (id === LZH.mode && data.length >= 2) return { mode: data.readUInt16LE() & PERMISSION_BITS };
  if (id === LZH.owner && data.length >= 4) return { gid: data.readUInt16LE(), uid: data.readUInt16LE(2) };
  return id === LZH.time && data.length >= 4 ? { mtime: data.readUInt32LE() } : undefined;
}

/** In a header of level 0, they follow the name and the CRC. */
function oldestLzhFields(header: Buffer): Partial<EntryHeader> {
  const area = header.subarray(24 + header[21]);
  if (area.length < 12 || area[0] !== LZH.unix) return {};
  const [mode, uid, gid] = [6, 8, 10].map((at) => area.readUInt16LE(at));
  return { mtime: area.readUInt32LE(2), mode: mode & PERMISSION_BITS, uid, gid };
}

export async function scanLzh(whole: Region, context: FormatContext): Promise<Corrections> {
  const region = new WindowedRegion(whole);
  const corrections: Corrections = [];
  for (let at = 0, start; (start = await region.read(at, LZH.fixedLength)).length > 21 && start[2] === 0x2d;) {
    const level = start[20];
    const header = await region.read(at, level < 2 ? start[0] + 2 : LZH.fixedLength);
    if (level > 2 || header.length < 22 || (level === 2 && header.readUInt16LE() < header.length)) break;
    const fields = level === 0 ? oldestLzhFields(header) : level === 2 ? { mtime: header.readUInt32LE(15) } : {};
    // Each extension ends in the length of the next.
    let last = level === 0 ? undefined : header;
    let next = at + header.length;
    for (let length; last && (length = last.readUInt16LE(last.length - 2)) > 2; next += length) {
      last = await region.read(next, length);
      if (last.length < length) return corrections;
      Object.assign(fields, lzhField(last[0], last.subarray(1, -2)));
    }
    corrections.push(fields);
    // At level 1 the packed size counts the extensions, and at level 2 the header's does.
    at += (level < 2 ? header.length : header.readUInt16LE()) + header.readUInt32LE(7);
    if (at === region.size)
      context.warn('NO_END_MARKER', 'the lzh has no end marker, so it may have been cut between two members');
  }
  return corrections;
}
