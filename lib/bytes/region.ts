import type * as Plugin from '../api/plugins';
import { andThen, type MaybePromise } from '../async/maybe-promise';
import type { Fault } from '../errors';
import { KiB } from '../options/limits';
import { EMPTY, join } from './buffers';

export interface Region extends Plugin.Region {
  /** With a `goal`, the reader means to go straight on up to there, and so takes any bytes that there are so far. */
  read(position: number, length: number, goal?: number): MaybePromise<Buffer>;
  /** If it is all of a file on disk: for a reader outside this process, who says how many bytes it took. */
  readonly file?: { descriptor: number; countRead?: (length: number) => void } | undefined;
  /** For one that waits on others: fails the reads under way, and asks for nothing more. */
  cancel?(reason?: Fault): void;
}

const SMALLEST_WINDOW = 4 * KiB;
const LARGEST_WINDOW = 256 * KiB;

export class MemoryRegion implements Region {
  constructor(private readonly bytes: Buffer) {}

  get size(): number {
    return this.bytes.length;
  }

  read(position: number, length: number): Buffer {
    return this.bytes.subarray(position, position + length);
  }
}

/** A part of another region, cut short if that one is. */
export class SubRegion implements Region {
  readonly size: number;

  constructor(
    private readonly whole: Region,
    private readonly start: number,
    length: number,
  ) {
    this.size = Math.max(0, Math.min(length, whole.size - start));
  }

  read(position: number, length: number, goal?: number): MaybePromise<Buffer> {
    const { whole, start, size } = this;
    return whole.read(start + position, Math.max(0, Math.min(length, size - position)), goal && start + goal);
  }
}

/** Serves small reads that lie close together from one larger read. */
export class WindowedRegion implements Region {
  private start = 0;
  private window = EMPTY;

  constructor(private readonly whole: Region) {}

  get size(): number {
    return this.whole.size;
  }

  /** The bytes that cost no read, and where they start. */
  get atHand(): { window: Buffer; start: number } {
    return { window: this.window, start: this.start };
  }

  read(position: number, length: number, goal?: number): MaybePromise<Buffer> {
    const offset = position - this.start;
    if (offset >= 0 && offset + length <= this.window.length) return this.window.subarray(offset, offset + length);
    // The window grows only while the reads go straight on.
    const isNext = offset >= 0 && offset <= this.window.length + SMALLEST_WINDOW;
    const size = Math.max(SMALLEST_WINDOW, isNext ? Math.min(this.window.length * 4, LARGEST_WINDOW) : 0);
    if (length >= size) return this.whole.read(position, length, goal);
    return andThen(this.whole.read(position, size, goal ?? this.size), (bytes) => {
      this.start = position;
      this.window = bytes;
      return bytes.length < length ? this.whole.read(position, length, goal) : bytes.subarray(0, length);
    });
  }
}

/** Regions end to end. */
export class JoinedRegion implements Region {
  readonly size: number = 0;
  private readonly starts: number[] = [];

  constructor(private readonly parts: readonly Region[]) {
    for (const { size } of parts) {
      this.starts.push(this.size);
      this.size += size;
    }
  }

  async read(position: number, length: number): Promise<Buffer> {
    const { parts, starts } = this;
    const pieces: Buffer[] = [];
    for (let index = this.indexAt(position); index < parts.length && starts[index] < position + length; index++) {
      const from = Math.max(0, position - starts[index]);
      const to = Math.min(parts[index].size, position + length - starts[index]);
      if (from < to) pieces.push(await parts[index].read(from, to - from));
    }
    return join(pieces);
  }

  private indexAt(position: number): number {
    let [low, high] = [0, this.starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle] <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}

/** Shows `observe` the length of each read. */
export function meteredRegion(region: Region, observe: (length: number) => void): Region {
  const meter = (bytes: Buffer): Buffer => {
    observe(bytes.length);
    return bytes;
  };
  const file = region.file && { descriptor: region.file.descriptor, countRead: observe };
  return {
    size: region.size,
    read: (position, length, goal) => andThen(region.read(position, length, goal), meter),
    file,
  };
}
