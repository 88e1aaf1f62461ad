import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { KiB, type Limits } from '../../options/limits';
import { ANY_DAMAGE, damaged, dictionaryTooLarge, lzmaMemoryLimit } from '../codec';
import type { Decoders, NativeStream } from './stand-ins';

/** LZMA expands up to 7,000 times, and all that a slice gives is held at once. */
const SLICE = 2 * KiB;
const MOST_PER_BYTE = 32 * KiB;

/** One liblzma decoder, run on the calling thread. */
export class LzmaDecoder {
  finished = false;
  /** Input bytes given and not yet used; once finished, those that follow the stream. */
  unused = 0;
  private fed = 0;
  private output: Buffer[] = [];
  private error: Error | undefined;
  private readonly native: NativeStream;

  constructor(
    { Stream }: Decoders,
    private readonly name: 'xz' | 'lzma' | 'lzip',
    private readonly limits: Limits,
  ) {
    const memoryLimit = lzmaMemoryLimit(limits);
    this.native = new Stream();
    this.native.setBufsize(name === 'xz' ? 256 * KiB : 64 * KiB);
    this.native.bufferHandler = (output, chunks, error, totalIn) => {
      if (totalIn !== null) this.unused = this.fed - totalIn;
      if (error) this.error = error;
      else if (output) this.output.push(output);
      else if (typeof chunks !== 'number') this.finished = true;
    };
    if (name === 'xz') this.native.streamDecoder_(memoryLimit, 0);
    else this.native.aloneDecoder_(memoryLimit);
  }

  *decode(input: Buffer): Generator<Buffer> {
    if (input.length === 0) return;
    this.fed += input.length;
    this.native.code(input, false);
    for (let chunk; (chunk = this.output.shift());) yield chunk;
    if (this.error) throw this.explain(this.error);
  }

  /** Decodes until the stream ends, and leaves `source` just after it. */
  async *decodeRest(source: ByteSource): AsyncGenerator<Buffer> {
    while (!this.finished) {
      await source.need(1, `the ${this.name} stream`);
      const slice = source.takeChunk(SLICE);
      yield* this.decode(slice);
      source.unread(slice.subarray(slice.length - this.unused));
      this.fed -= this.unused;
    }
  }

  /**
   * Decodes exactly `size` bytes of a stream whose header gives no size. Past them liblzma may fail, and drop the output
   * of that call, so the slices shrink to one byte near the end, and the output buffer ends just there.
   */
  async *decodeCounted(source: ByteSource, size: number): AsyncGenerator<Buffer> {
    for (let left = size; left > 0;) {
      if (this.finished) throw damaged(this.name, 'the length is wrong');
      await source.need(1, `the ${this.name} stream`);
      this.native.setBufsize(Math.min(left, MOST_PER_BYTE));
      for (const chunk of this.decode(source.takeChunk(Math.min(SLICE, Math.ceil(left / MOST_PER_BYTE))))) {
        const wanted = chunk.subarray(0, left);
        left -= wanted.length;
        yield wanted;
        if (left === 0) return;
      }
    }
  }

  release(): void {
    this.native.resetUnderlying();
  }

  private explain(error: Error): Fault {
    const { name, limits } = this;
    if (['LZMA_MEMLIMIT_ERROR', 'LZMA_MEM_ERROR'].includes(error.name)) return dictionaryTooLarge(name, limits);
    if (error.name !== 'LZMA_OPTIONS_ERROR') return damaged(name, ANY_DAMAGE, error);
    const reason = `this ${name} stream uses filters or options that liblzma 5.2 lacks; install a recent xz and decompress it with that`;
    return new Fault('UNSUPPORTED', reason, error);
  }
}

/** Decodes one whole xz stream, with a decoder of its own. */
export async function* decodeApart(
  stream: AsyncIterable<Buffer>,
  native: Decoders,
  limits: Limits,
): AsyncGenerator<Buffer> {
  const decoder = new LzmaDecoder(native, 'xz', limits);
  try {
    for await (const piece of stream) yield* decoder.decode(piece);
  } finally {
    decoder.release();
  }
}
