// Nothing says where a bzip2 block ends, so the blocks ahead are guessed from their marks, which can occur by chance.
import { asBuffer, EMPTY } from '../../bytes/buffers';
import { KiB } from '../../options/limits';
import { copyAhead, type FoundBlock, LookAhead } from '../look-ahead';
import { MAGIC } from '../marks';
import { type Bzip2Block, streamCrc, usualInputLength } from './block';

/** The last five whole bytes of a block's mark, for each of the eight bit positions at which it can start. */
const BLOCK_MARKS = Array.from({ length: 8 }, (_, shift) =>
  Buffer.from(Array.from({ length: 5 }, (__, at) => (MAGIC.bzip2Block.readUInt16BE(at) >> shift) & 0xff)),
);
const SCAN_STEP = 256 * KiB;
const BLOCKS_PER_THREAD = 2;

/** The bits at which a block may start in `bytes`, whose first is byte `offset` of the input. Last first. */
function marksIn(bytes: Buffer, offset: number): number[] {
  const marks = [];
  for (const [shift, mark] of BLOCK_MARKS.entries())
    for (let at = bytes.indexOf(mark, 1); at > 0; at = bytes.indexOf(mark, at + 1))
      marks.push((offset + at - 1) * 8 + shift);
  return marks.sort((a, b) => b - a);
}

/** Decodes the coming blocks on threads, across the ends of streams, as pbzip2 writes a stream for each. */
export class Bzip2Ahead extends LookAhead {
  protected readonly room = { free: this.pool.size * BLOCKS_PER_THREAD };
  private blockSize = 0;
  /** The bit at which the serial decoder stands. */
  private position = 0;
  /** The bytes last scanned, and the marks among them that are not yet used. */
  private window = EMPTY;
  private windowStart = 0;
  private marks: number[] = [];

  /** The block that starts at `bit` of the source's next byte, if a thread has it. */
  async take(bit: number, crcSoFar: number, blockSize: number): Promise<Bzip2Block | undefined> {
    this.blockSize = blockSize;
    this.position = this.source.position * 8 + bit;
    const block = await this.blockAt(this.position);
    if (block?.crc === undefined || block.blockSize !== blockSize) return undefined;
    return { chunks: [asBuffer(block.output)], endBit: block.endBit, crc: streamCrc(crcSoFar, block.crc) };
  }

  protected find(): FoundBlock | number | undefined {
    const { source, blockSize } = this;
    const longest = usualInputLength(blockSize);
    for (;;) {
      const { marks, window, windowStart } = this;
      while ((marks.at(-1) ?? Infinity) < this.position) marks.pop();
      const start = marks.at(-1);
      const from = start === undefined ? window.length : Math.floor(start / 8) - windowStart;
      const scanned = windowStart + window.length - source.position;
      const isAllScanned = source.ended && scanned >= source.buffered;
      if (start !== undefined && (marks.length > 1 || isAllScanned || window.length - from >= longest)) {
        marks.pop();
        const to = Math.min(from + longest, Math.ceil((marks.at(-1) ?? Infinity) / 8) - windowStart);
        const input = window.subarray(from, to);
        return { start, job: () => ({ codec: 'bzip2', input: new Uint8Array(input), firstBit: start % 8, blockSize }) };
      }
      // With no block in so many bytes, what lies further is not bzip2.
      if (isAllScanned || (start === undefined && scanned > 2 * longest)) return undefined;
      const wanted = Math.max(0, scanned) + SCAN_STEP;
      if (source.buffered < wanted && !source.ended) return wanted;
      const keptFrom = start === undefined ? from - MAGIC.bzip2Block.length + 1 : from;
      this.scan(Math.max(source.position, windowStart + keptFrom), wanted);
    }
  }

  /** Moves the window to run from byte `start` of the input to the end of the next `count` bytes of the source. */
  private scan(start: number, count: number): void {
    const { source } = this;
    const offset = start - source.position;
    this.window = copyAhead(source, offset, Buffer.allocUnsafe(Math.min(count, source.buffered) - offset));
    this.windowStart = start;
    this.marks = marksIn(this.window, start);
  }
}
