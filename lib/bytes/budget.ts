import type { Fault } from '../errors';
import { DEFAULT_LIMITS, GiB, KiB, limitFault, type Limits } from '../options/limits';

const FREE_EXPANSION = 4 * GiB;
/** zstd's densest block gives 32,768 bytes for each of its own, and bzip2 and xz give a repeated line less. */
const DENSEST_STREAM = 40_000;
const NESTED_ENTRY_COST = 4 * KiB;
const DEEP_ENTRY_COST = 16 * KiB;
const NESTED_ARCHIVE_COST = 256 * KiB;
const TOO_MANY_BYTES = 'expands to too many bytes';
const TOO_MANY_ENTRIES = 'holds too many nested archives and entries';

/** Counts what is made of one input file at all levels, and stops the decoders when that is too much or the walk is over. */
export class Budget {
  /** Decoders at work. One may be waiting on a program or a worker, and not on the input. */
  readonly working = new Set<{ close(reason: Fault): void }>();
  /** Bytes now held for random access. */
  spooled = 0;
  /** The size of further volumes that are read with the input file. */
  otherVolumeBytes = 0;
  /** Towards `expansion`: bytes, and the costs that count as bytes. */
  private produced = 0;
  /** Towards `totalBytes`, each by itself: what decoders make, and what files give their readers. */
  private decoded = 0;
  private given = 0;
  private entries = 0;
  private decodedOnce = 0;
  private stoppedBy: Fault | undefined;

  constructor(
    private readonly limits: Limits,
    private readonly inputSize: () => number,
  ) {}

  /** How many more bytes may be decoded. */
  get decodable(): number {
    return this.limits.totalBytes - this.decoded;
  }

  /** How many more bytes the readers of files may get. */
  get givable(): number {
    return this.limits.totalBytes - this.given;
  }

  allows(count: number): boolean {
    return count <= this.decodable && this.allowsExpansion(count);
  }

  allowsExpansion(count: number): boolean {
    if (this.stoppedBy) return false;
    const total = this.produced + count;
    return total <= FREE_EXPANSION || !(total > this.limits.expansion * (this.inputSize() + this.otherVolumeBytes));
  }

  /** For bytes that were made. */
  spend(count: number, excess = TOO_MANY_BYTES): void {
    this.countDecoded(count);
    this.charge(count, excess);
  }

  /** For work that counts as so many bytes of expansion. */
  charge(cost: number, excess = TOO_MANY_BYTES): void {
    if (!this.allowsExpansion(cost)) this.stop('expansion', `${excess} for its size`);
    this.produced += cost;
  }

  countDecoded(count: number): void {
    if (count > this.decodable) this.stop('totalBytes', TOO_MANY_BYTES);
    this.decoded += count;
  }

  countGiven(count: number): void {
    if (count > this.givable) this.stop('totalBytes', TOO_MANY_BYTES);
    this.given += count;
  }

  countEntry(): void {
    if (++this.entries > this.limits.entries) this.stop('entries', 'holds too many entries');
  }

  /** Tiny entries take time out of all proportion to their bytes, and nesting multiplies them. `depth` is 1 in the outermost archive. */
  spendOnEntries(count: number, depth: number): void {
    if (depth > 1) this.charge(count * (depth === 2 ? NESTED_ENTRY_COST : DEEP_ENTRY_COST), TOO_MANY_ENTRIES);
  }

  spendOnNestedArchive(): void {
    this.charge(NESTED_ARCHIVE_COST, TOO_MANY_ENTRIES);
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

  /** For another pass, which decodes the same bytes again. */
  restart(): void {
    this.produced = this.decoded = this.decodedOnce = 0;
    if (this.stoppedBy?.abandonsInput) this.stoppedBy = undefined;
  }

  /** For a reading that has nothing to do with those before it. */
  reset(): void {
    this.restart();
    this.given = 0;
  }

  cancel(reason: Fault): void {
    this.stoppedBy = reason;
    for (const decoder of this.working) decoder.close(reason);
  }

  private stop(limit: keyof Limits, excess: string): never {
    this.stoppedBy ??= limitFault(this.limits, limit, `the input ${excess}`).abandoningInput();
    throw this.stoppedBy;
  }
}
