import { KiB } from '../options/limits';

export const EMPTY: Buffer = Buffer.alloc(0);

const ZEROS = Buffer.alloc(64 * KiB);

/** A view, not a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function join(chunks: Buffer[]): Buffer {
  return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
}

export function hasBytesAt(bytes: Uint8Array, offset: number, expected: Uint8Array): boolean {
  for (let i = 0; i < expected.length; i++) if (bytes[offset + i] !== expected[i]) return false;
  return true;
}

/** Whether `head` starts with `magic`, or is cut off inside it. */
export function mayStartWith(head: Buffer, magic: Buffer): boolean {
  return head.length > 0 && hasBytesAt(head, 0, magic.subarray(0, head.length));
}

export function countLeadingZeros(bytes: Buffer): number {
  let count = 0;
  while (bytes[count] === 0) {
    const end = Math.min(bytes.length, count + ZEROS.length);
    if (ZEROS.compare(bytes, count, end, 0, end - count) !== 0) break;
    count = end;
  }
  while (bytes[count] === 0) count++;
  return count;
}

export function isAllZero(bytes: Buffer): boolean {
  return countLeadingZeros(bytes) === bytes.length;
}

export function beforeNul(bytes: Buffer, start = 0, end = bytes.length): Buffer {
  let stop = start;
  while (stop < end && bytes[stop] !== 0) stop++;
  return bytes.subarray(start, stop);
}

/** Whether the bytes hold no control character beyond those of logs: bell to carriage return, and escape. */
export function looksLikeText(bytes: Buffer, start = 0, end = bytes.length): boolean {
  for (let i = start, last = Math.min(end, bytes.length); i < last; i++) {
    const byte = bytes[i];
    if (byte < 0x20 && (byte < 0x07 || byte > 0x0d) && byte !== 0x1b) return false;
  }
  return true;
}

export function readUInt64LE(bytes: Buffer, offset: number): number {
  return bytes.readUInt32LE(offset) + bytes.readUInt32LE(offset + 4) * 2 ** 32;
}

export function uint32LE(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

/** How many bytes bring `length` to a multiple of `alignment`. */
export function paddingTo(alignment: number, length: number): number {
  return (alignment - (length % alignment)) % alignment;
}
