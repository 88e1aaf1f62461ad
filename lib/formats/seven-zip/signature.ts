import { crc32 } from 'node:zlib';
import type { ByteSource } from '../../bytes/source';
import { MiB } from '../../options/limits';
import { RAR_MAGIC, SEVEN_ZIP_MAGIC } from '../marks';

export type Kind = '7z' | 'rar';

const LONGEST_STUB = 4 * MiB;

/** A RAR 5 number: seven bits to a byte, low bits first. Gives it, and where it ends. */
function variableNumberAt(bytes: Buffer, start: number): [value: number, end: number] {
  let [value, at] = [0, start];
  do value += (bytes[at] & 0x7f) * 128 ** (at - start);
  while (bytes[at++] & 0x80);
  return [value, at];
}

export function isRar5(head: Buffer): boolean {
  return head[RAR_MAGIC.length] === 1;
}

/** Whether the archive's main header says that it is a volume; nothing if that header is encrypted. */
export function isRarVolume(head: Buffer): boolean | undefined {
  if (!isRar5(head)) return (head[10] & 1) !== 0;
  const [type, flagsAt] = variableNumberAt(head, variableNumberAt(head, 12)[1]);
  const [flags, next] = variableNumberAt(head, flagsAt);
  return type === 1 ? (head[flags & 1 ? variableNumberAt(head, next)[1] : next] & 1) !== 0 : undefined;
}

/** An extractor holds the magic number among its own code, so the header after it must pass its CRC. */
export function hasSoundHeader(kind: Kind, head: Buffer): boolean {
  if (head.length < 20) return false;
  if (kind === '7z') return crc32(head.subarray(12, 32)) === head.readUInt32LE(8);
  if (!isRar5(head)) return head[9] === 0x73 && (crc32(head.subarray(9, 20)) & 0xffff) === head.readUInt16LE(7);
  const [length, start] = variableNumberAt(head, 12);
  return length < MiB && crc32(head.subarray(12, start + length)) === head.readUInt32LE(8);
}

/** Where the archive starts, after any self-extractor. */
export async function findSignature(source: ByteSource, kind: Kind): Promise<number | undefined> {
  const magic = kind === '7z' ? SEVEN_ZIP_MAGIC : RAR_MAGIC;
  await source.fill(magic.length);
  if (source.peek(magic.length).equals(magic)) return 0;
  await source.fill(LONGEST_STUB);
  const bytes = source.peek(LONGEST_STUB);
  for (let at = bytes.indexOf(magic); at >= 0; at = bytes.indexOf(magic, at + 1)) {
    if (hasSoundHeader(kind, bytes.subarray(at))) return at;
  }
  return undefined;
}
