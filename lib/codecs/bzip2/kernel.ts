import type { ByteSource } from '../../bytes/source';
import { type Kernel, KernelPool } from '../../kernels/loader';
import { lentChunks } from '../codec';
import { usualInputLength } from './block';

interface Bzip2Exports {
  inputAddress(): number;
  outputAddress(): number;
  decodeBlock(inputLength: number, firstBit: number, blockSize: number): number;
  blockCrc(): number;
  blockLength(): number;
  nextPiece(): number;
}

export type Bzip2Kernel = Kernel<Bzip2Exports>;

export const bzip2Kernels = new KernelPool(
  () => require('../../kernels/compiled/bzip2') as typeof import('../../kernels/compiled/bzip2'),
  (kernel: Bzip2Kernel) => kernel,
);

interface SoundBlock {
  /** Lent from the kernel's memory. */
  chunks: Iterable<Buffer>;
  length: number;
  endBit: number;
  crc: number;
}

function* chunksIn(kernel: Bzip2Kernel): Generator<Buffer> {
  for (let length; (length = kernel.nextPiece()) > 0;)
    yield* lentChunks(Buffer.from(kernel.memory.buffer, kernel.outputAddress(), length));
}

/** Gives nothing unless a block starts at `firstBit`, ends within what is buffered, and proves sound. It consumes nothing. */
export function decodeSoundBlock(
  kernel: Bzip2Kernel,
  source: ByteSource,
  firstBit: number,
  blockSize: number,
): SoundBlock | undefined {
  const length = source.copyTo(
    new Uint8Array(kernel.memory.buffer, kernel.inputAddress(), usualInputLength(blockSize)),
  );
  const endBit = kernel.decodeBlock(length, firstBit, blockSize);
  if (endBit === 0) return undefined;
  return { chunks: chunksIn(kernel), length: kernel.blockLength(), endBit, crc: kernel.blockCrc() };
}
