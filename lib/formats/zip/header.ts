import { isUtf8 } from 'node:buffer';
import { crc32 } from 'node:zlib';
import { type EntryHeader, kindOfMode, PERMISSION_BITS } from '../../api/entry';
import { readUInt64LE } from '../../bytes/buffers';
import { decodeUtf8Name } from '../../names/decoder';
import { withoutTrailingSlash } from '../../names/paths';
import type { FormatContext } from '../format';
import { zipHostSystem } from '../host-systems';
import { aesOf, DOS_DIRECTORY, EXTRA, extraField, FLAG, slashed, type ZipRecord } from './record';

const CP437_UPPER_HALF =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐' +
  '└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

const METHOD_NAMES: Partial<Record<number, string>> = {
  ...{ 0: 'stored', 1: 'shrink', 6: 'implode', 8: 'deflate', 9: 'deflate64', 12: 'bzip2', 14: 'lzma' },
  ...{ 20: 'zstd', 93: 'zstd', 95: 'xz', 98: 'ppmd' },
};
const UNIX_HOSTS = [3, 19];
/** FAT, HPFS, NTFS (by PKWARE's number and by Info-ZIP's) and VFAT, where no name can hold a backslash. */
const WINDOWS_HOSTS = [0, 6, 10, 11, 14];
const FILETIME_TO_POSIX = 11_644_473_600;

function methodName(record: ZipRecord): string {
  const method = aesOf(record)?.method ?? record.method;
  return METHOD_NAMES[method] ?? `method ${method}`;
}

/** For text with no UTF-8 flag. Unix writers store UTF-8 without saying so; the format's own default is code page 437. */
export function decodeUnmarked(bytes: Buffer, { decodeName, hasNameEncoding }: FormatContext): string {
  if (hasNameEncoding) return decodeName(bytes);
  if (isUtf8(bytes)) return bytes.toString();
  return bytes
    .toString('latin1')
    .replace(/[\x80-\xff]/g, (character) => CP437_UPPER_HALF[character.charCodeAt(0) - 0x80]);
}

/** Info-ZIP's Unicode field holds the CRC of the text that it stands for, in case a later tool changed that. */
export function unicodeTextOf(field: Buffer, crcOfText: number): string | undefined {
  return field.length > 5 && field.readUInt32LE(1) === crcOfText ? decodeUtf8Name(field.subarray(5)) : undefined;
}

function decodeText(record: ZipRecord, bytes: Buffer, unicodeField: number, context: FormatContext): string {
  if (record.flags & FLAG.utf8) return decodeUtf8Name(bytes);
  const field = extraField(record, unicodeField);
  return (field && unicodeTextOf(field, crc32(bytes))) ?? decodeUnmarked(bytes, context);
}

let lastDosTime = { stamp: 0, seconds: null as number | null };

/** A DOS time has no zone, and is read as local. */
function secondsOfDosTime(stamp: number): number | null {
  if (stamp !== lastDosTime.stamp) {
    const bits = (shift: number, count: number): number => (stamp >>> shift) & ((1 << count) - 1);
    const date = new Date(1980 + bits(25, 7), bits(21, 4) - 1, bits(16, 5), bits(11, 5), bits(5, 6), bits(0, 5) * 2);
    lastDosTime = { stamp, seconds: stamp === 0 ? null : date.getTime() / 1000 };
  }
  return lastDosTime.seconds;
}

function applyExtraFields(header: EntryHeader, record: ZipRecord): void {
  const oldUnix = extraField(record, EXTRA.oldUnix);
  if (oldUnix && oldUnix.length >= 8) header.mtime = oldUnix.readUInt32LE(4);

  const times = extraField(record, EXTRA.times);
  // The time is signed, unless the DOS year shows that it is past 2037.
  if (times && times.length >= 5 && times[0] & 1)
    header.mtime = record.dosTime >>> 25 >= 58 ? times.readUInt32LE(1) : times.readInt32LE(1);

  const ntfs = extraField(record, EXTRA.ntfs);
  if (ntfs && ntfs.length >= 32 && ntfs.readUInt16LE(4) === 1) {
    const secondsAt = (at: number): number =>
      Number(ntfs.readBigUInt64LE(at) - BigInt(FILETIME_TO_POSIX) * 10_000_000n) / 1e7;
    if (readUInt64LE(ntfs, 8) > 0) header.mtime = secondsAt(8);
    if (readUInt64LE(ntfs, 16) > 0) header.atime = secondsAt(16);
  }

  // A version byte, then each id after its length.
  const owner = extraField(record, EXTRA.owner);
  const idAt = (field: Buffer, at: number): number | null =>
    field[at] > 0 && at + field[at] < field.length ? field.readUIntLE(at + 1, Math.min(field[at], 6)) : null;
  if (owner?.[0] === 1) [header.uid, header.gid] = [idAt(owner, 1), idAt(owner, 2 + owner[1])];
}

/** In a name that is marked as UTF-8 and is not, `\xNN` stands for a byte. */
function withSlashes({ name, flags }: ZipRecord, text: string): string {
  if (!text.includes('\\') || !name.includes(0x5c)) return text;
  return flags & FLAG.utf8 ? decodeUtf8Name(slashed(name)) : text.replaceAll('\\', '/');
}

export function headerOf(record: ZipRecord, context: FormatContext): EntryHeader {
  const text = decodeText(record, record.name, EXTRA.path, context);
  const name = WINDOWS_HOSTS.includes(record.host) ? withSlashes(record, text) : text;
  const unixMode = UNIX_HOSTS.includes(record.host) ? record.attributes >>> 16 : 0;
  const kind = kindOfMode(unixMode);
  const isMarkedDirectory =
    name.endsWith('/') ||
    kind.type === 'directory' ||
    (unixMode === 0 && (record.attributes & DOS_DIRECTORY || name.endsWith('\\')));
  // Whatever has data is a file, or its data would go unseen. `zip` gives what it read from a pipe the type of a FIFO.
  let type = record.size > 0 && kind.type !== 'symlink' ? 'file' : kind.type;
  if (isMarkedDirectory && record.size === 0) type = 'directory';
  const header: EntryHeader = {
    name: withoutTrailingSlash(name),
    nameBytes: record.name,
    type,
    size: type === 'file' ? record.size : 0,
    mtime: secondsOfDosTime(record.dosTime),
    mode: unixMode === 0 ? null : unixMode & PERMISSION_BITS,
    uid: null,
    gid: null,
    compressedSize: record.compressedSize,
    hostSystem: zipHostSystem(record.host),
    method: methodName(record),
    encrypted: (record.flags & FLAG.encrypted) !== 0,
  };
  if (aesOf(record)?.hasCrc !== false) header.crc32 = record.crc;
  if (type === 'other') header.specialType = kind.specialType;
  if (record.comment.length > 0) header.comment = decodeText(record, record.comment, EXTRA.comment, context);
  if (record.extra.length > 0) applyExtraFields(header, record);
  return header;
}
