// The CRC and sizes that follow a streamed member. The signature is optional, and the sizes take 4 or 8 bytes each.
import { readUInt64LE, uint32LE } from '../../bytes/buffers';
import { SIGNATURE } from './end-record';
import type { ZipRecord } from './record';

export const DESCRIPTOR_MARK = uint32LE(SIGNATURE.descriptor);
export const SHORTEST_DESCRIPTOR = 12;
export const LONGEST_DESCRIPTOR = 24;

/** The length of the descriptor that `bytes` start with, or 0 if none there agrees with the record. */
export function descriptorLength(bytes: Buffer, { crc, compressedSize, size }: ZipRecord): number {
  if (bytes.length < SHORTEST_DESCRIPTOR) return 0;
  const at = bytes.readUInt32LE() === SIGNATURE.descriptor && bytes.readUInt32LE(4) === crc ? 8 : 4;
  if (bytes.readUInt32LE(at - 4) !== crc || bytes.length < at + 8) return 0;
  if (bytes.length >= at + 16 && readUInt64LE(bytes, at) === compressedSize && readUInt64LE(bytes, at + 8) === size)
    return at + 16;
  return bytes.readUInt32LE(at) === compressedSize && bytes.readUInt32LE(at + 4) === size ? at + 8 : 0;
}

/** Where the first descriptor in `bytes` is whose stored size is its distance from the data's start, or -1. */
export function findDescriptor(bytes: Buffer, distance: number): number {
  let at = bytes.indexOf(DESCRIPTOR_MARK);
  for (; at >= 0 && at + SHORTEST_DESCRIPTOR <= bytes.length; at = bytes.indexOf(DESCRIPTOR_MARK, at + 1))
    if (bytes.readUInt32LE(at + 8) === (distance + at) % 2 ** 32) return at;
  return -1;
}
