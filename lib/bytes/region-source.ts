import { andThen, ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { pace } from '../async/pacing';
import { KiB, MiB } from '../options/limits';
import type { Region } from './region';
import { ByteSource } from './source';
import type { Supplier } from './supplier';

const FIRST_READ = 16 * KiB;
const SMALL_REGION = 256 * KiB;
const SMALLEST_STEADY_READ = 64 * KiB;
const LARGEST_READ = MiB;
/** A chunk that is in use for longer outlives the young generation, and then lies dead until a full collection. */
const LONGEST_USE_MS = 4;

/** Reads grow while the reader goes straight on and keeps up, and start small again after a seek. */
class RegionSupplier implements Supplier {
  private position = 0;
  private readSize: number;
  private lastGivenAt = 0;
  private ahead: MaybePromise<Buffer> | undefined;

  constructor(private readonly region: Region) {
    this.readSize = region.size <= SMALL_REGION ? SMALL_REGION : FIRST_READ;
  }

  next(): MaybePromise<Buffer | null> {
    if (this.position >= this.region.size) return null;
    if (this.position > 0) {
      this.resize(Date.now() - this.lastGivenAt);
      const turn = pace();
      if (turn) return turn.then(() => this.read());
    }
    return this.read();
  }

  seek(count: number): number {
    // A short hop is not worth the loss of the read-ahead.
    if (count < this.readSize / 4) return 0;
    const distance = Math.min(count, this.region.size - this.position);
    this.position += distance;
    this.readSize = FIRST_READ;
    this.ahead = undefined;
    return distance;
  }

  private resize(lastUseMs: number): void {
    if (this.readSize < SMALLEST_STEADY_READ) this.readSize *= 2;
    else if (lastUseMs > LONGEST_USE_MS) this.readSize = Math.max(SMALLEST_STEADY_READ, this.readSize / 2);
    else if (lastUseMs < LONGEST_USE_MS / 2) this.readSize = Math.min(LARGEST_READ, this.readSize * 2);
  }

  private read(): MaybePromise<Buffer | null> {
    const reading = this.ahead ?? this.region.read(this.position, this.readSize, this.region.size);
    this.ahead = undefined;
    return andThen(reading, (chunk) => {
      this.position += chunk.length;
      this.lastGivenAt = Date.now();
      if (this.readSize === LARGEST_READ && this.region.size - this.position >= LARGEST_READ) this.readAhead();
      return chunk.length > 0 ? chunk : null;
    });
  }

  private readAhead(): void {
    const reading = (this.ahead = this.region.read(this.position, this.readSize, this.region.size));
    if (!isPending(reading)) return;
    reading.then((chunk) => {
      if (this.ahead === reading) this.ahead = chunk;
    }, ignore);
  }
}

export function regionSource(region: Region): ByteSource {
  return new ByteSource(new RegionSupplier(region), region.size, region);
}
