// Where a program ends, by its own headers. What follows that was appended to it.
import { readUInt64LE } from '../../bytes/buffers';
import { codeOf } from '../../errors';

export interface ProgramExtent {
  end: number;
  /** Where a Windows program's signature starts. It comes last, after anything appended. */
  signatureAt?: number;
}

/** Linkers put the table of sections last. A packed program has only its segments. */
function elfExtent(head: Buffer): ProgramExtent | undefined {
  const [width, order] = [head[4], head[5]];
  if (![1, 2].includes(width) || ![1, 2].includes(order)) return undefined;
  const word = 4 * width;
  const half = (at: number): number => (order === 1 ? head.readUInt16LE(at) : head.readUInt16BE(at));
  const offset = (at: number): number => {
    if (word === 4) return order === 1 ? head.readUInt32LE(at) : head.readUInt32BE(at);
    return Number(order === 1 ? head.readBigUInt64LE(at) : head.readBigUInt64BE(at));
  };
  const sizes = 30 + 3 * word;
  let end = offset(24 + 2 * word) + half(sizes + 4) * half(sizes + 6);
  for (let index = 0; index < half(sizes + 2); index++) {
    const segment = offset(24 + word) + index * half(sizes);
    if (half(sizes) < 5 * word) return undefined;
    end = Math.max(end, offset(segment + word) + offset(segment + 4 * word));
  }
  return { end };
}

function windowsExtent(head: Buffer): ProgramExtent | undefined {
  const header = head.readUInt32LE(0x3c);
  if (head.toString('latin1', header, header + 4) !== 'PE\0\0') return undefined;
  const optional = header + 24;
  const sections = optional + head.readUInt16LE(header + 20);
  let end = 0;
  for (let index = 0; index < head.readUInt16LE(header + 6); index++) {
    const section = sections + 40 * index;
    end = Math.max(end, head.readUInt32LE(section + 20) + head.readUInt32LE(section + 16));
  }
  const certificates = optional + (head.readUInt16LE(optional) === 0x20b ? 144 : 128);
  const signatureAt = certificates + 8 <= sections ? head.readUInt32LE(certificates) : 0;
  return signatureAt >= end ? { end, signatureAt } : { end };
}

const SEGMENT = 1;
const SEGMENT_64 = 0x19;

function machExtent(head: Buffer): ProgramExtent | undefined {
  let end = 0;
  for (let index = 0, at = head[0] === 0xcf ? 32 : 28; index < head.readUInt32LE(16); index++) {
    const [kind, length] = [head.readUInt32LE(at), head.readUInt32LE(at + 4)];
    if (length < 8) return undefined;
    if (kind === SEGMENT) end = Math.max(end, head.readUInt32LE(at + 32) + head.readUInt32LE(at + 36));
    if (kind === SEGMENT_64) end = Math.max(end, readUInt64LE(head, at + 40) + readUInt64LE(head, at + 48));
    at += length;
  }
  return { end };
}

/** `head` starts as a program does. Nothing, if its headers make no sense or go on past `head`. */
export function programExtent(head: Buffer): ProgramExtent | undefined {
  try {
    const extent = (head[0] === 0x7f ? elfExtent : head[0] === 0x4d ? windowsExtent : machExtent)(head);
    return extent && extent.end > 0 ? extent : undefined;
  } catch (error) {
    if (codeOf(error)?.endsWith('OUT_OF_RANGE') || codeOf(error)?.endsWith('OUT_OF_BOUNDS')) return undefined;
    throw error;
  }
}
