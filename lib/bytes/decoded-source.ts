import { ignore } from '../async/maybe-promise';
import { pace } from '../async/pacing';
import type { Budget } from './budget';
import { asBuffer } from './buffers';
import { ByteSource } from './source';

/**
 * A source over what a decoder produces, charged to `budget`. Closing it runs the decoder's `finally` blocks.
 * `input` is what the decoder reads, for a layer that may earn an allowance.
 */
export function decodedSource(
  chunks: AsyncIterable<Uint8Array>,
  budget?: Budget,
  size: number | null = null,
  input?: ByteSource,
): ByteSource {
  const iterator = chunks[Symbol.asyncIterator]();
  let credited = 0;
  let allowance = 0;
  /** Of a chunk that was cut at `limits.totalBytes`. */
  let excess = 0;
  const charge = (length: number): void => {
    const used = input ? (input.size ?? input.position) : 0;
    if (used > credited) allowance += budget?.allowanceFor(used - credited) ?? 0;
    credited = Math.max(credited, used);
    const free = Math.min(allowance, length);
    allowance -= free;
    budget?.countDecoded(length);
    budget?.charge(length - free);
  };
  const next = async (): Promise<Buffer | null> => {
    budget?.spend(excess);
    budget?.working.add(source);
    const result = await iterator.next().finally(() => budget?.working.delete(source));
    if (result.done) return null;
    const chunk = asBuffer(result.value);
    excess = Math.max(0, chunk.length - (budget?.decodable ?? Infinity));
    charge(chunk.length - excess);
    await pace();
    return excess > 0 ? chunk.subarray(0, -excess) : chunk;
  };
  const source = new ByteSource({ next, close: () => void iterator.return?.().catch(ignore) }, size);
  return source;
}

export async function* chunksOf(source: Pick<ByteSource, 'read'>): AsyncGenerator<Buffer, void> {
  for (let chunk; (chunk = await source.read());) yield chunk;
}
