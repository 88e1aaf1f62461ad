import { MiB } from '../options/limits';
import type { Kernel } from './loader';

/** A memory never shrinks, so one that has grown past this is left to the collector. */
const LARGEST_KEPT = 32 * MiB;

/** Lends each stream a kernel of its own, and keeps the last one for the next stream. */
export class SpareKernel<Exports> {
  private spare: WeakRef<Kernel<Exports>> | undefined;
  private canStart = true;

  constructor(private readonly start: () => Kernel<Exports> | undefined) {}

  /** Gives nothing where WebAssembly cannot start. */
  borrow(): Kernel<Exports> | undefined {
    const kernel = this.spare?.deref() ?? (this.canStart ? this.start() : undefined);
    this.spare = undefined;
    // A start that fails for want of address space is slow.
    if (!kernel) this.canStart = false;
    return kernel;
  }

  giveBack(kernel: Kernel<Exports>): void {
    if (kernel.memory.buffer.byteLength <= LARGEST_KEPT) this.spare = new WeakRef(kernel);
  }
}
