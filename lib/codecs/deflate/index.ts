import { createInflateRaw, inflateRawSync, type Zlib } from 'node:zlib';
import type { ByteSource } from '../../bytes/source';
import { KiB, MiB } from '../../options/limits';
import type { CodecContext } from '../codec';
import { engineOptions, runEngine } from '../zlib-engine';
import { canReuseInflater, inflateReusing } from './reused-inflater';

/** A stream this short costs a tenth as much in one blocking call. */
export const SHORT_DEFLATE_STREAM = 64 * KiB;
export const LARGEST_BLOCKING_OUTPUT = 2 * MiB;

/**
 * Inflates a stream that lies wholly in `input`. Gives nothing if it is longer, large or damaged:
 * `inflate` then delivers what there is, and the verdict.
 */
export function inflateAtOnce(input: Buffer, expectedSize: number): { output: Buffer; used: number } | undefined {
  const chunkSize = Math.max(64, Math.min(expectedSize + 1, LARGEST_BLOCKING_OUTPUT));
  try {
    const result = inflateRawSync(input, { info: true, chunkSize, maxOutputLength: LARGEST_BLOCKING_OUTPUT });
    const { buffer, engine } = result as unknown as { buffer: Buffer; engine: Zlib };
    return { output: buffer, used: engine.bytesWritten };
  } catch {
    return undefined;
  }
}

/** As `inflateAtOnce`, where the size is declared. Gives nothing for another size. */
export function inflateToSize(input: Buffer, size: number): ReturnType<typeof inflateAtOnce> {
  if (canReuseInflater) return inflateReusing(input, size);
  const result = inflateAtOnce(input, size);
  return result?.output.length === size ? result : undefined;
}

/** One raw deflate stream. */
export function inflate(source: ByteSource, name: string, context: CodecContext): AsyncGenerator<Buffer, void> {
  return runEngine(createInflateRaw(engineOptions(source)), source, name, context);
}
