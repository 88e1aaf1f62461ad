// The .xz container, as "The .xz File Format" 1.1 defines it.
import { crc32 } from 'node:zlib';
import { paddingTo, uint32LE } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { ANY_DAMAGE, damaged } from '../codec';
import { MAGIC } from '../marks';

export const STREAM = 'the xz stream';
export const CHECK = { none: 0, crc32: 1, crc64: 4, sha256: 10 };
const LZMA2_FILTER = 0x21;
const BRANCH_FILTERS: Partial<Record<number, BranchFilter['name']>> = { 0x0a: 'arm64', 0x0b: 'riscv' };

/** What the index says of a block. `unpadded` counts its header, its data and its check. */
export interface BlockSizes {
  unpadded: number;
  decoded: number;
}

export function isKnownCheck(check: number): boolean {
  return Object.values(CHECK).includes(check);
}

export function checkLength(check: number): number {
  return check === CHECK.none ? 0 : 4 << Math.floor((check - 1) / 3);
}

/** The length of the LZMA2 chunk that `head` starts, with its header. Anything invalid is left for the decoder to refuse. */
function chunkLength(head: Buffer): number {
  const control = head[0];
  if (control >= 0x80) return (control >= 0xc0 ? 6 : 5) + ((head[3] << 8) | head[4]) + 1;
  return control === 1 || control === 2 ? 3 + ((head[1] << 8) | head[2]) + 1 : 1;
}

/** A block's LZMA2 chunks, up to its end marker, and of a cut one what there is. Each is then added to `sizes`. */
export async function* lzma2Chunks(source: ByteSource, sizes: BlockSizes): AsyncGenerator<Buffer> {
  for (let length = 0; length !== 1;) {
    await source.fill(5);
    length = chunkLength(source.peek(5));
    await source.fill(length);
    const chunk = source.take(length);
    yield chunk;
    if (chunk.length < length) throw source.cut(STREAM);
    sizes.unpadded += length;
    if (length > 1) sizes.decoded += (chunk[0] >= 0x80 ? (chunk[0] & 0x1f) << 16 : 0) + chunk.readUInt16BE(1) + 1;
  }
}

const crcOf = (bytes: Buffer): Buffer => uint32LE(crc32(bytes));

export function streamHeader(check: number): Buffer {
  const flags = Buffer.of(0, check);
  return Buffer.concat([MAGIC.xz, flags, crcOf(flags)]);
}

function varint(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value % 0x80), ...varint(Math.floor(value / 0x80))];
}

/** The index and the footer. The format allows only one way to write them for given blocks. */
export function streamEnd(check: number, blocks: readonly BlockSizes[]): Buffer {
  const records = blocks.flatMap(({ unpadded, decoded }) => [...varint(unpadded), ...varint(decoded)]);
  const fields = Buffer.from([0, ...varint(blocks.length)].concat(records));
  const index = Buffer.concat([fields, Buffer.alloc(paddingTo(4, fields.length))]);
  const footer = Buffer.of(...uint32LE(index.length / 4), 0, check);
  return Buffer.concat([index, crcOf(index), crcOf(footer), footer, Buffer.from('YZ')]);
}

export function isSoundHeader(header: Buffer): boolean {
  return crcOf(header.subarray(0, -4)).equals(header.subarray(-4));
}

/** They follow the compressed and the decoded size, each there if its flag is set. */
function filtersAt(header: Buffer): number {
  let at = 2;
  for (const flag of [0x40, 0x80]) if (header[1] & flag) while (header[at++] >= 0x80);
  return at;
}

export interface BranchFilter {
  name: 'arm64' | 'riscv';
  /** The address of the block's first byte. */
  start: number;
  /** The block's header without this filter, and just as long. */
  rest: Buffer;
}

/** The first filter of a block with a sound header, if it is one that is left to us to undo. */
export function branchFilterOf(header: Buffer): BranchFilter | undefined {
  if (!(header[1] & 3)) return undefined;
  const at = filtersAt(header);
  const name = BRANCH_FILTERS[header[at]];
  const end = at + 2 + header[at + 1];
  if (!name || ![0, 4].includes(header[at + 1]) || end > header.length - 4 || !isSoundHeader(header)) return undefined;
  const fields = Buffer.concat([header.subarray(0, at), header.subarray(end, -4)], header.length - 4);
  fields[1]--;
  return { name, start: header[at + 1] && header.readUInt32LE(at + 2), rest: Buffer.concat([fields, crcOf(fields)]) };
}

/** Verifies a block's header. Gives the size of its dictionary if LZMA2 is its only filter. */
export function plainDictionarySize(header: Buffer): number | undefined {
  if (!isSoundHeader(header)) throw damaged('xz', ANY_DAMAGE);
  const at = filtersAt(header);
  if (header[1] & 0x3f || header[at] !== LZMA2_FILTER || header[at + 1] !== 1) return undefined;
  const code = header[at + 2];
  return (2 + (code & 1)) * 2 ** ((code >> 1) + 11);
}

/** Whether a block's header gives both its sizes, as those of threaded writers do. */
export function declaresSizes(header: Buffer): boolean {
  return header[1] >= 0xc0;
}

/** The sizes that a block's header declares. They are not yet verified. */
export function declaredSizes(header: Buffer, check: number): BlockSizes | undefined {
  if (!declaresSizes(header)) return undefined;
  let at = 2;
  const next = (): number => (header[at] >= 0x80 ? header[at++] - 0x80 + 0x80 * next() : header[at++]);
  const sizes = { unpadded: header.length + next() + checkLength(check), decoded: next() };
  return Number.isSafeInteger(sizes.unpadded + sizes.decoded) ? sizes : undefined;
}

/** The length of the block header that starts with this byte. */
export function blockHeaderLength(firstByte: number): number {
  return (firstByte + 1) * 4;
}
