import type { ByteSource } from '../../bytes/source';
import { type Kernel, KernelPool, reserve } from '../../kernels/loader';
import { damaged } from '../codec';
import { mixStripes } from './xxh32';

interface Lz4Exports {
  heapBase(): number;
  decodeBlock(from: number, inputEnd: number, window: number, to: number, outputEnd: number, isCut: boolean): number;
  lanesAddress(): number;
  mixStripes(at: number, end: number): void;
}

/** As its header gives it. */
export interface Block {
  length: number;
  isStored: boolean;
  /** The most that it may expand to. */
  room: number;
}

/** How far the kernel's copies may overrun. */
const SLACK = 32;
/** A length byte stands for at most this much output. */
const MOST_PER_BYTE = 255;

const kernels = new KernelPool<Lz4Exports, Kernel<Lz4Exports>>(
  () => require('../../kernels/compiled/lz4') as typeof import('../../kernels/compiled/lz4'),
  (kernel) => kernel,
);

/** Decodes the blocks of one stream, in a kernel of its own where there can be one. */
export class Lz4Expander {
  private readonly kernel = kernels.take();

  /**
   * Consumes a block, or as much of it as is buffered. Gives its stored bytes, and a window of `history` and then its
   * output. Both are good until the next call.
   */
  expand(source: ByteSource, block: Block, history: Buffer): { input: Buffer; window: Buffer } {
    const { kernel } = this;
    const length = Math.min(block.length, source.buffered);
    const isCut = length < block.length;
    const start = kernel?.heapBase() ?? 0;
    const to = start + history.length;
    const outputEnd = to + (block.isStored ? 0 : Math.min(block.room, length * MOST_PER_BYTE));
    const from = block.isStored ? to : outputEnd + SLACK;
    const size = from + length + SLACK;
    const memory = kernel ? reserve(kernel.memory, size) : Buffer.allocUnsafeSlow(size);
    const input = memory.subarray(from, from + length);
    memory.set(history, start);
    source.drop(source.copyTo(input));
    let end = from + length;
    if (block.isStored) return { input, window: memory.subarray(start, end) };
    if (kernel) {
      end = kernel.decodeBlock(from, end, start, to, outputEnd, isCut);
      if (end === 0) throw damaged('lz4', 'a block is invalid');
    } else {
      const { decodeLz4Block } = require('./block') as typeof import('./block');
      end = decodeLz4Block(input, memory.subarray(0, outputEnd), to, isCut);
    }
    return { input, window: memory.subarray(start, end) };
  }

  /** Several times as fast as the plain one, for bytes that `expand` gave. */
  readonly mixStripes: typeof mixStripes = (lanes, stripes) => {
    const { kernel } = this;
    if (stripes.buffer !== kernel?.memory.buffer) {
      mixStripes(lanes, stripes);
      return;
    }
    const inKernel = new Int32Array(stripes.buffer, kernel.lanesAddress(), lanes.length);
    inKernel.set(lanes);
    kernel.mixStripes(stripes.byteOffset, stripes.byteOffset + stripes.length);
    lanes.set(inKernel);
  };

  /** Leaves the kernel to the next stream. */
  release(): void {
    if (this.kernel) kernels.give(this.kernel);
  }
}
