// node:zlib's inflate, for where the kernel cannot start.
import { createInflateRaw, inflateRawSync, type Zlib } from 'node:zlib';
import type { ByteSource } from '../../bytes/source';
import type { CodecContext } from '../codec';
import { crc32 } from '../crc32';
import { engineOptions, runEngine } from '../zlib-engine';
import type { Inflated, Totals } from './inflater';

export async function* inflate(
  source: ByteSource,
  name: string,
  context: CodecContext,
): AsyncGenerator<Buffer, Totals> {
  const totals = { size: 0, crc: 0 };
  for await (const chunk of runEngine(createInflateRaw(engineOptions(source)), source, name, context)) {
    totals.size += chunk.length;
    totals.crc = crc32(chunk, totals.crc);
    yield chunk;
  }
  return totals;
}

export function inflateShort(input: Buffer, size: number): Inflated | undefined {
  try {
    const options = { info: true, chunkSize: Math.max(64, size + 1), maxOutputLength: size + 1 };
    const { buffer, engine } = inflateRawSync(input, options) as unknown as { buffer: Buffer; engine: Zlib };
    return buffer.length === size ? { output: buffer, used: engine.bytesWritten, crc: crc32(buffer) } : undefined;
  } catch {
    return undefined;
  }
}
