import type { Finding } from '../../api/audit';
import type { EntryHeader } from '../../api/entry';
import { finding } from './findings';

interface Extent {
  name: string;
  start: number;
  end: number;
}

/** Short runs keep an insertion cheap, in whatever order a directory lists its members. */
const LONGEST_RUN = 1024;

/** The first index at which `isPast` holds, as it does from there on. */
function firstWhere<Item>(items: Item[], isPast: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Finds the members of one archive that share bytes with an earlier one. */
export class Overlaps {
  /** Sorted and disjoint: a byte belongs to the last member that claimed it. No run is empty. */
  private readonly runs: Extent[][] = [];
  private latest: { header: EntryHeader; other: string } | undefined;

  readonly watch = (header: EntryHeader, start: number, end: number): void => {
    const last = this.runs.at(-1);
    // Most members come in order.
    if (last && last.length < LONGEST_RUN && last[last.length - 1].end <= start)
      return void last.push({ name: header.name, start, end });
    for (let earlier; (earlier = this.takeOneWithin(start, end));) {
      if (this.latest?.header !== header) this.latest = { header, other: earlier.name };
      if (earlier.start < start) this.insert({ ...earlier, end: start });
      if (earlier.end > end) this.insert({ ...earlier, start: end });
    }
    this.insert({ name: header.name, start, end });
  };

  /** For the member that was watched last. */
  findingOf(header: EntryHeader): Finding | undefined {
    if (this.latest?.header !== header) return undefined;
    return finding('OVERLAP', `shares its stored bytes with ${this.latest.other}`);
  }

  /** Where the first extent that ends after `offset` is, or would be. */
  private find(offset: number): [run: number, at: number] {
    const past = firstWhere(this.runs, (run) => run[run.length - 1].end > offset);
    const run = Math.min(past, this.runs.length - 1);
    return [run, firstWhere(this.runs[run], ({ end }) => end > offset)];
  }

  private takeOneWithin(start: number, end: number): Extent | undefined {
    if (this.runs.length === 0) return undefined;
    const [run, at] = this.find(start);
    const extent = this.runs[run].at(at);
    if (!extent || extent.start >= end) return undefined;
    if (this.runs[run].length === 1) this.runs.splice(run, 1);
    else this.runs[run].splice(at, 1);
    return extent;
  }

  private insert(extent: Extent): void {
    if (this.runs.length === 0) return void this.runs.push([extent]);
    const [run, at] = this.find(extent.start);
    const extents = this.runs[run];
    extents.splice(at, 0, extent);
    if (extents.length > LONGEST_RUN) this.runs.splice(run + 1, 0, extents.splice(LONGEST_RUN / 2));
  }
}
