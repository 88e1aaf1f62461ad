import { isAscii } from 'node:buffer';
import type { Batch, Candidates } from './filters/candidates';
import { textEnd } from './line-bounds';
import { GivenUp } from './matching/given-up';
import type { Pattern } from './pattern';

const NOT_ASCII = /[\x80-\xff]/g;
/** Decoding one line by itself costs about as much as reading this many bytes of the block as latin1. */
const DECODING_COST = 256;
const BYTES_TESTED_AHEAD = 64 * 1024;

export interface LineScan {
  /** The line found by `next`. */
  readonly start: number;
  readonly end: number;
  /** That line is not known to match: it was given up. */
  readonly failure: GivenUp | undefined;
  /** Moves to the first matching line at or after `from`, a line's start. */
  next(from: number): boolean;
  /** The line found and the next that match, up to `most`, where they can be had together. Go on from its end. */
  batch?(most: number): Batch | undefined;
}

/** Gives the scan of a block of whole lines. */
export type Scanner = (block: Buffer) => LineScan;

/** Finds the matching lines in a block of whole lines. Line bounds are looked for only around a possible match. */
export class BlockScan implements LineScan {
  start = 0;
  end = 0;
  failure: GivenUp | undefined;
  private readonly candidates: Candidates | undefined;
  private latin1: string | undefined;
  private nextNonAscii = -1;
  private linesDecoded = 0;
  /** Candidates that have been tested ahead, the last first. */
  private ahead: [start: number, end: number][] | undefined;

  constructor(
    private readonly pattern: Pattern,
    private readonly block: Buffer,
  ) {
    this.candidates = pattern.filter.inLines(block);
  }

  next(from: number): boolean {
    this.failure = undefined;
    try {
      for (this.end = from; this.ahead ? this.nextTestedAhead(this.ahead) : this.nextCandidate();) {
        if (!this.ahead && this.candidates?.isMatch) return true;
        if (!this.ahead && this.pattern.isWatched) {
          const { start } = this;
          [this.ahead, this.end] = [this.testAhead(), start];
        } else if (this.testLine()) return true;
      }
      return false;
    } catch (error) {
      if (!(error instanceof GivenUp)) throw error;
      this.failure = error;
      return true;
    }
  }

  batch(most: number): Batch | undefined {
    return this.ahead || this.failure ? undefined : this.candidates?.batch?.(most);
  }

  /** Moves to the first line after the one at hand that is worth a test. */
  private nextCandidate(): boolean {
    const { candidates, block } = this;
    if (this.end >= block.length) return false;
    if (candidates) {
      const place = candidates.next(this.end);
      if (place === block.length) return false;
      this.start = candidates.lineStart(place);
      this.end = candidates.lineEnd(place);
    } else {
      this.start = this.end;
      this.end = this.asLatin1().indexOf('\n', this.start) + 1 || block.length;
    }
    return true;
  }

  private nextTestedAhead(ahead: [number, number][]): boolean {
    while ((ahead.at(-1)?.[0] ?? Infinity) < this.end) ahead.pop();
    if (ahead.length === 0 && this.nextCandidate()) this.ahead = this.testAhead();
    const line = this.ahead?.pop();
    if (line) [this.start, this.end] = line;
    return line !== undefined;
  }

  /** Has the line at hand and the next candidates tested under one watch, and gives their bounds. */
  private testAhead(): [number, number][] {
    const { block } = this;
    const last = this.start + BYTES_TESTED_AHEAD;
    const lines: [number, number][] = [];
    do lines.push([this.start, this.end]);
    while (this.end < last && this.nextCandidate());
    this.pattern.testAhead(lines.map(([start, end]) => block.toString('utf8', start, textEnd(block, start, end))));
    return lines.reverse();
  }

  /** Once many lines are tested, an ASCII line is a slice of the block read as latin1, and only the others are decoded. */
  private testLine(): boolean {
    const { pattern, block, start } = this;
    const stop = textEnd(block, start, this.end);
    if (this.latin1 !== undefined || this.linesDecoded++ > 2 + start / DECODING_COST) {
      const latin1 = this.asLatin1();
      if (this.nextNonAscii < start) {
        NOT_ASCII.lastIndex = start;
        this.nextNonAscii = NOT_ASCII.test(latin1) ? NOT_ASCII.lastIndex - 1 : block.length;
      }
      if (this.nextNonAscii >= stop) return pattern.testAscii(latin1.slice(start, stop));
    }
    const line = block.toString('utf8', start, stop);
    return line.length === stop - start && !line.includes('\ufffd') ? pattern.testAscii(line) : pattern.test(line);
  }

  private asLatin1(): string {
    if (this.latin1 === undefined && isAscii(this.block)) this.nextNonAscii = this.block.length;
    return (this.latin1 ??= this.block.toString('latin1'));
  }
}
