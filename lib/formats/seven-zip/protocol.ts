// What passes between the main thread and the worker that runs 7-Zip.
import { KiB, MiB } from '../../options/limits';

/** The slots of the shared counters. */
export const SLOT = {
  /** The length of the answer to a read, in `input`; `PENDING` until then, and `FAILED` if there is none. */
  answer: 0,
  /** The weight of the output that was sent and is not yet taken. */
  inFlight: 1,
};
export const PENDING = -1;
export const FAILED = -2;
export const INPUT_LENGTH = 256 * KiB;
export const MOST_IN_FLIGHT = 2 * MiB;
const PART_WEIGHT = 128;

export interface Invocation {
  args: string[];
  /** Files that the main thread serves, by their index. */
  volumes: { name: string; size: number }[];
  /** Files given whole. */
  texts: Record<string, string>;
  counters: Int32Array;
  input: Uint8Array;
}

export type SevenZipOutput =
  | { kind: 'data'; bytes: Uint8Array }
  /** A line of standard error. */
  | { kind: 'line'; text: string }
  /** `crash` is what was thrown, if 7-Zip did not end by itself. */
  | { kind: 'exit'; crash?: string };

/** 7-Zip writes a few bytes at a time, and a message for each would cost far more than its own work. */
export interface Batch {
  kind: 'batch';
  bytes: Uint8Array;
  /** In order: a line of standard error, or the length of the next run of `bytes`. */
  parts: (string | number)[];
}

export type Message =
  Batch | (SevenZipOutput & { kind: 'exit' }) | { kind: 'read'; volume: number; position: number; length: number };

export function weightOf({ bytes, parts }: Batch): number {
  return bytes.length + parts.length * PART_WEIGHT;
}
