import { GivenUp } from './matching/given-up';
import type { Selector } from './search-file';
import type { SearchedFile } from './searched-file';

/** Ends a file at a line that is given up, and reports that. What was selected before it stands. */
export class BoundedSelector implements Selector {
  private hasGivenUp = false;
  /** The event loop has gone long without a turn, and gets one after each `resume` that is true. */
  private owesTurn = false;
  declare readonly finish?: NonNullable<Selector['finish']>;
  declare readonly letGo?: NonNullable<Selector['letGo']>;

  constructor(
    private readonly inner: Selector,
    private readonly file: SearchedFile,
  ) {
    if (inner.finish) this.finish = inner.finish.bind(inner);
    if (inner.letGo) this.letGo = inner.letGo.bind(inner);
  }

  get count(): number {
    return this.inner.count;
  }

  get isFinished(): boolean {
    return this.hasGivenUp || this.inner.isFinished;
  }

  get isUnsure(): boolean {
    return this.hasGivenUp || this.inner.isUnsure === true;
  }

  search(block: Buffer): void {
    try {
      if (!this.hasGivenUp) this.inner.search(block);
    } catch (error) {
      this.giveUp(error);
    }
  }

  end(): void {
    if (!this.hasGivenUp) this.inner.end?.();
  }

  resume(): boolean {
    try {
      if (!this.hasGivenUp) return this.inner.resume?.() ?? false;
    } catch (error) {
      this.giveUp(error);
    }
    const { owesTurn } = this;
    this.owesTurn = false;
    return owesTurn;
  }

  private giveUp(error: unknown): void {
    if (!(error instanceof GivenUp)) throw error;
    this.hasGivenUp = this.owesTurn = true;
    this.file.report(error);
  }
}
