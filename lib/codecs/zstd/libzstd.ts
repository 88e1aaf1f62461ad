// zstddec's build of libzstd as a decoder of single blocks, through the streaming interface of zstd.h.
import { lend } from '../../bytes/lending';
import { type Kernel, KernelPool } from '../../kernels/loader';
import { MiB } from '../../options/limits';
import { bareHeader, type BlockDecoder, invalidBlock, LARGEST_BLOCK } from './block';

interface ZstdExports {
  malloc(size: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): number;
  /** Below zero for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** The most that a 32-bit libzstd takes. */
export const LARGEST_WINDOW = 1024 * MiB;
/** Past its window libzstd may read bytes that it has overwritten, so it gets no less history than fzstd keeps. */
const SMALLEST_WINDOW = MiB;
/** The index of `maxWindowSize` among a context's words. The build exports no way to raise it from 128 MiB. */
const MAX_WINDOW_WORD = 7539;

/** One allocation holds a `ZSTD_outBuffer` and a `ZSTD_inBuffer` (address, size, position), and then their bytes. */
const AT = { outBuffer: 0, inBuffer: 12, output: 24, input: 24 + LARGEST_BLOCK, end: 32 + 2 * LARGEST_BLOCK };

/** A memory never shrinks, so a kernel that has grown past this is not kept for the next frame. */
const LARGEST_KEPT = 32 * MiB;

const kernels = new KernelPool(
  () => require('../../kernels/compiled/zstd') as typeof import('../../kernels/compiled/zstd'),
  (kernel: Kernel<ZstdExports>) => kernel,
);

export class Libzstd implements BlockDecoder {
  readonly reach = LARGEST_WINDOW;
  private readonly context: number;
  private readonly buffers: number;

  private constructor(private readonly kernel: Kernel<ZstdExports>) {
    this.context = kernel.ZSTD_createDCtx();
    this.buffers = kernel.malloc(AT.end);
    new Uint32Array(kernel.memory.buffer, this.context)[MAX_WINDOW_WORD] = LARGEST_WINDOW;
  }

  /** Gives nothing without WebAssembly, or without memory for the window. */
  static start(windowSize: number): Libzstd | undefined {
    const kernel = kernels.take();
    const decoder = kernel && new Libzstd(kernel);
    return decoder?.push(bareHeader(Math.min(Math.max(windowSize, SMALLEST_WINDOW), LARGEST_WINDOW))) && decoder;
  }

  decode(block: Buffer): Uint8Array {
    const output = this.push(block);
    if (!output) throw invalidBlock();
    return lend(output);
  }

  close(): void {
    this.kernel.free(this.buffers);
    this.kernel.ZSTD_freeDCtx(this.context);
    if (this.kernel.memory.buffer.byteLength <= LARGEST_KEPT) kernels.give(this.kernel);
  }

  /** There is room for a whole block, so one call takes all of it. Gives nothing after an error. */
  private push(input: Buffer): Uint8Array | undefined {
    const { kernel, context, buffers } = this;
    new Uint8Array(kernel.memory.buffer).set(input, buffers + AT.input);
    const fields = [buffers + AT.output, LARGEST_BLOCK, 0, buffers + AT.input, input.length, 0];
    new Uint32Array(kernel.memory.buffer, buffers).set(fields);
    if (kernel.ZSTD_decompressStream(context, buffers + AT.outBuffer, buffers + AT.inBuffer) < 0) return undefined;
    const [address, , length] = new Uint32Array(kernel.memory.buffer, buffers + AT.outBuffer, 3);
    return new Uint8Array(kernel.memory.buffer, address, length);
  }
}
