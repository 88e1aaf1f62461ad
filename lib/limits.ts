import { constants } from 'node:buffer';
import { Fault } from './errors';

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

/** `Infinity` turns a limit off. */
export interface Limits {
  /** Nested archives, and stacked compression layers. */
  depth: number;
  /** One entry's long names, pax records or sparse map. */
  metadataBytes: number;
  /** A zstd window or an xz dictionary. */
  decoderBytes: number;
  /** Bytes produced at all levels per byte of one input file, once past 4 GiB. */
  expansion: number;
  /** `buffer()`, `text()` and one line. */
  bufferBytes: number;
  /** Temporary space for a nested archive that must seek. */
  spoolBytes: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = {
  depth: 16,
  metadataBytes: 16 * MiB,
  decoderBytes: 256 * MiB,
  expansion: 2000,
  bufferBytes: 512 * MiB,
  spoolBytes: 16 * GiB,
};

export function limitFault(limits: Limits, name: keyof Limits, what: string): Fault {
  return new Fault('LIMIT', what).remediedBy(`limits.${name}`, `raise limits.${name} (now ${limits[name]})`);
}

export function largestBuffer(limits: Limits): number {
  return Math.min(limits.bufferBytes, constants.MAX_LENGTH);
}

export function tooLargeToHold(limits: Limits): Fault {
  return limitFault(limits, 'bufferBytes', 'too large to hold in memory');
}
