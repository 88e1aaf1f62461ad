import type { OnLine, Selection } from './line-selector';

/** Counts the selected lines or records of one file, and gives them out with their context. */
export abstract class UnitPicker {
  count = 0;
  private afterLeft = 0;
  /** The last units not given out: at least `before` of them, if there are so many. */
  private recent: Parameters<OnLine>[] = [];

  constructor(
    private readonly selection: Selection,
    private readonly onLine: OnLine | undefined,
  ) {}

  get isFinished(): boolean {
    return this.count >= this.selection.maxCount && this.afterLeft === 0;
  }

  /** A unit that is not selected may yet be given out. */
  protected get wantsContext(): boolean {
    return this.afterLeft > 0 || this.selection.before > 0;
  }

  take(block: Buffer, start: number, end: number, number: number, isSelected: boolean, time: number | null): void {
    const { before, after, maxCount } = this.selection;
    if (isSelected && this.count < maxCount) {
      this.count++;
      if (this.recent.length > 0) for (const unit of this.recent.splice(0).slice(-before)) this.onLine?.(...unit);
      this.onLine?.(block, start, end, number, true, time);
      this.afterLeft = after;
    } else if (this.afterLeft > 0) {
      this.afterLeft--;
      this.onLine?.(block, start, end, number, false, time);
    } else if (before > 0 && this.recent.push([block, start, end, number, false, time]) > 2 * before) {
      this.recent = this.recent.slice(-before);
    }
  }
}
