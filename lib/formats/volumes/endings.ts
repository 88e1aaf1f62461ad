// With its start lost, only its end shows that data was an archive or compressed.
import { isAllZero } from '../../bytes/buffers';
import { MiB } from '../../options/limits';
import { archiveEnding } from '../marks';
import { BLOCK } from '../tar/header';

export const TAR_RECORD = 20 * BLOCK;

export function endsAsTar(tail: Buffer): boolean {
  return tail.length >= 2 * BLOCK && isAllZero(tail.subarray(-2 * BLOCK));
}

/** Whether the bytes are as varied as compressed ones are. */
export function isDense(head: Buffer): boolean {
  return new Set(head).size > Math.min(head.length / 2, 180);
}

/** Whether `tail` ends a zip, a 7z, a RAR, a cpio, or xz, bzip2 or gzip data, of which `size` bytes are at hand. */
export function endsPackedData(tail: Buffer, size: number, startsDense: boolean): boolean {
  if (tail.length < 22) return false;
  const archive = archiveEnding(tail, 0);
  // A whole zip may have a prefix, but its directory does not start past its end.
  if (archive)
    return archive !== 'zip' || tail.readUInt32LE(tail.length - 6) + tail.readUInt32LE(tail.length - 10) > size;
  if (tail.includes('TRAILER!!!\0')) return true;
  const hex = tail.toString('hex', tail.length - 11);
  // bzip2's end mark need not lie on a byte's edge.
  if (/000.595a$/.test(hex) || BigInt(`0x${hex}`).toString(2).includes((0x177245385090).toString(2))) return true;
  // gzip ends in the length of its content. Noise seldom ends in one that is small, or is whole records of a tar.
  const length = tail.readUInt32LE(tail.length - 4);
  return startsDense && length > size && length < size * 1000 && (length < 2 * MiB || length % TAR_RECORD === 0);
}
