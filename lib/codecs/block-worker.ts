// A thread that decodes whole blocks. It answers with nothing for any that is not sound.
import { parentPort } from 'node:worker_threads';
import { asBuffer } from '../bytes/buffers';
import { MiB } from '../limits';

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

function decodeBzip2({ input, firstBit, blockSize }: Bzip2Job): DecodedBlock | undefined {
  const { decodeSoundBlock } = require('./bzip2-kernel') as typeof import('./bzip2-kernel');
  const block = decodeSoundBlock(input, firstBit, blockSize, LARGEST_BZIP2_OUTPUT);
  if (!block) return undefined;
  const output = new Uint8Array(block.chunks.reduce((sum, { length }) => sum + length, 0));
  let length = 0;
  for (const chunk of block.chunks) length += chunk.copy(output, length);
  return { output, endBit: block.endBit, crc: block.crc, blockSize };
}

function decodeXz({ input, check }: XzJob): DecodedBlock | undefined {
  const { decodeSoundBlock } = require('./xz-kernel') as typeof import('./xz-kernel');
  const output = new Uint8Array(input.buffer, 0, input.byteOffset);
  return decodeSoundBlock(asBuffer(input), check, output) ? { output, endBit: input.length * 8 } : undefined;
}

parentPort?.on('message', (job: BlockJob) => {
  const block = job.codec === 'xz' ? decodeXz(job) : decodeBzip2(job);
  parentPort?.postMessage(block, block ? [block.output.buffer] : []);
});
