// Runs of frames in order of time, and their merge.
import { readSync } from 'node:fs';
import { Frames, HEADER } from './frames';

interface SortedRun {
  /** Where the frame at hand is. */
  readonly frames: Frames;
  readonly at: number;
  /** Moves to the next frame, at first to the first, and says whether there is one. */
  next(): boolean;
}

export class MemoryRun implements SortedRun {
  at = 0;
  private index = 0;

  constructor(
    readonly frames: Frames,
    private readonly order: number[],
  ) {}

  next(): boolean {
    this.at = this.order[this.index];
    return this.index++ < this.order.length;
  }
}

/** The bytes `[position, end)` of a file. A buffer is never used again, so a frame's text may be kept. */
export class FileRun implements SortedRun {
  frames = new Frames(Buffer.alloc(0));
  at = 0;
  private following = 0;

  constructor(
    private readonly descriptor: number,
    private position: number,
    private readonly end: number,
    private readonly readSize: number,
  ) {}

  next(): boolean {
    this.at = this.following;
    if (this.position + this.at === this.end) return false;
    this.need(HEADER);
    this.need(this.frames.endOf(this.at) - this.at);
    this.following = this.frames.endOf(this.at);
    return true;
  }

  private need(count: number): void {
    if (this.at + count <= this.frames.bytes.length) return;
    this.position += this.at;
    const bytes = Buffer.allocUnsafe(Math.min(Math.max(count, this.readSize), this.end - this.position));
    for (let filled = 0, read; filled < bytes.length; filled += read) {
      read = readSync(this.descriptor, bytes, filled, bytes.length - filled, this.position + filled);
      if (read === 0) throw new Error('A temporary file of the sort has been cut short');
    }
    this.frames = new Frames(bytes);
    this.at = 0;
  }
}

interface Head {
  run: SortedRun;
  rank: number;
  time: number;
}

const precedes = (a: Head, b: Head): boolean => a.time < b.time || (a.time === b.time && a.rank < b.rank);

/** Of equal times, that of the earlier run comes first. */
export class Merge {
  private readonly heap: Head[];

  constructor(runs: SortedRun[]) {
    this.heap = runs
      .filter((run) => run.next())
      .map((run, rank) => ({ run, rank, time: run.frames.timeAt(run.at) }))
      .sort((a, b) => (precedes(a, b) ? -1 : 1));
  }

  /** The run whose frame is the earliest, until all are over. */
  get first(): SortedRun | undefined {
    return this.heap.length > 0 ? this.heap[0].run : undefined;
  }

  /** Gives the new `first`. */
  advance(): SortedRun | undefined {
    const { heap } = this;
    let head = heap[0];
    if (head.run.next()) head.time = head.run.frames.timeAt(head.run.at);
    else {
      head = heap[heap.length - 1];
      if (--heap.length === 0) return undefined;
    }
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (!precedes(heap[child], head)) break;
      heap[at] = heap[child];
    }
    heap[at] = head;
    return heap[0].run;
  }
}
