import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import { Bell } from '../async/maybe-promise';
import { EMPTY } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { codeOf, messageOf } from '../errors';
import { KiB } from '../options/limits';
import { type CodecContext, damaged } from './codec';

const GLANCE_SLICE = 4 * KiB;
const SLICE = 256 * KiB;

/** With a mark of 1, the engine runs exactly one chunk ahead, and so holds nothing when an error destroys it. */
export function engineOptions(source: ByteSource): { chunkSize: number; readableHighWaterMark: number } {
  const isSmall = source.size !== null && source.size < 64 * KiB;
  return { chunkSize: isSmall ? 128 * KiB : 512 * KiB, readableHighWaterMark: 1 };
}

/**
 * Runs one stream of `source` through a node:zlib decoder, and leaves `source` just after it.
 * The next chunk is decoded on the thread pool while the caller uses this one.
 */
export async function* runEngine(
  engine: Transform & Zlib,
  source: ByteSource,
  name: string,
  context: CodecContext,
): AsyncGenerator<Buffer, void> {
  const changed = new Bell();
  const state: { finished: boolean; isIdle: boolean; error?: unknown } = { finished: false, isIdle: true };
  let slice = EMPTY;
  let fed = 0;

  const finish = (): void => {
    state.finished = true;
    changed.ring();
  };
  const afterWrite = (error?: Error | null): void => {
    if (error) return;
    // The engine leaves input unused only when its stream has ended.
    if (engine.bytesWritten < fed) finish();
    else if (!context.wantsOnlyHead) feed();
    else {
      state.isIdle = true;
      changed.ring();
    }
  };
  const feed = (): void => {
    if (engine.destroyed) return;
    state.isIdle = false;
    const wait = source.fill(1);
    if (wait) void wait.then(feed);
    else if (source.buffered === 0) engine.end();
    else {
      slice = source.takeChunk(context.wantsOnlyHead ? GLANCE_SLICE : SLICE);
      fed += slice.length;
      engine.write(slice, afterWrite);
      if (!context.wantsOnlyHead) void source.fill(1);
    }
  };

  engine.on('readable', changed.ring).on('end', finish);
  engine.on('error', (error) => {
    state.error = error;
    finish();
  });
  try {
    for (;;) {
      const chunk = engine.read() as Buffer | null;
      if (chunk) yield chunk;
      else if (state.finished) break;
      else if (state.isIdle) feed();
      else await changed.wait();
    }
  } finally {
    engine.destroy();
  }
  if (codeOf(state.error) === 'Z_BUF_ERROR') throw source.cut(`the ${name} stream`);
  if (state.error) throw damaged(name, messageOf(state.error), state.error);
  source.unread(slice.subarray(slice.length - (fed - engine.bytesWritten)));
}
