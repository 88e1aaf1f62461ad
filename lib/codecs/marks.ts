// How each kind of compressed stream starts. This is all that is loaded until a decoder is needed.
import { hasBytesAt, mayStartWith, readUInt64LE } from '../bytes/buffers';
import type { Codec } from './codec';

const hex = (digits: string): Buffer => Buffer.from(digits, 'hex');

export const MAGIC = {
  gzip: hex('1f8b'),
  bzip2: Buffer.from('BZh'),
  bzip2Block: hex('314159265359'),
  bzip2End: hex('177245385090'),
  xz: hex('fd377a585a00'),
  lzip: Buffer.from('LZIP'),
  zstd: hex('28b52ffd'),
  lz4: hex('04224d18'),
  legacyLz4: hex('02214c18'),
  compress: hex('1f9d'),
  lzop: hex('894c5a4f000d0a1a0a'),
};

/** Where the name agrees, even part of the magic number will do, so that a cut file is reported as one. */
export function markedBy(magic: Buffer, isPlausible?: (head: Buffer) => boolean): Pick<Codec, 'firstBytes' | 'test'> {
  return {
    firstBytes: [magic[0]],
    test: (head, named) =>
      named ? mayStartWith(head, magic) : hasBytesAt(head, 0, magic) && (isPlausible?.(head) ?? true),
  };
}

export function hasBzip2Level(head: Buffer): boolean {
  return head[3] >= 0x31 && head[3] <= 0x39;
}

export function hasBzip2Block(head: Buffer): boolean {
  return hasBzip2Level(head) && (hasBytesAt(head, 4, MAGIC.bzip2Block) || hasBytesAt(head, 4, MAGIC.bzip2End));
}

/** The widest code is 9 to 16 bits. */
export function hasCompressFlags(head: Buffer): boolean {
  return (head[2] & 0x7f) >= 9 && (head[2] & 0x7f) <= 16;
}

/** zstd and lz4 share these frames, whose magic numbers run from 0x184D2A50 to 0x184D2A5F. */
export const SKIPPABLE_FIRST_BYTES = Array.from({ length: 16 }, (_, low) => 0x50 + low);
const SKIPPABLE_TAIL = hex('2a4d18');

export function isSkippableFrame(head: Buffer): boolean {
  return (head[0] & 0xf0) === 0x50 && head[1] === SKIPPABLE_TAIL[0] && mayStartWith(head.subarray(1), SKIPPABLE_TAIL);
}

/** What follows any skippable frames, as far as `head` shows. */
function afterSkippableFrames(head: Buffer): Buffer {
  let rest = head;
  while (rest.length >= 8 && isSkippableFrame(rest)) rest = rest.subarray(8 + rest.readUInt32LE(4));
  return rest;
}

export function startsZstd(head: Buffer, named: boolean): boolean {
  if (!isSkippableFrame(head)) return named ? mayStartWith(head, MAGIC.zstd) : hasBytesAt(head, 0, MAGIC.zstd);
  const rest = afterSkippableFrames(head);
  return rest.length === 0 || mayStartWith(rest, MAGIC.zstd);
}

export function startsLz4(head: Buffer, named: boolean): boolean {
  const rest = afterSkippableFrames(head);
  if (named) return rest.length === 0 || mayStartWith(rest, MAGIC.lz4) || mayStartWith(rest, MAGIC.legacyLz4);
  return hasBytesAt(rest, 0, MAGIC.lz4) || hasBytesAt(rest, 0, MAGIC.legacyLz4);
}

/** Properties (1 byte), dictionary size (4), content size (8; all ones if unknown). */
export const LZMA_HEADER_LENGTH = 13;
export const USUAL_LZMA_START = hex('5d0000');
export const LARGEST_LZMA_PROPERTIES = 224;

export function lzmaContentSize(header: Buffer): number | null {
  return header.readBigInt64LE(5) === -1n ? null : readUInt64LE(header, 5);
}

/** There is no magic number, so this asks for what encoders write: a round dictionary size, and data that starts with 0. */
export function startsLzma(head: Buffer, named: boolean): boolean {
  if (head.length <= LZMA_HEADER_LENGTH) return named && mayStartWith(head, USUAL_LZMA_START);
  if (head[LZMA_HEADER_LENGTH] !== 0) return false;
  if (named ? head[0] > LARGEST_LZMA_PROPERTIES : head[0] !== USUAL_LZMA_START[0]) return false;
  const size = lzmaContentSize(head) ?? 1;
  const dictionary = head.readUInt32LE(1);
  const isRound = Number.isInteger(Math.log2(dictionary % 3 === 0 ? dictionary / 3 : dictionary));
  return size < 2 ** 38 && (named || (size > 0 && dictionary >= 4096 && isRound));
}
