import { isUtf8 } from 'node:buffer';
import { brotliDecompressSync, createBrotliDecompress, type Zlib } from 'node:zlib';
import { looksLikeText } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { MiB } from '../options/limits';
import { type CodecContext, warnOfTrailingData } from './codec';
import { engineOptions, runEngine } from './zlib-engine';

function decodeStream(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer, void> {
  return runEngine(createBrotliDecompress(engineOptions(source)), source, 'brotli', context);
}

/** Plain text can pass for the start of a stream, but hardly for a whole one. */
export function isPlainText(head: Buffer): boolean {
  if (!looksLikeText(head) || !isUtf8(head.subarray(0, head.findLastIndex((byte) => byte < 0x80) + 1))) return false;
  try {
    const options = { info: true, maxOutputLength: MiB };
    const { engine } = brotliDecompressSync(head, options) as unknown as { engine: Zlib };
    return engine.bytesWritten < head.length;
  } catch {
    return true;
  }
}

/** With no magic number, only decoding tells another stream from junk. Returns whether it was one. */
async function* tryAnotherStream(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer, boolean> {
  await source.fill(512);
  if (isPlainText(source.peek(512))) return false;
  let gaveData = false;
  try {
    for await (const chunk of decodeStream(source, context)) {
      gaveData = true;
      yield chunk;
    }
    return true;
  } catch (error) {
    if (gaveData || error === source.failure) throw error;
    return false;
  }
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  yield* decodeStream(source, context);
  while (await source.skipZeros()) {
    const start = source.position;
    if (yield* tryAnotherStream(source, context)) continue;
    warnOfTrailingData(context, 'brotli', start);
    return;
  }
}
