// Random access to bytes that cost a request to reach.
import { andThen, ignore, isPending, type MaybePromise } from '../../async/maybe-promise';
import { EMPTY, join } from '../../bytes/buffers';
import { endsEarly } from '../../bytes/input';
import type { Region } from '../../bytes/region';
import { asFault, type Fault, inputClosedFault } from '../../errors';
import { KiB, MiB } from '../../options/limits';

/** The bytes of one request, as they come. It throws sooner than end early. */
export interface Stretch {
  readonly end: number;
  next(): Promise<Buffer | null>;
  close(): void;
}

/** Enough to tell what a file is: the mark of an ISO image lies past 32 KiB. */
const SMALLEST_REQUEST = 48 * KiB;
/** A reader that has gone straight on for this long is after more than a file's head. */
export const LONG_RUN = 128 * KiB;
const GROWTH = 7;
/** A hop is read through if that takes less time than a request, at this speed. */
const BYTES_PER_MS = 20 * KiB;
const LONGEST_HOP = 4 * MiB;
const KEPT_BEHIND = 512 * KiB;
const MOST_RUNS = 6;

/** Reads that go straight on, and the latest of their bytes. */
class Run {
  /** Where the chunks start and end. */
  from: number;
  to: number;
  /** The end of the first member that was read here. Its reader may want no other. */
  firstGoal: number | undefined;
  pulling: Promise<void> | undefined;
  waiters = 0;
  private readonly chunks: Buffer[] = [];

  constructor(
    readonly start: number,
    public stretch?: Stretch,
  ) {
    this.from = this.to = start;
  }

  bytesAt(position: number, length: number): Buffer {
    let [index, start] = [this.chunks.length, this.to];
    while (start > position) start -= this.chunks[--index].length;
    return this.chunks[index].subarray(position - start, position - start + length);
  }

  add(chunk: Buffer, readerAt: number): void {
    const { chunks } = this;
    chunks.push(chunk);
    this.to += chunk.length;
    while (chunks.length > 1 && this.from + chunks[0].length < readerAt - KEPT_BEHIND)
      this.from += chunks.shift()?.length ?? 0;
  }

  /** Where the next request should end, for a reader that needs the bytes up to `needed`. */
  reach(needed: number): number {
    const { start, to, firstGoal = 0 } = this;
    const ahead = to - start < LONG_RUN ? 0 : (to - start) * GROWTH;
    return Math.max(needed, to + SMALLEST_REQUEST, Math.min(to + ahead, firstGoal > to ? firstGoal : Infinity));
  }
}

/** A failure sticks, so that one which a mere look met is still told by the reader. */
export class RemoteRegion implements Region {
  /** The one used last comes first. */
  private readonly runs: Run[];
  private latencyMs: number | undefined;
  private failure: Fault | undefined;

  /** `head` has been asked for already, from byte 0. */
  constructor(
    readonly size: number,
    private readonly request: (start: number, end: number) => Stretch,
    head?: Stretch,
  ) {
    this.runs = [new Run(0, head)];
  }

  read(position: number, length: number, goal?: number): MaybePromise<Buffer> {
    const wanted = Math.min(length, this.size - position);
    if (wanted <= 0) return EMPTY;
    return andThen(this.readSome(position, wanted, goal), (bytes) =>
      goal !== undefined || bytes.length === wanted ? bytes : this.complete(bytes, position, wanted),
    );
  }

  cancel(reason?: Fault): void {
    this.failure ??= reason ?? inputClosedFault();
    for (const run of this.runs.splice(0)) run.stretch?.close();
  }

  private async complete(first: Buffer, position: number, length: number): Promise<Buffer> {
    const parts = [first];
    for (let filled = first.length; filled < length; filled += parts[parts.length - 1].length) {
      const part = this.readSome(position + filled, length - filled);
      parts.push(isPending(part) ? await part : part);
    }
    return join(parts);
  }

  private readSome(position: number, length: number, goal = this.size): MaybePromise<Buffer> {
    const run = this.runFor(position);
    if (goal < this.size) run.firstGoal ??= goal;
    return position < run.to ? run.bytesAt(position, length) : this.waitFor(run, position, length, goal);
  }

  private async waitFor(run: Run, position: number, length: number, goal: number): Promise<Buffer> {
    run.waiters++;
    while (position >= run.to && !this.failure) await this.pull(run, position, length);
    run.waiters--;
    if (position >= run.to && this.failure) throw this.failure;
    return this.readSome(position, length, goal);
  }

  private runFor(position: number): Run {
    const { runs } = this;
    const hop = Math.min(Math.max(LONG_RUN, (this.latencyMs ?? 0) * BYTES_PER_MS), LONGEST_HOP);
    const within = (reach: number): number =>
      runs.findIndex(({ from, to }) => from <= position && position < to + reach);
    // A run that holds the byte, then one that is just before it, then one that can hop to it.
    let index = within(0);
    if (index < 0) index = within(1);
    if (index < 0) index = within(hop);
    if (index !== 0) runs.unshift(index < 0 ? new Run(position) : runs.splice(index, 1)[0]);
    const spent = runs.length > MOST_RUNS ? runs.findLastIndex(({ waiters, pulling }) => waiters === 0 && !pulling) : 0;
    if (spent >= MOST_RUNS) runs.splice(spent, 1)[0].stretch?.close();
    return runs[0];
  }

  /** Adds a chunk to the run, or sets `failure`. */
  private pull(run: Run, position: number, length: number): Promise<void> {
    return (run.pulling ??= this.fetchChunk(run, position, length).then(
      () => {
        run.pulling = undefined;
        // The last bytes of a response are taken in any case, which frees its connection.
        const left = (run.stretch?.end ?? 0) - run.to;
        if (left > 0 && left <= LONG_RUN && !this.failure) this.pull(run, position, length).catch(ignore);
      },
      (error: unknown) => {
        this.failure ??= asFault(error).abandoningInput();
      },
    ));
  }

  private async fetchChunk(run: Run, position: number, length: number): Promise<void> {
    let askedAt: number | undefined;
    if (!run.stretch || run.stretch.end <= run.to) {
      run.stretch?.close();
      run.stretch = this.request(run.to, Math.min(this.size, run.reach(position + length)));
      askedAt = Date.now();
    }
    const chunk = await run.stretch.next();
    if (!chunk) throw endsEarly(run.to, this.size);
    if (askedAt !== undefined) this.latencyMs = Math.min(this.latencyMs ?? Infinity, Date.now() - askedAt);
    run.add(chunk, position);
  }
}
