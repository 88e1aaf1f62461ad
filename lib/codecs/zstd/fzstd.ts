// fzstd as a decoder of single blocks. Left to itself it allocates the whole declared window for each frame, and shifts
// all of it for each block. So the frame's state is ours, which is why the package's version is pinned.
import { EMPTY } from '../../bytes/buffers';
import { MiB } from '../../options/limits';
import { lazily } from '../../util/lazily';
import { loadPackage } from '../codec';
import { BLOCK_TYPE, type BlockDecoder, invalidBlock } from './block';
import { hasSoundLiterals, hasSoundSequences, hasSoundWeights, type HuffmanTable, type SequenceTables } from './checks';

/** fzstd misreads some match distances from here on. */
export const FZSTD_REACH = 64 * MiB;

const loadFzstd = lazily(() => loadPackage('fzstd', 'zstd', () => require('fzstd') as typeof import('fzstd')));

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
  block: Buffer = EMPTY;
  private huffman: HuffmanTable | undefined = undefined;
  private tables: SequenceTables | undefined = undefined;

  /** `m` is the most that a block may give. */
  constructor(readonly m: number) {}

  get h(): HuffmanTable | undefined {
    return this.huffman;
  }

  set h(table: HuffmanTable | undefined) {
    if (table && !hasSoundWeights(table)) throw new Error("a block's Huffman weights are invalid");
    this.huffman = table;
  }

  get t(): SequenceTables | undefined {
    return this.tables;
  }

  /** fzstd sets this between reading a block's tables and running its sequences. */
  set t(tables: SequenceTables | undefined) {
    const past = { length: this.e, distances: this.o };
    if (tables && !hasSoundSequences(this.block, tables, past, this.m))
      throw new Error("a block's sequences are invalid");
    this.tables = tables;
  }
}

export class Fzstd implements BlockDecoder {
  readonly reach = FZSTD_REACH;
  private readonly fzstd = loadFzstd();
  private readonly history: History;
  private readonly state: FrameState;

  constructor(windowSize: number, largestOutput: number) {
    this.history = new History(windowSize);
    this.state = new FrameState(largestOutput);
  }

  decode(block: Buffer): Uint8Array {
    const { history, state } = this;
    if (((block[0] >> 1) & 3) === BLOCK_TYPE.compressed && !hasSoundLiterals(block, state.m)) throw invalidBlock();
    state.block = block;
    state.b = 0;
    state.w = history.bytes;
    state.e = history.end;
    // fzstd goes on to shift the output into `w`, which does nothing once `w` is that output.
    const decoder = new this.fzstd.Decompress((output) => (state.w = output));
    Reflect.set(decoder, 's', state);
    try {
      decoder.push(block);
    } catch (error) {
      throw invalidBlock(error);
    }
    if ((block[0] & 1) === 0) history.add(state.w);
    return state.w;
  }
}
