import { readUInt64LE } from '../../bytes/buffers';
import { Fault } from '../../errors';
import { limitFault, type Limits } from '../../options/limits';
import { ISO_SECTOR } from '../marks';
import { type Disc, shortTimeAt } from './records';

// IEEE P1281 (the fields' framing) and P1282 (their meaning).
export interface RockRidge {
  name?: Buffer;
  linkTarget?: Buffer;
  mode?: number;
  uid?: number;
  gid?: number;
  device?: [major: number, minor: number];
  mtime?: number;
  atime?: number;
  ctime?: number;
  /** It stands for a directory that was moved to this block, as ISO 9660 allows only eight levels. */
  movedTo?: number;
  /** It is such a directory, in its new place. */
  isMoved?: boolean;
  /** The real size of a file that zisofs compressed. */
  zisofsSize?: number;
}

/** The least data of each field that is read. */
const LENGTHS: Partial<Record<string, number>> = {
  NM: 1,
  SL: 1,
  PX: 32,
  PN: 16,
  TF: 1,
  CL: 8,
  RE: 0,
  ZF: 12,
  Z2: 12,
  CE: 24,
};
const LINK_PART = { continues: 1, current: 2, parent: 4, root: 8 };

/** A link's target is a list of parts, each with its flags and length, over any number of SL fields. */
function linkTargetOf(parts: Buffer): Buffer {
  let target = '';
  for (let at = 0, separator = ''; at + 2 <= parts.length; at += 2 + parts[at + 1]) {
    const flags = parts[at];
    const special =
      flags & LINK_PART.root ? '/' : flags & LINK_PART.parent ? '..' : flags & LINK_PART.current ? '.' : '';
    target += separator + (special || parts.toString('latin1', at + 2, at + 2 + parts[at + 1]));
    separator = flags & (LINK_PART.continues | LINK_PART.root) ? '' : '/';
  }
  return Buffer.from(target, 'latin1');
}

/** Sixteen digits, down to hundredths of a second, and the zone. */
function longTimeAt(data: Buffer, at: number): number | null {
  const text = data.toString('latin1', at, at + 16).replace(/(....)(..)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6.$7Z');
  const time = Date.parse(text);
  return Number.isNaN(time) ? null : time / 1000 - data.readInt8(at + 16) * 900;
}

function applyTimes(fields: RockRidge, data: Buffer): void {
  const [length, timeAt] = data[0] & 0x80 ? [17, longTimeAt] : [7, shortTimeAt];
  let at = 1;
  for (const [bit, name] of ([undefined, 'mtime', 'atime', 'ctime'] as const).entries()) {
    if (!(data[0] & (1 << bit)) || at + length > data.length) continue;
    if (name) fields[name] = timeAt(data, at) ?? undefined;
    at += length;
  }
}

function apply(fields: RockRidge, tag: string, data: Buffer): void {
  if (tag === 'PX') [fields.mode, fields.uid, fields.gid] = [0, 16, 24].map((at) => data.readUInt32LE(at));
  else if (tag === 'TF') applyTimes(fields, data);
  else if (tag === 'CL') fields.movedTo = data.readUInt32LE(0);
  else if (tag === 'RE') fields.isMoved = true;
  // Version 1 calls its algorithm pz. Version 2 has either tag, and a wider size.
  else if (tag === 'ZF' || tag === 'Z2')
    fields.zisofsSize = data.toString('latin1', 0, 2) === 'pz' ? data.readUInt32LE(4) : readUInt64LE(data, 4);
  else if (tag === 'PN') {
    const [high, low] = [data.readUInt32LE(0), data.readUInt32LE(8)];
    fields.device = high === 0 ? [(low >> 8) & 0xfff, (low & 0xff) | ((low >>> 12) & 0xfff00)] : [high, low];
  }
}

/** Reads a record's fields, through any continuation areas. */
export async function readRockRidge(disc: Disc, systemUse: Buffer, limits: Limits): Promise<RockRidge> {
  const fields: RockRidge = {};
  const nameParts: Buffer[] = [];
  const linkParts: Buffer[] = [];
  const visited = new Set<number>();
  let total = 0;
  for (let area: Buffer | undefined = systemUse; area;) {
    let continuation: Buffer | undefined;
    for (let at = 0; at + 4 <= area.length && area[at + 2] >= 4; at += area[at + 2]) {
      const tag = area.toString('latin1', at, at + 2);
      const data: Buffer = area.subarray(at + 4, at + area[at + 2]);
      if (tag === 'ST') break;
      if (data.length < (LENGTHS[tag] ?? Infinity)) continue;
      if (tag === 'CE') continuation = data;
      else if (tag === 'NM') nameParts.push(data.subarray(1));
      else if (tag === 'SL') linkParts.push(data.subarray(1));
      else apply(fields, tag, data);
    }
    area = undefined;
    if (!continuation) continue;
    const start = continuation.readUInt32LE(0) * disc.blockSize + continuation.readUInt32LE(8);
    const length = continuation.readUInt32LE(16);
    if (visited.has(start) || length > ISO_SECTOR)
      throw new Fault('CORRUPT', 'the Rock Ridge fields of a record are damaged');
    if ((total += length) > limits.metadataBytes)
      throw limitFault(limits, 'metadataBytes', 'the Rock Ridge fields of a record are too long');
    visited.add(start);
    area = await disc.read(start, length);
  }
  if (nameParts.length > 0) fields.name = Buffer.concat(nameParts);
  if (linkParts.length > 0) fields.linkTarget = linkTargetOf(Buffer.concat(linkParts));
  return fields;
}
