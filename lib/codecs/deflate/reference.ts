// node:zlib's inflate, for where the kernel cannot start.
import { createInflateRaw, inflateRawSync, type Zlib } from 'node:zlib';
import type { ByteSource } from '../../bytes/source';
import type { CodecContext } from '../codec';
import { engineOptions, runEngine } from '../zlib-engine';

export function inflate(source: ByteSource, name: string, context: CodecContext): AsyncGenerator<Buffer, void> {
  return runEngine(createInflateRaw(engineOptions(source)), source, name, context);
}

export function inflateShort(input: Buffer, output: Uint8Array): number {
  try {
    const options = { info: true, chunkSize: Math.max(64, output.length + 1), maxOutputLength: output.length + 1 };
    const { buffer, engine } = inflateRawSync(input, options) as unknown as { buffer: Buffer; engine: Zlib };
    return buffer.length === output.length && buffer.copy(output) === output.length ? engine.bytesWritten : -1;
  } catch {
    return -1;
  }
}
