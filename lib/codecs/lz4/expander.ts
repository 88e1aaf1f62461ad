import { instantiate, type Kernel, reserve } from '../../kernels/loader';
import { damaged } from '../codec';

interface Lz4Exports {
  heapBase(): number;
  decodeBlock(from: number, inputEnd: number, window: number, to: number, outputEnd: number, isCut: boolean): number;
}

/** How far the kernel's copies may overrun. */
const SLACK = 32;
/** A length byte stands for at most this much output. */
const MOST_PER_BYTE = 255;

let spare: WeakRef<Kernel<Lz4Exports>> | undefined;
let hasKernel = true;

/** Decodes the blocks of one stream, in a kernel of its own where there can be one. */
export class Lz4Expander {
  private readonly kernel = spare?.deref();

  constructor() {
    spare = undefined;
    if (hasKernel)
      this.kernel ??= instantiate(require('../../kernels/compiled/lz4') as typeof import('../../kernels/compiled/lz4'));
    hasKernel = this.kernel !== undefined;
  }

  /** `history`, then the block's output, good until the next call. A block that `isCut` gives as much as it holds. */
  expand(input: Buffer, history: Buffer, blockSize: number, isCut: boolean): Buffer {
    const length = history.length + Math.min(blockSize, input.length * MOST_PER_BYTE);
    const { kernel } = this;
    if (!kernel) {
      const { decodeLz4Block } = require('./block') as typeof import('./block');
      const output = Buffer.allocUnsafe(length);
      history.copy(output);
      return output.subarray(0, decodeLz4Block(input, output, history.length, isCut));
    }
    const window = kernel.heapBase();
    const from = window + length + SLACK;
    const memory = reserve(kernel.memory, from + input.length + SLACK);
    memory.set(history, window);
    memory.set(input, from);
    const end = kernel.decodeBlock(from, from + input.length, window, window + history.length, window + length, isCut);
    if (end === 0) throw damaged('lz4', 'a block is invalid');
    return memory.subarray(window, end);
  }

  /** Leaves the kernel to the next stream. */
  release(): void {
    if (this.kernel) spare = new WeakRef(this.kernel);
  }
}
