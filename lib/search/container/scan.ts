import { programText } from '../../text/container-log';
import { BlockScan, type LineScan } from '../block-scan';
import { lineEnd } from '../line-bounds';
import { GivenUp } from '../matching/given-up';
import type { Pattern } from '../pattern';
import { type SplitLine, splitLinesIn } from './split-lines';

/** The next match of a scan, which is asked again only once that has been passed. */
class Upcoming {
  start = -1;
  end = -1;

  constructor(
    private readonly scan: BlockScan | undefined,
    private readonly block: Buffer,
  ) {}

  get failure(): GivenUp | undefined {
    return this.scan?.failure;
  }

  /** With no scan, every line matches. */
  from(at: number): this {
    const { scan, block } = this;
    if (this.start >= at) return this;
    if (!scan) [this.start, this.end] = [at, lineEnd(block, at)];
    else [this.start, this.end] = scan.next(at) ? [scan.start, scan.end] : [block.length, block.length];
    return this;
  }
}

/** Finds the stored lines that match, and those that hold a line of the program that does. A split one is found whole. */
export class ContainerScan implements LineScan {
  start = 0;
  end = 0;
  failure: GivenUp | undefined;
  private readonly stored: Upcoming;
  private readonly hinted: Upcoming;
  /** Those that are still ahead, the last first. */
  private readonly splits: SplitLine[];

  /** `hints` matches each stored line that is not split and whose program's text could match. */
  constructor(
    private readonly pattern: Pattern,
    hints: Pattern | undefined,
    private readonly block: Buffer,
  ) {
    this.stored = new Upcoming(new BlockScan(pattern, block), block);
    this.hinted = new Upcoming(hints && new BlockScan(hints, block), block);
    this.splits = splitLinesIn(block.toString('latin1')).reverse();
  }

  next(from: number): boolean {
    const { block, splits } = this;
    const stored = this.stored.from(from);
    this.failure = undefined;
    for (let at = from; at < stored.start;) {
      while ((splits.at(-1)?.end ?? Infinity) <= at) splits.pop();
      const split = splits.at(-1);
      const hinted = this.hinted.from(at);
      const { start, end } = split && split.start <= hinted.start ? split : hinted;
      if (end > stored.start || start === block.length) break;
      // If one part has matched as it is stored, the line has been found already.
      if (start >= from && this.matches(programText(block, start, end))) return this.found({ start, end });
      at = end;
    }
    this.failure = stored.failure;
    return stored.start < block.length && this.found(stored);
  }

  private matches(text: string | undefined): boolean {
    try {
      return text?.split('\n').some((line) => this.pattern.test(line)) ?? false;
    } catch (error) {
      if (!(error instanceof GivenUp)) throw error;
      this.failure = error;
      return true;
    }
  }

  private found({ start, end }: { start: number; end: number }): true {
    this.start = start;
    this.end = end;
    return true;
  }
}
