import type { MaybePromise } from '../maybe-promise';

/** Bytes that can be read at any position, and again. */
export interface Region {
  readonly size: number;
  /** Gives fewer than `length` bytes only at the end. */
  read(position: number, length: number): MaybePromise<Buffer>;
}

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

  read(position: number, length: number): MaybePromise<Buffer> {
    return this.whole.read(this.start + position, Math.max(0, Math.min(length, this.size - position)));
  }
}
