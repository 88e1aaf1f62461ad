// The records of a zip, as PKWARE's APPNOTE.TXT lays them out in sections 4.3 and 4.5.
import { Fault } from '../../errors';
import { SIGNATURE } from '../../formats/zip/end-record';
import { EXTRA, FLAG, IN_ZIP64, type ZipRecord } from '../../formats/zip/record';

export const UNIX_HOST = 3;
/** Versions of the format, times ten. */
export const VERSION = { stored: 10, deflated: 20, zip64: 45, ours: 63 };
const MOST_16_BITS = 0xffff;
const MS_FROM_1601_TO_1970 = 11_644_473_600_000n;

/** `extra` has no zip64 field, which is added where a number needs it. */
export interface NewRecord extends ZipRecord {
  madeByVersion: number;
  neededVersion: number;
  internalAttributes: number;
  /** Whether the sizes take 64 bits. That must be settled before the data is written. */
  isWide: boolean;
}

type Field = [bytes: 1 | 2 | 4 | 8, value: number];

function packed(fields: Field[], ...tail: Buffer[]): Buffer {
  const fixed = Buffer.allocUnsafe(fields.reduce((sum, [bytes]) => sum + bytes, 0));
  let at = 0;
  for (const [bytes, value] of fields)
    at = bytes === 8 ? fixed.writeBigUInt64LE(BigInt(value), at) : fixed.writeUIntLE(value, at, bytes);
  return tail.length > 0 ? Buffer.concat([fixed, ...tail]) : fixed;
}

/** A name or a comment, whose length is stored in 16 bits. */
export function textBytes(text: string | Buffer, what: string): Buffer {
  const bytes = Buffer.from(text);
  if (bytes.length > MOST_16_BITS)
    throw new Fault('UNSUPPORTED', `a zip cannot hold a ${what} of ${bytes.length} bytes; the most is ${MOST_16_BITS}`);
  return bytes;
}

/** In UTC, so that the bytes do not depend on the zone. Readers take the exact time from `timeField`. */
export function dosTimeOf(seconds: number): number {
  const date = new Date(Math.min(Math.max(seconds * 1000, Date.UTC(1980, 0)), Date.UTC(2107, 11, 31)));
  const day = ((date.getUTCFullYear() - 1980) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate();
  return day * 0x10000 + ((date.getUTCHours() << 11) | (date.getUTCMinutes() << 5) | (date.getUTCSeconds() >> 1));
}

/** Info-ZIP's field where the time fits its signed 32 bits, and otherwise NTFS's. */
export function timeField(seconds: number): Buffer {
  const whole = Math.floor(seconds);
  // prettier-ignore
  if (whole === (whole | 0)) return packed([[2, EXTRA.times], [2, 5], [1, 1], [4, whole >>> 0]]);
  const ticks = (BigInt(Math.trunc(seconds * 1000)) + MS_FROM_1601_TO_1970) * 10_000n;
  const time = Buffer.alloc(8, ticks < 0n ? 0 : 0xff);
  if (ticks === BigInt.asUintN(64, ticks)) time.writeBigUInt64LE(ticks);
  // prettier-ignore
  return packed([[2, EXTRA.ntfs], [2, 32], [4, 0], [2, 1], [2, 24]], time, time, time);
}

export function withoutZip64Field(extra: Buffer): Buffer {
  for (let at = 0, end; at + 4 <= extra.length; at = end) {
    end = at + 4 + extra.readUInt16LE(at + 2);
    if (extra.readUInt16LE(at) === EXTRA.zip64) return Buffer.concat([extra.subarray(0, at), extra.subarray(end)]);
  }
  return extra;
}

/** What both headers hold. `wide` are the numbers that go in the zip64 field. */
function sharedPart(record: NewRecord, wide: number[]): { fields: Field[]; extra: Buffer } {
  const { isWide } = record;
  const numbers = wide.map((value): Field => [8, value]);
  const extra =
    wide.length > 0 ? packed([[2, EXTRA.zip64], [2, 8 * wide.length], ...numbers], record.extra) : record.extra;
  const fields: Field[] = [
    [2, wide.length > 0 ? Math.max(VERSION.zip64, record.neededVersion) : record.neededVersion],
    [2, record.flags],
    [2, record.method],
    [4, record.dosTime],
    [4, record.crc],
    [4, isWide ? IN_ZIP64 : record.compressedSize],
    [4, isWide ? IN_ZIP64 : record.size],
    [2, record.name.length],
    [2, extra.length],
  ];
  return { fields, extra };
}

const wideSizes = ({ isWide, size, compressedSize }: NewRecord): number[] => (isWide ? [size, compressedSize] : []);

export function localHeader(record: NewRecord): Buffer {
  const known = record.flags & FLAG.descriptor ? { ...record, crc: 0, size: 0, compressedSize: 0 } : record;
  const { fields, extra } = sharedPart(known, wideSizes(known));
  return packed([[4, SIGNATURE.local], ...fields], record.name, extra);
}

export function descriptor({ isWide, crc, compressedSize, size }: NewRecord): Buffer {
  const width = isWide ? 8 : 4;
  // prettier-ignore
  return packed([[4, SIGNATURE.descriptor], [4, crc], [width, compressedSize], [width, size]]);
}

export function centralHeader(record: NewRecord): Buffer {
  const { offset, name, comment } = record;
  const { fields, extra } = sharedPart(record, [...wideSizes(record), ...(offset >= IN_ZIP64 ? [offset] : [])]);
  const all: Field[] = [
    [4, SIGNATURE.central],
    [1, record.madeByVersion],
    [1, record.host],
    ...fields,
    [2, comment.length],
    [2, 0],
    [2, record.internalAttributes],
    [4, record.attributes],
    [4, Math.min(offset, IN_ZIP64)],
  ];
  return packed(all, name, extra, comment);
}

/** What follows the directory. The zeros are the numbers of disks. */
// prettier-ignore
export function endRecords(count: number, start: number, length: number, comment: Buffer): Buffer {
  const shortCount = Math.min(count, MOST_16_BITS);
  const end = packed([
    [4, SIGNATURE.end], [4, 0], [2, shortCount], [2, shortCount],
    [4, Math.min(length, IN_ZIP64)], [4, Math.min(start, IN_ZIP64)], [2, comment.length],
  ], comment);
  if (count < MOST_16_BITS && Math.max(start, length) < IN_ZIP64) return end;
  return packed([
    [4, SIGNATURE.end64], [8, 44], [2, VERSION.zip64], [2, VERSION.zip64], [8, 0],
    [8, count], [8, count], [8, length], [8, start],
    [4, SIGNATURE.locator64], [4, 0], [8, start + length], [4, 1],
  ], end);
}
