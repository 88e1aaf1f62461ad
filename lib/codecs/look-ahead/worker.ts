// A thread that decodes whole blocks. It answers with nothing for any that is not sound.
import { parentPort } from 'node:worker_threads';
import { asBuffer } from '../../bytes/buffers';
import { ByteSource } from '../../bytes/source';
import { DEFAULT_LIMITS, MiB } from '../../options/limits';

/** Long runs can make a bzip2 block 46 MB. Too many of those would be held at once, so they are left to the caller. */
const LARGEST_BZIP2_OUTPUT = 8 * MiB;

interface Bzip2Job {
  codec: 'bzip2';
  input: Uint8Array<ArrayBuffer>;
  firstBit: number;
  blockSize: number;
}

interface XzJob {
  codec: 'xz';
  /** Exactly one block. It is decoded into the memory before it, which goes back with the result. */
  input: Uint8Array<ArrayBuffer>;
  check: number;
}

export type BlockJob = Bzip2Job | XzJob;

export interface DecodedBlock {
  output: Uint8Array<ArrayBuffer>;
  /** Where the block ends in the job's input. */
  endBit: number;
  /** For bzip2: the block's CRC, and the size that its stream was taken to allow. */
  crc?: number;
  blockSize?: number;
}

let bzip2Kernel: import('../bzip2/kernel').Bzip2Kernel | undefined;

function decodeBzip2({ input, firstBit, blockSize }: Bzip2Job): DecodedBlock | undefined {
  const { bzip2Kernels, decodeSoundBlock } = require('../bzip2/kernel') as typeof import('../bzip2/kernel');
  bzip2Kernel ??= bzip2Kernels.take();
  const block = bzip2Kernel && decodeSoundBlock(bzip2Kernel, ByteSource.of(asBuffer(input)), firstBit, blockSize);
  if (!block || block.length > LARGEST_BZIP2_OUTPUT) return undefined;
  const output = new Uint8Array(block.length);
  let length = 0;
  for (const chunk of block.chunks) length += chunk.copy(output, length);
  return { output, endBit: block.endBit, crc: block.crc, blockSize };
}

async function decodeXz({ input, check }: XzJob): Promise<DecodedBlock | undefined> {
  const { decodeBlock } = require('../xz/portable') as typeof import('../xz/portable');
  const source = ByteSource.of(asBuffer(input));
  const bytes = new Uint8Array(input.buffer, 0, input.byteOffset);
  let length = 0;
  for await (const chunk of decodeBlock(source, check, { limits: DEFAULT_LIMITS }, asBuffer)) {
    bytes.set(chunk, length);
    length += chunk.length;
  }
  return { output: bytes.subarray(0, length), endBit: source.position * 8 };
}

async function answer(job: BlockJob): Promise<void> {
  let block;
  try {
    block = job.codec === 'xz' ? await decodeXz(job) : decodeBzip2(job);
  } catch {
    // The serial decoder will meet the same fault, and report it.
  }
  parentPort?.postMessage(block, block ? [block.output.buffer] : []);
}

parentPort?.on('message', (job: BlockJob) => void answer(job));
