import type { Fault } from '../../errors';
import { KiB } from '../../options/limits';
import { damaged } from '../codec';
import { MAGIC } from '../marks';

export const LARGEST_BLOCK = 128 * KiB;
export const BLOCK_TYPE = { raw: 0, run: 1, compressed: 2, reserved: 3 };

/** Decodes the blocks of one frame, in order. */
export interface BlockDecoder {
  /** It may misread a match from this far back. */
  readonly reach: number;
  /** Takes a block with its header. The output may be lent. */
  decode(block: Buffer): Uint8Array;
  close?(): void;
}

export function windowSizeOf(descriptor: number): number {
  return 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
}

/** A frame header that gives only the window. */
export function bareHeader(windowSize: number): Buffer {
  let descriptor = 0;
  while (windowSizeOf(descriptor) < windowSize) descriptor++;
  return Buffer.of(...MAGIC.zstd, 0, descriptor);
}

export function invalidBlock(cause?: unknown): Fault {
  return damaged('zstd', 'a block is invalid', cause);
}
