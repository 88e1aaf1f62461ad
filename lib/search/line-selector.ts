import { owned } from '../bytes/lending';
import { BlockScan, type Scanner } from './block-scan';
import { type Batch, ENTRY } from './filters/candidates';
import { lineEnd, lineStart } from './line-bounds';
import type { Pattern } from './pattern';

export interface Selection {
  pattern: Pattern;
  /** Select the lines that do not match. */
  invert: boolean;
  /** Lines of context. */
  before: number;
  after: number;
  /** Selected lines per file. */
  maxCount: number;
  /** Without this and without context, lines are not counted, and their numbers mean nothing. */
  countsLines: boolean;
}

/** Gets the line or record `block[start..end)`, with its line ending. `time` is given only in a search that has timing. */
export type OnLine = (
  block: Buffer,
  start: number,
  end: number,
  number: number,
  isSelected: boolean,
  time?: number | null,
) => void;

/** Gets selected lines, of which the first has this number. */
export type OnBatch = (block: Buffer, batch: Batch, number: number) => void;

/** Picks the selected lines of one file and their context, from blocks of whole lines. */
export class LineSelector {
  count = 0;
  private afterLeft = 0;
  /** The last lines not given out: at least `before` of them, if there are so many. */
  private recent: Buffer[] = [];
  /** Lines are counted only when a number is needed, so a file's last stretch never is. */
  private uncounted: Buffer | undefined;
  private countedTo = 0;
  private linesCounted = 0;

  constructor(
    private readonly selection: Selection,
    /** Leave it out to only count. */
    private readonly onLine: OnLine | undefined,
    /** Stands in for `onLine` where selected lines are dense. */
    private readonly onBatch?: OnBatch,
    private readonly scanOf: Scanner = (block) => new BlockScan(selection.pattern, block),
  ) {}

  /** Nothing more can be given out. */
  get isFinished(): boolean {
    return this.count >= this.selection.maxCount && this.afterLeft === 0;
  }

  search(block: Buffer): void {
    const { invert, before, after, maxCount } = this.selection;
    const takesBatches = !invert && before + after === 0 && (!this.onLine || this.onBatch);
    if (this.uncounted) this.numberAt(this.uncounted.length);
    if (this.selection.countsLines) this.uncounted = block;
    this.countedTo = 0;

    const scan = this.scanOf(block);
    let from = 0;
    while (from < block.length && this.count < maxCount) {
      const isFound = scan.next(from);
      const batch = isFound && takesBatches && scan.batch?.(maxCount - this.count);
      if (batch) {
        this.count += batch.entries.length / ENTRY;
        if (this.onLine) this.onBatch?.(block, batch, this.numberAt(scan.start));
        from = batch.end;
        continue;
      }
      const start = isFound ? scan.start : block.length;
      const failure = isFound && scan.failure;
      const end = isFound && !failure ? scan.end : start;
      if (invert) {
        this.select(block, from, start);
        this.pass(block, start, end);
      } else {
        this.pass(block, from, start);
        this.select(block, start, end);
      }
      if (failure && this.count < maxCount)
        throw failure.onLine(this.selection.countsLines ? this.numberAt(start) : undefined);
      from = end;
    }
    this.pass(block, from, block.length);
  }

  letGo(): void {
    if (this.uncounted) this.numberAt(this.uncounted.length);
    this.uncounted = undefined;
    this.recent = this.recent.map(owned);
  }

  private numberAt(offset: number): number {
    if (this.uncounted)
      this.linesCounted += this.selection.pattern.filter.countLines(this.uncounted, this.countedTo, offset);
    this.countedTo = offset;
    return this.linesCounted + 1;
  }

  private select(block: Buffer, from: number, to: number): void {
    const { onLine, selection } = this;
    let start = from;
    while (start < to && this.count < selection.maxCount) {
      const end = selection.invert ? lineEnd(block, start) : to;
      this.count++;
      if (onLine) {
        const number = this.numberAt(start);
        if (this.recent.length > 0) {
          const lines = this.recent.splice(0).slice(-selection.before);
          for (const [at, line] of lines.entries()) onLine(line, 0, line.length, number - lines.length + at, false);
        }
        onLine(block, start, end, number, true);
        this.afterLeft = selection.after;
      }
      start = end;
    }
    this.pass(block, start, to);
  }

  /** Lines that are not selected: the first may follow a selected one, and the last may precede one. */
  private pass(block: Buffer, from: number, to: number): void {
    let start = from;
    for (; this.afterLeft > 0 && start < to; this.afterLeft--) {
      const end = lineEnd(block, start);
      this.onLine?.(block, start, end, this.numberAt(start), false);
      start = end;
    }
    const { before } = this.selection;
    if (before === 0 || start === to) return;
    const last: Buffer[] = [];
    for (let end = to; end > start && last.length < before;) {
      const previous = lineStart(block, end - 1);
      last.push(block.subarray(previous, end));
      end = previous;
    }
    for (const line of last.reverse()) this.recent.push(line);
    if (this.recent.length > 2 * before) this.recent = this.recent.slice(-before);
  }
}
