// A threaded writer puts each block's sizes in its header, so the blocks ahead can be cut out without being decoded.
import { asBuffer, paddingTo } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { KiB, MiB } from '../../options/limits';
import { type CodecContext, lentChunks } from '../codec';
import { copyAhead, type FoundBlock, LookAhead, type Room } from '../look-ahead';
import type { BlockJob } from '../look-ahead/worker';
import { blockHeaderLength, type BlockSizes, declaredSizes, isSoundHeader, plainDictionarySize } from './format';
import { LARGEST_WASM_DICTIONARY } from './wasm';

/** Blocks that end within so much of a stream are decoded in place, in about the time that threads take to start. */
const SERIAL_START = 8 * MiB;
const SMALLEST_BLOCK = 64 * KiB;
/** For a block's input, its output and the part of its dictionary that is used. */
const MEMORY_PER_BLOCK = 44 * MiB;
/** How far ahead in the input a block may start. */
const FARTHEST = 24 * MiB;

/** One block for each thread, however many streams are open. */
let sharedRoom: Room | undefined;

/** A job's memory is used again, by any stream, as the collector is slow to free pieces so large. */
const spares: WeakRef<ArrayBuffer>[] = [];

function memoryFor(length: number): ArrayBuffer {
  const spare = spares.pop()?.deref();
  // The slack suits the next blocks, whose input may be longer. It costs nothing until it is touched.
  return spare && spare.byteLength >= length ? spare : new ArrayBuffer(length * 2);
}

const storedLength = ({ unpadded }: BlockSizes): number => unpadded + paddingTo(4, unpadded);

/** Decodes the coming blocks of one stream on threads. */
export class XzAhead extends LookAhead {
  protected readonly room = (sharedRoom ??= { free: this.pool.size });
  /** Where the next block to consider starts, and how much the blocks before it declare. */
  private next = 0;
  private declared = 0;

  constructor(
    source: ByteSource,
    context: CodecContext,
    private readonly check: number,
  ) {
    super(source, context);
  }

  /** Decodes the block whose header the source has buffered: by `decodeHere`, unless a thread has done it. */
  async *decodeBlock(decodeHere: () => AsyncGenerator<Buffer, BlockSizes>): AsyncGenerator<Buffer, BlockSizes> {
    const { source } = this;
    const start = source.position;
    const sizes = declaredSizes(source.peek(blockHeaderLength(source.peek(1)[0])), this.check);
    this.next = Math.max(this.next, start);
    const block = await this.blockAt(start);
    if (sizes && block?.endBit === storedLength(sizes) * 8) {
      let given = 0;
      for (const chunk of lentChunks(asBuffer(block.output))) {
        given += chunk.length;
        // The input is consumed in step with the output, as limits and progress expect.
        source.drop(start + Math.ceil((given / block.output.length) * storedLength(sizes)) - source.position);
        yield chunk;
      }
      spares.push(new WeakRef(block.output.buffer));
      return sizes;
    }
    if (sizes && this.next === start) this.pass(sizes);
    const decoding: AsyncIterator<Buffer, BlockSizes> = decodeHere();
    try {
      for (;;) {
        const step = await decoding.next();
        if (step.done) return step.value;
        yield step.value;
        this.advance();
      }
    } finally {
      await decoding.return?.();
    }
  }

  private pass(sizes: BlockSizes): void {
    this.next += storedLength(sizes);
    this.declared += sizes.decoded;
  }

  protected find(): FoundBlock | number | undefined {
    const { source } = this;
    for (;;) {
      const offset = this.next - source.position;
      if (offset < 0 || offset > FARTHEST) return undefined;
      if (source.buffered <= offset) return offset + 1;
      const [firstByte] = copyAhead(source, offset, Buffer.alloc(1));
      if (firstByte === 0) return undefined;
      const headerEnd = offset + blockHeaderLength(firstByte);
      if (source.buffered < headerEnd) return headerEnd;
      const header = copyAhead(source, offset, Buffer.alloc(headerEnd - offset));
      const sizes = declaredSizes(header, this.check);
      if (!sizes || !this.suitsThread(header, sizes)) return undefined;
      const end = offset + storedLength(sizes);
      if (this.declared + sizes.decoded > SERIAL_START) return source.buffered < end ? end : this.claim(sizes);
      this.pass(sizes);
    }
  }

  private claim(sizes: BlockSizes): FoundBlock {
    const { source, check, next: start } = this;
    const length = storedLength(sizes);
    this.pass(sizes);
    const job = (): BlockJob | undefined => {
      if (start < source.position) return undefined;
      const input = Buffer.from(memoryFor(sizes.decoded + length), sizes.decoded, length);
      return { codec: 'xz', input: copyAhead(source, start - source.position, input), check };
    };
    return { start, job };
  }

  private suitsThread(header: Buffer, { unpadded, decoded }: BlockSizes): boolean {
    const dictionary = (isSoundHeader(header) ? plainDictionarySize(header) : undefined) ?? Infinity;
    return (
      dictionary <= Math.min(this.context.limits.decoderBytes, LARGEST_WASM_DICTIONARY) &&
      decoded >= SMALLEST_BLOCK &&
      unpadded + decoded + Math.min(dictionary, decoded) <= MEMORY_PER_BLOCK
    );
  }
}
