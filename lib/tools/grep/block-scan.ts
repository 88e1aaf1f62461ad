import { isAscii } from 'node:buffer';
import type { Pattern } from './pattern';

export const LF = 0x0a;
export const CR = 0x0d;

/** Where the text of the line ending at `end` stops: before its LF, and a CR before that. */
export function textEnd(block: Buffer, start: number, end: number): number {
  if (block[end - 1] !== LF) return end;
  return end - 2 >= start && block[end - 2] === CR ? end - 2 : end - 1;
}

/** Just after the LF that ends the line at `from`, or the block's end. */
export function lineEnd(block: Buffer, from: number): number {
  return block.indexOf(LF, from) + 1 || block.length;
}

/** Counts four bytes at a time, which is several times faster than finding each line. */
export function countLines(block: Buffer, start: number, end: number): number {
  let count = 0;
  let at = start;
  if (end - start >= 256) {
    for (; (block.byteOffset + at) & 3; at++) if (block[at] === LF) count++;
    const words = new Int32Array(block.buffer, block.byteOffset + at, (end - at) >> 2);
    for (let i = 0; i < words.length;) {
      // Each byte of `sums` counts the LFs in its column, so it is emptied before it can overflow.
      let sums = 0;
      for (const stop = Math.min(words.length, i + 127); i < stop; i++) {
        const word = words[i] ^ 0x0a0a0a0a;
        sums = (sums + ((~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) >>> 7) & 0x01010101)) | 0;
      }
      count += (sums & 0xff) + ((sums >>> 8) & 0xff) + ((sums >>> 16) & 0xff) + (sums >>> 24);
    }
    at += words.length * 4;
  }
  for (; at < end; at++) if (block[at] === LF) count++;
  return count;
}

const NOT_ASCII = /[\x80-\xff]/g;

/** Finds the matching lines in a block of whole lines. Line bounds are looked for only around a possible match. */
export class BlockScan {
  /** The line found by `next`. */
  start = 0;
  end = 0;
  private latin1: string | undefined;
  /** For each needle or scanner, its next known place. */
  private readonly places: number[] = [];
  private nextNonAscii = -1;

  constructor(
    private readonly pattern: Pattern,
    private readonly block: Buffer,
  ) {
    if (pattern.needles) for (const needle of pattern.needles) needle.observe(block);
  }

  /** Moves to the first matching line at or after `from`, a line's start. */
  next(from: number): boolean {
    const { pattern, block } = this;
    if (!pattern.needles && !pattern.scanners) return this.testEachLine(from);
    for (this.end = from; this.end < block.length;) {
      const at = this.nextCandidate(this.end);
      if (at === block.length) break;
      this.start = at === 0 ? 0 : block.lastIndexOf(LF, at - 1) + 1;
      this.end = lineEnd(block, at);
      if (pattern.test(block.toString('utf8', this.start, textEnd(block, this.start, this.end)))) return true;
    }
    return false;
  }

  private nextCandidate(from: number): number {
    const { block, places } = this;
    const finders = this.pattern.needles ?? this.pattern.scanners ?? [];
    let nearest = block.length;
    for (let i = 0; i < finders.length; i++) {
      if (i === places.length || places[i] < from) {
        const finder = finders[i];
        const at = finder instanceof RegExp ? this.search(finder, from) : finder.find(block, from);
        places[i] = at < 0 ? block.length : at;
      }
      nearest = Math.min(nearest, places[i]);
    }
    return nearest;
  }

  private search(expression: RegExp, from: number): number {
    expression.lastIndex = from;
    return expression.exec((this.latin1 ??= this.block.toString('latin1')))?.index ?? -1;
  }

  /** An ASCII line is a slice of the block read as latin1; only the others are decoded. */
  private testEachLine(from: number): boolean {
    const { pattern, block } = this;
    if (this.latin1 === undefined && isAscii(block)) this.nextNonAscii = Infinity;
    const latin1 = (this.latin1 ??= block.toString('latin1'));
    for (this.end = from; this.end < block.length;) {
      const start = (this.start = this.end);
      this.end = latin1.indexOf('\n', start) + 1 || block.length;
      if (this.nextNonAscii < start) this.nextNonAscii = this.search(NOT_ASCII, start) >>> 0;
      const stop = textEnd(block, start, this.end);
      if (pattern.test(this.nextNonAscii < stop ? block.toString('utf8', start, stop) : latin1.slice(start, stop)))
        return true;
    }
    return false;
  }
}
