// How each kind of container starts. This is all that is loaded until a reader is needed.
import { beforeNul, hasBytesAt, looksLikeText } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';

export const AR_MAGIC = Buffer.from('!<arch>\n');
export const RPM_MAGIC = Buffer.from('edabeedb', 'hex');
export const SEVEN_ZIP_MAGIC = Buffer.from('377abcaf271c', 'hex');
export const RAR_MAGIC = Buffer.from('Rar!\x1a\x07');

/** After the magic line comes a header that ends in a backquote and a newline, or as much of one as there is. */
export function startsAr(head: Buffer): boolean {
  return (
    hasBytesAt(head, 0, AR_MAGIC) &&
    (head.length < 68 ? !head.includes('\n', 8) : head[66] === 0x60 && head[67] === 0x0a)
  );
}

/** A local header, the end record of an empty archive, or a mark left by splitting before a local header. */
export function startsZip(head: Buffer): boolean {
  if (head[0] !== 0x50 || head[1] !== 0x4b) return false;
  const start = head.toString('hex', 2, 8);
  return (
    /^(0304|050600000000|(0708|3030)504b0304)/.test(start) && (head.length < 30 || !looksLikeText(head.subarray(4, 30)))
  );
}

/** The binary form's magic number is two bytes, so its name and file type must be plausible too. */
export function startsCpio(head: Buffer): boolean {
  if (head[0] === 0x30 && head[1] === 0x37)
    return /^07070(7[0-7]{70}|[12][0-9a-fA-F]{104})/.test(head.toString('latin1', 0, 110));
  if (head[0] * head[1] !== 0x71 * 0xc7 || head.length < 28) return false;
  const word = (at: number): number => (head[0] === 0xc7 ? head.readUInt16LE(at) : head.readUInt16BE(at));
  const name = beforeNul(head, 26);
  const isTerminated = name.length + 1 === word(20) || (26 + name.length === head.length && word(20) > name.length);
  return isTerminated && looksLikeText(name) && (word(6) >> 12 !== 0 || name.toString() === 'TRAILER!!!');
}

export const ISO_SECTOR = 2048;
export const ISO_FIRST_DESCRIPTOR = 16 * ISO_SECTOR;

/** The first 32 KiB of a disc are free for boot code. BEA01 starts one that has only UDF. */
export async function holdsIso(source: ByteSource): Promise<boolean> {
  const end = ISO_FIRST_DESCRIPTOR + 7;
  await source.fill(end);
  return source.buffered >= end && ['CD001\x01', 'BEA01\x01'].includes(source.peek(end).toString('latin1', end - 6));
}

/** A Windows, ELF or Mach-O program, or a script: what stands before a self-extracting archive. */
export function startsProgram(head: Buffer): boolean {
  return /^(4d5a|7f454c46|c[ef]faedfe|2321)/.test(head.toString('hex', 0, 4));
}
