import { lazily } from '../lazily';
import { KiB } from '../limits';
import { instantiate, reserve } from '../wasm/kernel';

interface Bzip2Exports {
  heapBase(): number;
  readBlock(input: number, length: number, firstBit: number, work: number, blockSize: number): number;
  writeBytes(start: number, end: number): number;
  blockCrc(): number;
  isSound(): number;
}

export interface SoundBlock {
  chunks: Buffer[];
  endBit: number;
  /** Of this block alone. */
  crc: number;
}

const OUTPUT_CHUNK = 256 * KiB;
/** How far the kernel may go past its rows and its input. */
const SLACK = 16;

/** A block is decoded in one go, so all streams can share one. */
const shared = lazily(() => ({
  kernel: instantiate<Bzip2Exports>(require('../wasm/compiled/bzip2') as typeof import('../wasm/compiled/bzip2')),
}));

/** Gives nothing unless the kernel starts, and finds a whole and sound block that gives at most `most` bytes. */
export function decodeSoundBlock(
  input: Uint8Array,
  firstBit: number,
  blockSize: number,
  most = Infinity,
): SoundBlock | undefined {
  const { kernel } = shared();
  if (!kernel) return undefined;
  const output = kernel.heapBase();
  const work = output + OUTPUT_CHUNK;
  const from = work + blockSize * 4 + SLACK;
  const memory = reserve(kernel.memory, from + input.length + SLACK);
  memory.set(input, from);
  const endBit = kernel.readBlock(from, input.length, firstBit, work, blockSize);
  if (endBit === 0) return undefined;
  const chunks = [];
  for (let length = 0, end; (end = kernel.writeBytes(output, work)) > output;) {
    if ((length += end - output) > most) return undefined;
    chunks.push(Buffer.from(memory.subarray(output, end)));
  }
  return kernel.isSound() ? { chunks, endBit, crc: kernel.blockCrc() } : undefined;
}

/** The CRC of a stream after one more block. */
export function foldCrc(crcSoFar: number, blockCrc: number): number {
  return blockCrc ^ ((crcSoFar << 1) | (crcSoFar >>> 31));
}
