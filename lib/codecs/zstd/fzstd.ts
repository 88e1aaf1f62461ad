// fzstd as a decoder of single blocks. Left to itself it allocates the whole declared window for each frame, and shifts
// all of it for each block. So the frame's state is ours, which is why the package's version is pinned.
import { EMPTY } from '../../bytes/buffers';
import { messageOf } from '../../errors';
import { KiB, MiB } from '../../options/limits';
import { damaged, loadPackage } from '../codec';
import { BLOCK_TYPE, hasSoundLiterals, hasSoundSequences, LARGEST_BLOCK, type SequenceTables } from './block';

/** The output that matches may refer to. It grows with the data, and slides only now and then. */
class History {
  bytes: Uint8Array = EMPTY;
  end = 0;
  private readonly capacity: number;

  constructor(private readonly windowSize: number) {
    this.capacity = windowSize + Math.max(MiB, Math.ceil(windowSize / 4));
  }

  add(chunk: Uint8Array): void {
    if (this.end + chunk.length > this.capacity) {
      this.bytes.copyWithin(0, this.end - this.windowSize, this.end);
      this.end = this.windowSize;
    }
    if (this.end + chunk.length > this.bytes.length) {
      const larger = new Uint8Array(Math.min(this.capacity, 4 * (this.end + chunk.length)));
      larger.set(this.bytes.subarray(0, this.end));
      this.bytes = larger;
    }
    this.bytes.set(chunk, this.end);
    this.end += chunk.length;
  }
}

/** What fzstd keeps from block to block. The one-letter names are its own. */
class FrameState {
  /** Where the block starts in the input, whether it is the last, and whether a checksum follows. */
  b = 0;
  l = 0;
  readonly c = 0;
  /** The history, and where it ends. */
  w: Uint8Array = EMPTY;
  e = 0;
  /** The repeated offsets. */
  readonly o = Int32Array.of(1, 4, 8);
  /** The Huffman table. */
  h: unknown = undefined;
  block: Buffer = EMPTY;
  private tables: SequenceTables | undefined = undefined;

  /** `m` is the most that a block may give. */
  constructor(readonly m: number) {}

  get t(): SequenceTables | undefined {
    return this.tables;
  }

  /** fzstd sets this between reading a block's tables and running its sequences. */
  set t(tables: SequenceTables | undefined) {
    if (tables && !hasSoundSequences(this.block, tables, this.m)) throw new Error("a block's sequences are invalid");
    this.tables = tables;
  }
}

/** Decodes the blocks of one frame. */
export async function* decodeWithFzstd(blocks: AsyncIterable<Buffer>, windowSize: number): AsyncGenerator<Uint8Array> {
  const { Decompress } = loadPackage('fzstd', 'zstd', () => require('fzstd') as typeof import('fzstd'));
  const history = new History(windowSize);
  const state = new FrameState(Math.min(LARGEST_BLOCK, Math.max(KiB, windowSize)));
  for await (const block of blocks) {
    if (((block[0] >> 1) & 3) === BLOCK_TYPE.compressed && !hasSoundLiterals(block, state.m))
      throw damaged('zstd', "a block's literals are invalid");
    state.block = block;
    state.b = 0;
    state.w = history.bytes;
    state.e = history.end;
    // fzstd goes on to shift the output into `w`, which does nothing once `w` is that output.
    const decoder = new Decompress((output) => (state.w = output));
    Reflect.set(decoder, 's', state);
    try {
      decoder.push(block);
    } catch (error) {
      throw damaged('zstd', messageOf(error), error);
    }
    const output = state.w;
    if ((block[0] & 1) === 0) history.add(output);
    yield output;
  }
}
