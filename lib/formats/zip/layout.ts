import type { Region } from '../../bytes/region';
import type { Gap } from '../gap';
import { LONGEST_DESCRIPTOR, SHORTEST_DESCRIPTOR } from './descriptor';
import { FLAG, LOCAL_LENGTH, localLength, startsLocalHeader } from './record';

/** A local header, and a name of one byte. */
export const SHORTEST_MEMBER = LOCAL_LENGTH + 1;
/** Once a distance has so often been a local extra field, it is taken to be the writer's habit. */
const LOOKS_AT_A_HABIT = 8;

/** The directory does not give the length of a local extra field, so this is the least that a member takes. */
export function leastLength(flags: number, nameLength: number, compressedSize: number): number {
  return LOCAL_LENGTH + nameLength + compressedSize + (flags & FLAG.descriptor ? SHORTEST_DESCRIPTOR : 0);
}

/**
 * Finds the gaps between a zip's members. It keeps four numbers for each run of members that lie as they are listed,
 * and most zips are one run. Unless it is told the exact extents, it finds only gaps that could hold a member.
 */
export class Layout {
  readonly unused: Gap[] = [];
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  /** Of each run's last member: where its header is, and its stored size. */
  private readonly lastOffsets: number[] = [];
  private readonly lastSizes: number[] = [];
  private readonly shortestGap: number;

  constructor(private readonly isExact: boolean) {
    this.shortestGap = isExact ? 1 : SHORTEST_MEMBER;
  }

  /** Takes the member whose local header is at `offset`. */
  add(offset: number, compressedSize: number, end: number): void {
    const { starts, ends } = this;
    const distance = ends.length === 0 ? -1 : offset - ends[ends.length - 1];
    if (distance < 0 || distance >= this.shortestGap) starts.push(offset);
    const run = starts.length - 1;
    ends[run] = end;
    this.lastOffsets[run] = offset;
    this.lastSizes[run] = compressedSize;
  }

  /** For stored bytes that a member turns out not to use. */
  addUnused(gap: Gap): void {
    if (gap.end - gap.start >= this.shortestGap) this.unused.push(gap);
  }

  /** Those before `limit`, where the directory starts. */
  async gaps(archive: Region, limit: number): Promise<Gap[]> {
    const { starts, ends, shortestGap } = this;
    const gaps: Gap[] = [];
    const habits = new Map<number, number>();
    const order = Uint32Array.from(starts.keys()).sort((one, other) => starts[one] - starts[other]);
    let last: number | undefined;
    for (let at = 0; at <= order.length; at++) {
      const end = at < order.length ? Math.min(starts[order[at]], limit) : limit;
      let start = last === undefined ? 0 : ends[last];
      const distance = end - start;
      const looks = habits.get(distance) ?? 0;
      if (distance >= shortestGap && looks < LOOKS_AT_A_HABIT) {
        if (last !== undefined && !this.isExact) start = await this.endOfData(archive, last);
        if (end - start >= shortestGap) gaps.push({ start, end });
        else if (end - start <= LONGEST_DESCRIPTOR) habits.set(distance, looks + 1);
      }
      if (last === undefined || ends[order[at]] > ends[last]) last = order[at];
    }
    // Members that share their data each tell of its unused end.
    let covered = 0;
    return [...gaps, ...this.unused]
      .sort((one, other) => one.start - other.start)
      .filter(({ start, end }) => start >= covered && (covered = end));
  }

  private async endOfData(archive: Region, run: number): Promise<number> {
    const offset = this.lastOffsets[run];
    const local = offset < 0 ? undefined : await archive.read(offset, LOCAL_LENGTH);
    const isThere = local && startsLocalHeader(local);
    return isThere ? offset + localLength(local) + this.lastSizes[run] : Math.max(0, this.ends[run]);
  }
}
