import { instantiate, reserve } from '../../kernels/loader';
import { MiB } from '../../options/limits';
import { type Batch, ENTRY } from '../../search/filters/candidates';

/** Of lib/kernels/assembly/layout.ts. */
interface Exports {
  heapBase(): number;
  layOut(
    entries: number,
    entriesEnd: number,
    text: number,
    prefix: number,
    prefixLength: number,
    firstNumber: number,
    to: number,
  ): number;
}

/** How far the kernel's copies may overrun. */
const SLACK = 32;
/** The digits of a safe integer, and a colon. */
const LONGEST_NUMBER = 17;
const LONGEST_OUTPUT = 4 * MiB;

const kernel = instantiate<Exports>(
  require('../../kernels/compiled/layout') as typeof import('../../kernels/compiled/layout'),
);

/**
 * The lines of a batch, each behind `prefix` and its number, good until the next call. With a `firstNumber` of 0 they
 * have no numbers. Gives nothing where the kernel cannot start, or would have to keep much memory.
 */
export function layOut(block: Buffer, batch: Batch, prefix: Buffer, firstNumber: number): Buffer | undefined {
  if (!kernel) return undefined;
  const { entries, origin, end } = batch;
  const entriesAt = kernel.heapBase();
  const prefixAt = entriesAt + entries.byteLength;
  const textAt = prefixAt + prefix.length;
  const outputAt = textAt + end - origin;
  const longestOutput = end - origin + (entries.length / ENTRY) * (prefix.length + LONGEST_NUMBER);
  if (longestOutput > LONGEST_OUTPUT) return undefined;
  const memory = reserve(kernel.memory, outputAt + longestOutput + SLACK);
  memory.set(new Uint8Array(entries.buffer, entries.byteOffset, entries.byteLength), entriesAt);
  memory.set(prefix, prefixAt);
  memory.set(block.subarray(origin + entries[1], end), textAt + entries[1]);
  return memory.subarray(
    outputAt,
    kernel.layOut(entriesAt, prefixAt, textAt, prefixAt, prefix.length, firstNumber, outputAt),
  );
}
