import { instantiate, type Kernel } from '../../kernels/loader';
import { type Batch, Candidates, ENTRY } from './candidates';

/** Of lib/kernels/assembly/search.ts. */
interface Exports {
  windowSize(): number;
  textAddress(): number;
  foundAddress(): number;
  countLines(from: number, to: number): number;
  ignoreNonAsciiAfter(byte: number): void;
  findNonAscii(length: number): number;
  prepareShapes(count: number, offsetCount: number, proof: number): void;
  addShape(length: number, anchor: number, second: number, third: number): void;
  findByPair(length: number, a: number, foldA: number, distance: number, b: number, foldB: number): number;
  findByNibbles(length: number, second: number, third: number): number;
  prepareLiterals(count: number, leastShort: number, leastLong: number): void;
  addLiteral(length: number): void;
  findLiterals(length: number, areLong: boolean): number;
}

/** The most bytes that a kernel looks for at a place, and so how far windows overlap. */
export const LONGEST_SOUGHT = 64;

/** Searches the window, and gives the number of lines found. */
type Find = (length: number) => number;

/** Fewer lines cost less one by one. */
const SMALLEST_BATCH = 4;
const NO_LINES = new Int32Array(0);

/** One instance of the search kernels. It holds the tables of one pattern, and a window on the bytes being searched. */
export class SearchKernel {
  readonly windowSize: number;
  private text: Buffer = Buffer.alloc(0);
  private found: Int32Array = NO_LINES;
  /** What the window holds. */
  private held: Buffer | undefined;
  private heldFrom = 0;
  private heldTo = 0;

  private constructor(readonly exports: Kernel<Exports>) {
    this.windowSize = exports.windowSize();
  }

  /** Nothing, where WebAssembly cannot run. */
  static start(): SearchKernel | undefined {
    const compiled = require('../../kernels/compiled/search') as typeof import('../../kernels/compiled/search');
    const exports = instantiate<Exports>(compiled);
    return exports && new SearchKernel(exports);
  }

  /** The window, to be written to. It serves until the kernel next adds to its tables. */
  window(): Buffer {
    this.held = undefined;
    if (this.text.length === 0) {
      const { exports } = this;
      this.text = Buffer.from(exports.memory.buffer, exports.textAddress(), this.windowSize);
      this.found = new Int32Array(exports.memory.buffer, exports.foundAddress());
    }
    return this.text;
  }

  /** The entries of the lines found from `from`. They are copied, as other searches share the kernel. */
  linesIn(bytes: Buffer, from: number, find: Find): Int32Array {
    this.load(bytes, from);
    const count = find(this.heldTo - from);
    return count === 0 ? NO_LINES : this.found.slice(0, ENTRY * count);
  }

  countLines(bytes: Buffer, start: number, end: number): number {
    let count = 0;
    for (let at = start; at < end; at = this.heldTo) {
      if (bytes !== this.held || at < this.heldFrom || at >= this.heldTo) this.load(bytes, at);
      count += this.exports.countLines(at - this.heldFrom, Math.min(end, this.heldTo) - this.heldFrom);
    }
    return count;
  }

  /** A buffer may come again with other bytes in it. */
  forgetWindow(): void {
    this.held = undefined;
  }

  private load(bytes: Buffer, from: number): void {
    const to = Math.min(bytes.length, from + this.windowSize);
    this.window().set(
      to - from === bytes.length ? bytes : new Uint8Array(bytes.buffer, bytes.byteOffset + from, to - from),
    );
    this.held = bytes;
    this.heldFrom = from;
    this.heldTo = to;
  }
}

export class KernelCandidates extends Candidates {
  /** Of the window `[from, to)`, and relative to it. */
  private lines: Int32Array = NO_LINES;
  private index = 0;
  private from = 0;
  private to = 0;

  constructor(
    bytes: Buffer,
    private readonly kernel: SearchKernel,
    private readonly find: Find,
  ) {
    super(bytes);
  }

  next(from: number): number {
    const { bytes, kernel } = this;
    for (;;) {
      for (const { lines } = this; this.index < lines.length; this.index += ENTRY) {
        if (this.from + lines[this.index + 2] <= from) continue;
        this.isMatch = lines[this.index + 3] === 1;
        return Math.max(from, this.from + lines[this.index]);
      }
      if (this.to === bytes.length || from >= bytes.length) return bytes.length;
      this.from = Math.max(from, this.to - LONGEST_SOUGHT);
      this.to = Math.min(bytes.length, this.from + kernel.windowSize);
      this.lines = kernel.linesIn(bytes, this.from, this.find);
      this.index = 0;
    }
  }

  override batch(most: number): Batch | undefined {
    const { lines, index, from } = this;
    if (lines[index + 1] === 0) return undefined;
    const hasOpenEnd = from + lines[lines.length - 2] === this.to;
    const limit = Math.min(lines.length - (hasOpenEnd ? ENTRY : 0), index + ENTRY * most);
    let stop = index;
    while (stop < limit && lines[stop + 3] === 1) stop += ENTRY;
    if (stop - index < ENTRY * SMALLEST_BATCH) return undefined;
    this.index = stop;
    return { entries: lines.subarray(index, stop), origin: from, end: from + lines[stop - 2] };
  }

  /** A line that touches an edge of the window may go on past it. */
  override lineStart(place: number): number {
    const start = this.lines[this.index + 1];
    return start > 0 ? this.from + start : super.lineStart(place);
  }

  override lineEnd(place: number): number {
    const end = this.from + this.lines[this.index + 2];
    return end < this.to ? end : super.lineEnd(place);
  }
}
