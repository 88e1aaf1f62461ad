import type { Fault } from '../errors';
import { DEFAULT_LIMITS, GiB, KiB, limitFault, type Limits } from '../options/limits';

const FREE_EXPANSION = 4 * GiB;
/** zstd's densest block gives 32,768 bytes for each of its own, and bzip2 and xz give a repeated line less. */
const DENSEST_STREAM = 40_000;
const NESTED_ENTRY_COST = 4 * KiB;
const DEEP_ENTRY_COST = 16 * KiB;
const NESTED_ARCHIVE_COST = 256 * KiB;
const TOO_MANY_ENTRIES = 'holds too many nested archives and entries';

/** Counts what is made of one input file at all levels, and stops the decoders when that is too much or the walk is over. */
export class Budget {
  /** Decoders at work. One may be waiting on a program or a worker, and not on the input. */
  readonly working = new Set<{ close(reason: Fault): void }>();
  /** Bytes now held for random access. */
  spooled = 0;
  /** The size of further volumes that are read with the input file. */
  otherVolumeBytes = 0;
  private produced = 0;
  private decodedOnce = 0;
  private stoppedBy: Fault | undefined;

  constructor(
    private readonly limits: Limits,
    private readonly inputSize: () => number,
  ) {}

  allows(count: number): boolean {
    if (this.stoppedBy) return false;
    const total = this.produced + count;
    return total <= FREE_EXPANSION || !(total > this.limits.expansion * (this.inputSize() + this.otherVolumeBytes));
  }

  spend(count: number, excess = 'expands to too many bytes'): void {
    if (!this.stoppedBy && !this.allows(count)) {
      this.stoppedBy = limitFault(this.limits, 'expansion', `the input ${excess} for its size`);
      this.stoppedBy.abandonsInput = true;
    }
    if (this.stoppedBy) throw this.stoppedBy;
    this.produced += count;
  }

  /** Tiny entries take time out of all proportion to their bytes, and nesting multiplies them. `depth` is 1 in the outermost archive. */
  spendOnEntries(count: number, depth: number): void {
    if (depth > 1) this.spend(count * (depth === 2 ? NESTED_ENTRY_COST : DEEP_ENTRY_COST), TOO_MANY_ENTRIES);
  }

  spendOnNestedArchive(): void {
    this.spend(NESTED_ARCHIVE_COST, TOO_MANY_ENTRIES);
  }

  /**
   * How many bytes a stream may give for `count` more of its own, without their being counted. One layer of compression
   * over a repeated line is honest at any ratio. Each byte of the input earns this once, so nesting and overlap do not.
   */
  allowanceFor(count: number): number {
    if (this.limits.expansion < DEFAULT_LIMITS.expansion) return 0;
    const earning = Math.max(0, Math.min(count, this.inputSize() - this.decodedOnce));
    this.decodedOnce += earning;
    return earning * DENSEST_STREAM;
  }

  /** Counts from zero again. */
  restart(): void {
    this.produced = this.decodedOnce = 0;
    if (this.stoppedBy?.abandonsInput) this.stoppedBy = undefined;
  }

  cancel(reason: Fault): void {
    this.stoppedBy = reason;
    for (const decoder of this.working) decoder.close(reason);
  }
}
