// Node's zlib sums a CRC-32 from tables on x86, which takes half as long as inflating. The kernel leaves it little to sum.
import { crc32 as zlibCrc32 } from 'node:zlib';
import { instantiate } from '../kernels/loader';
import { KiB, MiB } from '../options/limits';
import { lazily } from '../util/lazily';

/** Of lib/kernels/assembly/crc32.ts. */
interface Exports {
  textAddress(): number;
  windowSize(): number;
  reach(): number;
  start(crc: number): void;
  dropFrom(text: number, length: number): void;
  finish(): void;
}

const VECTOR = 16;
const SHORTEST_FOR_KERNEL = 12 * KiB;
/** zlib goes on from this as from a register of zeros. */
const BLANK = 0xffffffff;

/** Bytes to sum before the kernel is worth starting. */
let untilWarm = 2 * MiB;

const kernelSum = lazily((): ((bytes: Uint8Array, crc: number) => number) => {
  const kernel = instantiate<Exports>(
    require('../kernels/compiled/crc32') as typeof import('../kernels/compiled/crc32'),
  );
  if (!kernel) return zlibCrc32;
  const window = new Uint8Array(kernel.memory.buffer, kernel.textAddress(), kernel.windowSize());
  const reach = kernel.reach();
  return ({ buffer, byteOffset, length }, crc) => {
    const dropped = length - reach - (length % VECTOR);
    kernel.start(crc);
    for (let at = 0; at < dropped; at += window.length) {
      const count = Math.min(window.length, dropped - at);
      window.set(new Uint8Array(buffer, byteOffset + at, count));
      kernel.dropFrom(window.byteOffset, count);
    }
    window.set(new Uint8Array(buffer, byteOffset + dropped, length - dropped));
    kernel.finish();
    return zlibCrc32(window.subarray(0, length - dropped), BLANK);
  };
});

/** Extends `crc` over `bytes`. */
export function crc32(bytes: Uint8Array, crc = 0): number {
  // Given an empty buffer, zlib may start again.
  if (bytes.length === 0) return crc;
  if (bytes.length < SHORTEST_FOR_KERNEL || (untilWarm -= bytes.length) > 0) return zlibCrc32(bytes, crc);
  return kernelSum()(bytes, crc);
}
