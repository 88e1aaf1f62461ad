// How each kind of container starts. This is all that is loaded until a reader is needed.
import { andThen, type MaybePromise } from '../async/maybe-promise';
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

/** Java's modules and Chrome's extensions are zips behind a header of their own. */
export function zipHeaderLength(head: Buffer): number | undefined {
  if (head[0] === 0x4a && head[1] === 0x4d && startsZip(head.subarray(4))) return 4;
  const isCrx = head.length >= 12 && head[0] === 0x43 && head.toString('latin1', 0, 8) === 'Cr24\x03\0\0\0';
  return isCrx ? 12 + head.readUInt32LE(8) : undefined;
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
export function holdsDisc(source: ByteSource, mark: 'CD001' | 'BEA01'): MaybePromise<boolean> {
  const end = ISO_FIRST_DESCRIPTOR + 7;
  return andThen(
    source.fill(end),
    () => source.buffered >= end && source.peek(end).toString('latin1', end - 6) === `${mark}\x01`,
  );
}

/** A Windows, ELF or Mach-O program, or a script: what stands before a self-extracting archive. */
export function startsProgram(head: Buffer): boolean {
  return /^(4d5a|7f454c46|c[ef]faedfe|2321)/.test(head.toString('hex', 0, 4));
}

/** Up to version 4 and in either byte order, where the block size is given both as itself and as its logarithm. */
export function startsSquashFs(head: Buffer): boolean {
  const magic = head.toString('latin1', 0, 4);
  if (!['hsqs', 'sqsh', 'shsq', 'qshs'].includes(magic)) return false;
  if (head.length < 56) return !looksLikeText(head);
  const isLittleEndian = head[28] !== 0;
  const number = (at: number, length: number): number =>
    isLittleEndian ? head.readUIntLE(at, length) : head.readUIntBE(at, length);
  const version = number(28, 2);
  return version === 4 ? number(12, 4) === 2 ** number(22, 2) : version >= 1 && version <= 3 && number(34, 2) <= 20;
}

/** Whether the first bytes, read as latin1, match. */
function startsAs(pattern: RegExp): (head: Buffer) => boolean {
  return (head) => pattern.test(head.toString('latin1', 0, 32));
}

/* eslint-disable no-control-regex -- these match bytes */
/** The first type of AppImage is an ISO. */
export const startsAppImage = startsAs(/^\x7fELF[^]{4}AI\x02/);
export const startsCab = startsAs(/^MSCF\0\0\0\0/);
export const startsXar = startsAs(/^xar!\0/);
export const startsWim = startsAs(/^MSWIM\0\0\0/);
export const startsArj = startsAs(/^\x60\xea[^][\0-\x0a][\x1e-\x40][^]{5}\x02/);
const hasLzhMethod = startsAs(/^[^]{2}-(lh[0-9a-z]|lz[0-9s]|pm[0-2s])-[^]{13}[\0-\x03]/);
/* eslint-enable no-control-regex */

/** Any byte may come first, so every file is asked. */
export function startsLzh(head: Buffer): boolean {
  return head[2] === 0x2d && hasLzhMethod(head);
}

/** A script with an interpreter line, or a launcher that is a batch file too. */
export function startsScript(head: Buffer): boolean {
  if (head[0] === 0x23) return head[1] === 0x21;
  return head[0] === 0x40 && /^@( 2>|echo )/i.test(head.toString('latin1', 0, 6));
}

/** A script need not name its interpreter, and may start with a comment, a colon or a blank line. */
export function mayStartBareScript(byte: number): boolean {
  return byte === 0x23 || byte === 0x3a || byte === 0x0a;
}

/** For what stands before an archive, in the first `length` bytes. */
export function looksLikeScript(head: Buffer, length = head.length): boolean {
  return startsScript(head) || (mayStartBareScript(head[0]) && looksLikeText(head, 0, Math.min(length, 16)));
}

export function isNamedAsScript(name: string): boolean {
  return /\.(sh|bash|run|bin|shar)$/.test(name);
}

const BASE64_LINE = 60;
const UU_START = Buffer.from('begin ');

function isBase64(byte: number): boolean {
  return ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a) || (byte >= 0x2f && byte <= 0x39) || byte === 0x2b;
}

/** Whether a script is makeself's, or has a line of base64 or uuencode's first line. It looks at few of the bytes, as every script is asked. */
export function mayHoldEncoded(script: Buffer): boolean {
  if (isMakeself(script)) return true;
  for (let start = 0, at = BASE64_LINE - 1; at < script.length;) {
    if (!isBase64(script[at])) {
      start = at + 1;
      at += BASE64_LINE;
    } else if (at-- === start) return true;
  }
  for (let at = script.indexOf(UU_START); at >= 0; at = script.indexOf(UU_START, at + 1))
    if (script[at - 1] === 0x0a) return true;
  return false;
}

export function isMakeself(head: Buffer): boolean {
  return head.subarray(0, 128).includes('using Makeself');
}

const ZIP_END = Buffer.from('PK\x05\x06');
const ZIP_END_LENGTH = 22;
/** The last block of RAR 5, with either of its flags, and of RAR 3. */
const RAR_ENDS = ['1d77565103050400', '19b23a3503050000', 'c43d7b00400700'].map((hex) => Buffer.from(hex, 'hex'));
// eslint-disable-next-line no-control-regex -- this matches bytes
const PACKED_7Z_HEADER = /\x17\x06[^]{1,9}\x01\x09[^]{1,9}\0\x07\x0b\x01\0/;

/** A 7z has no end mark. Last comes the place of its packed header or, in a plain header, the files' times or attributes. */
function endsAs7z(bytes: Buffer): boolean {
  const end = bytes.length - 2;
  if (bytes[end] !== 0 || bytes[end + 1] !== 0) return false;
  for (let size = 6; size < 0x80; size += 4) {
    const at = end - size - 2;
    if (bytes[at + 1] === size && (bytes[at] | 1) === 0x15 && bytes.readUInt16LE(at + 2) === 1) return true;
  }
  return PACKED_7Z_HEADER.test(bytes.subarray(-128).toString('latin1'));
}

/** The kind of archive that `bytes` end as. A zip's comment may be as long as `longestComment`. */
export function archiveEnding(bytes: Buffer, longestComment: number): 'zip' | 'rar' | '7z' | undefined {
  const last = bytes.length - ZIP_END_LENGTH;
  if (last < 0) return undefined;
  const from = Math.max(0, last - longestComment);
  const found = bytes.subarray(from, last + ZIP_END.length).lastIndexOf(ZIP_END);
  if (found >= 0 && from + found + bytes.readUInt16LE(from + found + 20) === last) return 'zip';
  if (RAR_ENDS.some((end) => hasBytesAt(bytes, bytes.length - end.length, end))) return 'rar';
  return endsAs7z(bytes) ? '7z' : undefined;
}
