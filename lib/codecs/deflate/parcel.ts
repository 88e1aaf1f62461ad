// The memory that goes to the thread and back: a stream's state, then its next input, then room for the output.
import type { Run } from './inflater';

const KiB = 1024;
export const INPUT_AT = 128 * KiB;
export const OUTPUT_AT = INPUT_AT + 512 * KiB;
export const MOST_OUTPUT = 2048 * KiB;
/** A run may end with a whole match more. */
export const PARCEL_SIZE = OUTPUT_AT + MOST_OUTPUT + KiB;

export interface Order {
  parcel: ArrayBuffer;
  length: number;
}

export type Answer = Omit<Run, 'output'> & { parcel: ArrayBuffer; produced: number };
