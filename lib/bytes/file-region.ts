import { closeSync, fstatSync, read, readSync } from 'node:fs';
import { Bell, type MaybePromise } from '../async/maybe-promise';
import { Fault } from '../errors';
import { KiB } from '../options/limits';
import { EMPTY } from './buffers';
import type { Region } from './region';

/** Up to here, the trip to the thread pool costs several times the read itself. */
const LARGEST_BLOCKING_READ = 256 * KiB;

/** A regular file, through a descriptor that it owns. */
export class FileRegion implements Region {
  private reading = 0;
  private closed = false;
  private readonly idle = new Bell();

  constructor(
    readonly descriptor: number,
    readonly size: number,
  ) {}

  get file(): Region['file'] {
    return this.closed ? undefined : this;
  }

  read(position: number, length: number): MaybePromise<Buffer> {
    if (this.closed) throw new Fault('IO', 'the file was closed');
    const wanted = Math.min(length, this.size - position);
    if (wanted <= 0) return EMPTY;
    const bytes = Buffer.allocUnsafe(wanted);
    if (wanted > LARGEST_BLOCKING_READ) return this.readInPool(bytes, position);
    let filled = 0;
    for (let count = -1; count !== 0 && filled < wanted; filled += count) {
      count = readSync(this.descriptor, bytes, filled, wanted - filled, position + filled);
    }
    return this.checked(bytes, filled);
  }

  /** Waits for reads under way: the descriptor's number could otherwise be reused beneath them. */
  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    while (this.reading > 0) await this.idle.wait();
    closeSync(this.descriptor);
  }

  /** The bytes before a new end come first, and the error next. The files of /sys end early, and have not shrunk. */
  private checked(bytes: Buffer, filled: number): Buffer {
    if (filled === bytes.length) return bytes;
    const size = filled === 0 ? fstatSync(this.descriptor).size : this.size;
    if (size >= this.size) return bytes.subarray(0, filled);
    throw new Fault('TRUNCATED', `the file shrank from ${this.size} to ${size} bytes while it was read`);
  }

  private async readInPool(bytes: Buffer, position: number): Promise<Buffer> {
    this.reading++;
    try {
      let filled = 0;
      for (let count = -1; count !== 0 && filled < bytes.length; filled += count) {
        count = await readInto(this.descriptor, bytes.subarray(filled), position + filled);
      }
      return this.checked(bytes, filled);
    } finally {
      this.reading--;
      this.idle.ring();
    }
  }
}

function readInto(descriptor: number, bytes: Buffer, position: number): Promise<number> {
  return new Promise((resolve, reject) => {
    read(descriptor, bytes, 0, bytes.length, position, (error, count) => (error ? reject(error) : resolve(count)));
  });
}
