/** Counts of matches over time. It is plain data, and its size does not follow the number of matches. */
export interface Tally {
  path: string[];
  count: number;
  first: number;
  last: number;
  /** The length of a bucket, in seconds. */
  step: number;
  /** By the time at which each starts. */
  buckets: Map<number, number>;
}

export const DAY = 86_400;
/** Each divides the next, so that buckets can be joined. */
const STEPS = [1, 5, 15, 60, 300, 900, 3600, DAY];
/** Many times the columns of a screen, so that joining them loses nothing that could be drawn. */
const MOST_BUCKETS = 2048;

export function emptyTally(path: string[]): Tally {
  return { path, count: 0, first: Infinity, last: -Infinity, step: STEPS[0], buckets: new Map() };
}

function fill({ step, buckets }: Tally, time: number, count: number): void {
  const start = Math.floor(time / step) * step;
  buckets.set(start, (buckets.get(start) ?? 0) + count);
}

function coarsen(tally: Tally, step: number): void {
  const { buckets } = tally;
  Object.assign(tally, { step, buckets: new Map() });
  for (const [time, count] of buckets) fill(tally, time, count);
}

function keepSmall(tally: Tally): void {
  while (tally.buckets.size > MOST_BUCKETS && tally.step < DAY) coarsen(tally, STEPS[STEPS.indexOf(tally.step) + 1]);
}

export function addTime(tally: Tally, time: number): void {
  tally.count++;
  tally.first = Math.min(tally.first, time);
  tally.last = Math.max(tally.last, time);
  fill(tally, time, 1);
  keepSmall(tally);
}

export function addTally(tally: Tally, other: Tally): void {
  tally.count += other.count;
  tally.first = Math.min(tally.first, other.first);
  tally.last = Math.max(tally.last, other.last);
  if (other.step > tally.step) coarsen(tally, other.step);
  for (const [time, count] of other.buckets) fill(tally, time, count);
  keepSmall(tally);
}
