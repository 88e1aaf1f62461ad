import { type EntryHeader, kindOfMode, PERMISSION_BITS } from '../../api/entry';
import { beforeNul, hasBytesAt, paddingTo } from '../../bytes/buffers';
import type { NameDecoder } from '../../names/decoder';

export const BLOCK = 512;

export const USTAR_MAGIC_AT = 257;
export const USTAR_MAGIC = Buffer.from('ustar');
const POSIX_MAGIC = Buffer.from('ustar\x0000');
const STAR_TRAILER = Buffer.from('tar\0');
const SPACE = 0x20;
const SLASH = Buffer.from('/');

export type Dialect = 'v7' | 'ustar' | 'gnu' | 'star';

export function paddingOf(size: number): number {
  return paddingTo(BLOCK, size);
}

/** Octal digits between blanks or NULs. NaN if there is anything else, `null` if there are none. */
function readOctal(block: Buffer, start: number, end: number): number | null {
  let at = start;
  while (at < end && (block[at] === SPACE || block[at] === 0)) at++;
  if (at === end) return null;
  let value = 0;
  for (; at < end && block[at] >= 0x30 && block[at] <= 0x37; at++) value = value * 8 + block[at] - 0x30;
  return at === end || block[at] === SPACE || block[at] === 0 ? value : NaN;
}

/** An octal field or, if its top bit is set, a base-256 one in two's complement. */
export function readNumber(block: Buffer, start: number, length: number): number | null {
  const first = block[start];
  if (first < 0x80) return readOctal(block, start, start + length);
  let value = first & 0x40 ? first - 0x100 : first - 0x80;
  for (let at = start + 1; at < start + length; at++) value = value * 256 + block[at];
  return value;
}

function readLeniently(block: Buffer, start: number, length: number): number | null {
  const value = readNumber(block, start, length);
  return Number.isNaN(value) ? null : value;
}

const WORDS = BLOCK / 4;
const scratchWords = new Int32Array(WORDS);
const scratchBytes = new Uint8Array(scratchWords.buffer);

/** Adds four bytes at a time, in two 16-bit columns, which 256 bytes each cannot overflow. The checksum counts as blanks. */
function sumOf(bytes: Buffer, start: number): number {
  scratchBytes.set(bytes.length === BLOCK ? bytes : new Uint8Array(bytes.buffer, bytes.byteOffset + start, BLOCK));
  let sums = 0;
  for (let group = 0; group < WORDS; group += 4) {
    // Most of a header is zeros.
    if ((scratchWords[group] | scratchWords[group + 1] | scratchWords[group + 2] | scratchWords[group + 3]) === 0)
      continue;
    for (let at = group; at < group + 4; at++) {
      const word = scratchWords[at];
      sums = (sums + (word & 0x00ff00ff) + ((word >>> 8) & 0x00ff00ff)) | 0;
    }
  }
  let sum = (sums & 0xffff) + (sums >>> 16) + 8 * SPACE;
  for (let at = 148; at < 156; at++) sum -= scratchBytes[at];
  return sum;
}

/** The checksum is the only mark that all dialects share. Some old systems summed the bytes as signed. */
export function isHeader(bytes: Buffer, start = 0): boolean {
  if (bytes.length < start + BLOCK) return false;
  const stored = readOctal(bytes, start + 148, start + 156);
  if (!stored) return false;
  let sum = sumOf(bytes, start);
  if (sum === stored) return true;
  for (let at = 0; at < BLOCK; at++) if (scratchBytes[at] >= 0x80) sum -= 0x100;
  return sum === stored;
}

/** For a header: whether its checksum is unsigned and ends within its field, as every extractor can read it. */
export function hasUsualChecksum(block: Buffer, sum = sumOf(block, 0)): boolean {
  return block[148] !== 0 && block[155] <= SPACE && sum === readOctal(block, 148, 156);
}

/** With the version that POSIX gives, without which node-tar takes no prefix. */
export function isUstar(block: Buffer): boolean {
  return hasBytesAt(block, USTAR_MAGIC_AT, POSIX_MAGIC);
}

function sumOfText(block: Buffer, start: number, end: number): number {
  let sum = 0;
  for (let at = start; at < end && block[at] !== 0; at++) sum += block[at];
  return sum;
}

/** Whether all is zero but the name, the numbers, the magic and the owners. It adds those up, as they are the fewer. */
export function isBare(block: Buffer): boolean {
  let sum = 8 * SPACE + block[156] + sumOfText(block, 0, 100) + sumOfText(block, 265, 297) + sumOfText(block, 297, 329);
  if (isUstar(block)) sum += sumOfText(block, 345, 475);
  for (let at = 100; at < 148; at++) sum += block[at];
  for (let at = 0; at < 8; at++) sum += block[USTAR_MAGIC_AT + at] + block[329 + at] + block[337 + at];
  return sum === sumOf(block, 0) && hasUsualChecksum(block, sum);
}

export function typeFlagOf(block: Buffer): string {
  return block[156] === 0 ? '0' : String.fromCharCode(block[156]);
}

/** `null` if the field is no valid size. */
export function sizeOf(block: Buffer): number | null {
  const size = readNumber(block, 124, 12) ?? 0;
  return size >= 0 && Number.isSafeInteger(size) ? size : null;
}

function isStarTime(block: Buffer, start: number): boolean {
  return block[start] >= 0x30 && block[start] <= 0x37 && block[start + 11] === SPACE;
}

export function dialectOf(block: Buffer): Dialect {
  if (!hasBytesAt(block, USTAR_MAGIC_AT, USTAR_MAGIC)) return 'v7';
  if (block[262] === SPACE) return 'gnu';
  // star keeps two times in the end of the prefix field; its xustar flavour drops the trailer.
  const hasTimes = (block[475] === 0 || block[475] === SPACE) && isStarTime(block, 476) && isStarTime(block, 488);
  return hasTimes || hasBytesAt(block, 508, STAR_TRAILER) ? 'star' : 'ustar';
}

/** A copy, so that keeping it does not keep the chunk that it came in. */
function storedNameOf(block: Buffer, dialect: Dialect): Buffer {
  if (block[345] !== 0 && (dialect === 'ustar' || (dialect === 'star' && typeFlagOf(block) !== 'S'))) {
    return Buffer.concat([beforeNul(block, 345, dialect === 'star' ? 475 : 500), SLASH, beforeNul(block, 0, 100)]);
  }
  let length = 0;
  while (length < 100 && block[length] !== 0) length++;
  const name = Buffer.allocUnsafe(length);
  for (let at = 0; at < length; at++) name[at] = block[at];
  return name;
}

/** Of the header at `at`: the fields that every dialect has. */
export function metadataOf(bytes: Buffer, at: number): Pick<EntryHeader, 'mtime' | 'mode' | 'uid' | 'gid'> {
  const mode = readLeniently(bytes, at + 100, 8);
  return {
    mtime: readLeniently(bytes, at + 136, 12),
    mode: mode === null ? null : mode & PERMISSION_BITS,
    uid: readLeniently(bytes, at + 108, 8),
    gid: readLeniently(bytes, at + 116, 8),
  };
}

const KINDS: Partial<Record<string, Pick<EntryHeader, 'type' | 'specialType'>>> = {
  '1': { type: 'hardlink' },
  '2': { type: 'symlink' },
  '3': kindOfMode(0o020000),
  '4': kindOfMode(0o060000),
  '5': { type: 'directory' },
  '6': kindOfMode(0o010000),
  D: { type: 'directory' },
};

/** Decodes an owner's name once for each run of members that share it. */
class OwnerField {
  private bytes = Buffer.of(0);
  private text = '';

  constructor(
    private readonly start: number,
    private readonly decodeName: NameDecoder,
  ) {}

  read(block: Buffer): string {
    if (!hasBytesAt(block, this.start, this.bytes)) {
      const name = beforeNul(block, this.start, this.start + 32);
      this.bytes = Buffer.concat([name], Math.min(32, name.length + 1));
      this.text = this.decodeName(name);
    }
    return this.text;
  }
}

export class HeaderParser {
  private readonly user: OwnerField;
  private readonly group: OwnerField;

  constructor(private readonly decodeName: NameDecoder) {
    this.user = new OwnerField(265, decodeName);
    this.group = new OwnerField(297, decodeName);
  }

  /** The block's own fields, with any trailing slash still on the name. POSIX has an unknown type read as a file. */
  parse(block: Buffer): EntryHeader {
    const dialect = dialectOf(block);
    const nameBytes = storedNameOf(block, dialect);
    const kind = KINDS[typeFlagOf(block)];
    const { mtime, mode, uid, gid } = metadataOf(block, 0);
    const header: EntryHeader = {
      name: this.decodeName(nameBytes),
      nameBytes,
      type: kind?.type ?? 'file',
      size: sizeOf(block),
      mtime,
      mode,
      uid,
      gid,
    };
    if (kind?.type === 'hardlink' || kind?.type === 'symlink')
      header.linkTarget = this.decodeName(beforeNul(block, 157, 257));
    if (kind?.specialType) header.specialType = kind.specialType;
    if (dialect === 'v7') return header;

    if (block[265] !== 0) header.uname = this.user.read(block);
    if (block[297] !== 0) header.gname = this.group.read(block);
    if (kind?.specialType?.endsWith('device')) {
      header.devmajor = readLeniently(block, 329, 8) ?? 0;
      header.devminor = readLeniently(block, 337, 8) ?? 0;
    }
    const timesAt = dialect === 'gnu' ? 345 : 476;
    if (dialect !== 'ustar' && block[timesAt] !== 0) {
      const [atime, ctime] = [readLeniently(block, timesAt, 12), readLeniently(block, timesAt + 12, 12)];
      if (atime) header.atime = atime;
      if (ctime) header.ctime = ctime;
    }
    return header;
  }
}
