import { EMPTY, readUInt64LE } from '../../bytes/buffers';
import { SIGNATURE } from './end-record';

export const FLAG = {
  encrypted: 1,
  lzmaEndMarker: 2,
  descriptor: 8,
  strongEncryption: 0x40,
  utf8: 0x800,
  maskedLocal: 0x2000,
};
export const EXTRA = {
  zip64: 0x0001,
  ntfs: 0x000a,
  times: 0x5455,
  oldUnix: 0x5855,
  comment: 0x6375,
  attributes: 0x6c78,
  path: 0x7075,
  owner: 0x7875,
  aes: 0x9901,
  alignment: 0xd935,
};
export const DOS_DIRECTORY = 0x10;
export const LOCAL_LENGTH = 30;
export const CENTRAL_LENGTH = 46;
export const AES_METHOD = 99;
export const IN_ZIP64 = 0xffffffff;

/** What a central or a local header says of a member. */
export interface ZipRecord {
  /** The system that wrote it, which gives `attributes` their meaning. */
  host: number;
  flags: number;
  method: number;
  /** The DOS date in the high half, and the time in the low. */
  dosTime: number;
  crc: number;
  compressedSize: number;
  size: number;
  attributes: number;
  /** In a split zip: the piece that `offset` counts from. */
  disk?: number;
  /** Of the local header. */
  offset: number;
  name: Buffer;
  extra: Buffer;
  comment: Buffer;
}

/** Whether the bytes start with the fixed part of a local header, whole. */
export function startsLocalHeader(bytes: Buffer): boolean {
  return bytes.length >= LOCAL_LENGTH && bytes.readUInt32LE() === SIGNATURE.local;
}

export function slashed(name: Buffer): Buffer {
  return Buffer.from(name.map((byte) => (byte === 0x5c ? 0x2f : byte)));
}

/** The first of its kind, from the field at `from` on. */
export function extraField({ extra }: ZipRecord, id: number, from = 0): Buffer | undefined {
  for (let at = from; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) === id) return extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
  }
  return undefined;
}

/** For a few bytes, a loop costs a fraction of a view and a native copy. */
function copyOf(bytes: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafe(Math.max(0, Math.min(end, bytes.length) - start));
  for (let at = 0; at < copy.length; at++) copy[at] = bytes[start + at];
  return copy;
}

/** The fields that both headers share start at `at`, with the flags. */
function parse(bytes: Buffer, at: number, nameAt: number): ZipRecord {
  const extraAt = nameAt + bytes.readUInt16LE(at + 20);
  const commentAt = extraAt + bytes.readUInt16LE(at + 22);
  const isCentral = nameAt === CENTRAL_LENGTH;
  const record = {
    host: isCentral ? bytes[5] : 0,
    flags: bytes.readUInt16LE(at),
    method: bytes.readUInt16LE(at + 2),
    dosTime: bytes.readUInt32LE(at + 4),
    crc: bytes.readUInt32LE(at + 8),
    compressedSize: bytes.readUInt32LE(at + 12),
    size: bytes.readUInt32LE(at + 16),
    attributes: isCentral ? bytes.readUInt32LE(38) : 0,
    disk: isCentral ? bytes.readUInt16LE(34) : 0,
    offset: isCentral ? bytes.readUInt32LE(42) : 0,
    name: copyOf(bytes, nameAt, extraAt),
    extra: commentAt > extraAt ? bytes.subarray(extraAt, commentAt) : EMPTY,
    comment: isCentral && bytes.length > commentAt ? bytes.subarray(commentAt) : EMPTY,
  };
  let wide = extraField(record, EXTRA.zip64);
  for (const field of wide ? (['size', 'compressedSize', 'offset'] as const) : []) {
    if (record[field] !== IN_ZIP64 || !wide || wide.length < 8) continue;
    record[field] = readUInt64LE(wide, 0);
    wide = wide.subarray(8);
  }
  return record;
}

/** The whole length of the header whose fixed part is given. */
export function centralLength(fixed: Buffer): number {
  return CENTRAL_LENGTH + fixed.readUInt16LE(28) + fixed.readUInt16LE(30) + fixed.readUInt16LE(32);
}

export function localLength(fixed: Buffer): number {
  return LOCAL_LENGTH + fixed.readUInt16LE(26) + fixed.readUInt16LE(28);
}

export function parseCentral(bytes: Buffer): ZipRecord {
  return parse(bytes, 8, CENTRAL_LENGTH);
}

export function parseLocal(bytes: Buffer): ZipRecord {
  return parse(bytes, 6, LOCAL_LENGTH);
}

/** WinZip's AES field: its version, "AE", the key strength, and the real method. Version 2 stores no CRC. */
export function aesOf(record: ZipRecord): { method: number; hasCrc: boolean } | undefined {
  const field = record.method === AES_METHOD ? extraField(record, EXTRA.aes) : undefined;
  return field && field.length >= 7 ? { method: field.readUInt16LE(5), hasCrc: field[0] !== 2 } : undefined;
}
