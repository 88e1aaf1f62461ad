import type { Readable } from 'node:stream';
import { Bell, ignore } from '../../async/maybe-promise';
import { join } from '../../bytes/buffers';
import { chunksOf } from '../../bytes/decoded-source';
import type { Region } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { ByteSource } from '../../bytes/source';
import { KiB, MiB } from '../../options/limits';
import type { Codec, CodecContext } from '../codec';
import { HandedFile } from './handed-file';
import { type AnyProgram, feed, startProgram } from './programs';

/** Below this, starting a program costs more than it saves. */
const SMALLEST_INPUT = 128 * KiB;
/**
 * A program writes part of a damaged block before it complains, and the built-in decoder writes none of it.
 * Holding back more than a block makes both routes deliver the same bytes.
 */
const HELD_BACK = 2 * MiB + 256 * KiB;
/** Larger than any one read from the pipe. */
const BATCH = 256 * KiB;

/** A program's output, read ahead so that the program never waits, and given out in batches. */
class HeldOutput {
  /** What has not been given out. */
  readonly chunks: Buffer[] = [];
  private length = 0;
  private isOver = false;
  private readonly changed = new Bell();

  constructor(private readonly stream: Readable) {
    stream.on('data', (chunk: Buffer) => {
      this.chunks.push(chunk);
      this.length += chunk.length;
      if (this.length >= HELD_BACK + 4 * BATCH) stream.pause();
      if (this.length >= HELD_BACK + BATCH) this.changed.ring();
    });
    stream.on('error', ignore).on('close', () => {
      this.isOver = true;
      this.changed.ring();
    });
  }

  /** The next bytes that need not be held back; nothing once only those are left. */
  async next(): Promise<Buffer | undefined> {
    while (!this.isOver && this.length < HELD_BACK + BATCH) await this.changed.wait();
    let [count, taken] = [0, 0];
    while (taken < BATCH && this.length - taken - (this.chunks.at(count)?.length ?? 0) >= HELD_BACK)
      taken += this.chunks[count++].length;
    this.length -= taken;
    this.stream.resume();
    return count === 0 ? undefined : join(this.chunks.splice(0, count));
  }
}

/**
 * Decodes with an installed program, if there is one and the input is large and can be read again. If the program
 * fails or complains, the built-in decoder takes over from the last byte delivered, and gives the verdict.
 */
export function decodeExternally(
  codec: Codec,
  source: ByteSource,
  context: CodecContext,
): AsyncIterable<Uint8Array> | undefined {
  const { region } = source;
  if (!codec.external || !region || region.size < SMALLEST_INPUT || source.position > 0) return undefined;
  const file = HandedFile.open(region);
  const program = startProgram(codec.external.commands(context.limits), file?.descriptor);
  if (!program) {
    file?.close();
    return undefined;
  }
  let isClosed = false;

  async function* decode(running: AnyProgram, input: Region): AsyncGenerator<Uint8Array> {
    const { stdin, stdout } = running.child;
    const output = new HeldOutput(stdout);
    // The built-in decoder will meet the same read error, and report it.
    if (stdin) void feed(stdin, chunksOf(regionSource(input))).then((fault) => fault && running.kill());
    let delivered = 0;
    let isWhole;
    try {
      for (let batch; (batch = await output.next()); delivered += batch.length) {
        file?.countRead();
        yield batch;
      }
      const endedWell = stdout.readableEnded && (await running.outcome) === undefined;
      isWhole =
        endedWell && (file?.countRead() ?? Infinity) >= input.size && !(await codec.external?.missesSome?.(input));
    } catch {
      isWhole = false;
    } finally {
      running.kill();
      file?.close();
    }
    if (isWhole) yield* output.chunks;
    if (isWhole || isClosed) return;
    for await (const chunk of codec.open(source, context)) {
      yield chunk.subarray(Math.min(delivered, chunk.length));
      delivered = Math.max(0, delivered - chunk.length);
    }
  }

  const chunks = decode(program, region);
  // A generator cannot be closed while it waits, and the program must not outlive its reader.
  const close = (): Promise<IteratorResult<Uint8Array>> => {
    isClosed = true;
    program.kill();
    file?.close();
    return chunks.return(undefined);
  };
  return { [Symbol.asyncIterator]: () => ({ next: () => chunks.next(), return: close }) };
}
