import type { Summary } from '../../api/options';
import { Bell, ignore, type MaybePromise } from '../../async/maybe-promise';
import { pace } from '../../async/pacing';
import { asBuffer } from '../../bytes/buffers';
import {
  emptySummary,
  type FilePool,
  InputContext,
  type InputFile,
  readInput,
  Run,
  type Whereabouts,
} from '../../walker';
import type { Job, Output } from '../job';
import { faultOf, type Position, positionOf, PROGRESS_MS, type Result, sendable, weightOf } from './protocol';

/** The thread that has a file. */
export interface FileThread {
  delivered(weight: number): void;
  /** Keeps the process alive until `arrival` is over. */
  during(arrival: Promise<void>): Promise<void>;
}

/** The main thread's side of a file that a thread reads: what has come, and its delivery. */
export class RemoteFile {
  position = 0;
  readonly summary = emptySummary();
  private readonly results: Result[] = [];
  private readonly changed = new Bell();
  /** How much has been passed on. */
  private readonly passed = { output: 0, problem: 0 };
  private ending: { summary: Summary | undefined } | undefined;
  /** The entry at hand. The walk shows it once this file has its turn. */
  private whereabouts: Whereabouts | undefined;
  private hasTurn = false;

  constructor(
    readonly file: InputFile,
    readonly work: number,
    private readonly pool: FilePool,
    private readonly job: Job,
    private readonly thread: FileThread,
  ) {
    pool.meter?.begin(this);
  }

  add(result: Result): void {
    if (result.kind === 'output' && !Array.isArray(result.piece)) result.piece = asBuffer(result.piece);
    this.results.push(result);
    this.changed.ring();
  }

  advance({ position, entries, whereabouts }: Position): void {
    this.position = Math.max(this.position, position);
    this.count('entries', Math.max(entries, this.summary.entries));
    this.whereabouts = whereabouts;
    this.showWhereabouts();
  }

  /** With no summary, the thread did not finish the file. */
  end(summary?: Summary, whereabouts?: Whereabouts): void {
    this.ending = { summary };
    if (summary && whereabouts)
      this.advance({ position: this.file.info.size ?? 0, entries: summary.entries, whereabouts });
    this.changed.ring();
  }

  /** Passes on all that the file gives, as if it were being read here. Gives its counts, unless the walk ended first. */
  async deliver(): Promise<Summary | undefined> {
    const { run, meter } = this.pool;
    this.hasTurn = true;
    this.showWhereabouts();
    try {
      while (this.results.length > 0 || !this.ending) {
        if (this.results.length === 0) await this.thread.during(this.changed.wait());
        for (const result of this.results.splice(0)) {
          const passing = this.pass(result);
          if (passing) await passing;
          this.thread.delivered(weightOf(result));
        }
      }
      run.throwIfInterrupted();
      const counts = this.ending.summary ?? (await this.readHere());
      if (!counts) return undefined;
      for (const what of ['entries', 'handled', 'archives', 'bytesRead'] as const) this.count(what, counts[what]);
      if (counts.stopped) run.isEnding = run.summary.stopped = this.summary.stopped = true;
    } finally {
      meter?.end(this);
    }
    await pace();
    return this.summary;
  }

  private showWhereabouts(): void {
    const { whereabouts } = this;
    if (this.hasTurn && whereabouts?.path.length) this.pool.run.atHand = { whereabouts: () => whereabouts };
  }

  private count(what: Exclude<keyof Summary, 'stopped'>, total: number): void {
    this.pool.run.summary[what] += total - this.summary[what];
    this.summary[what] = total;
  }

  private pass(result: Result): MaybePromise<void> {
    const { run } = this.pool;
    run.throwIfInterrupted();
    if (result.kind === 'output') {
      this.passed.output += result.piece.length;
      return run.guard(this.job.deliver(result.piece));
    }
    this.passed.problem++;
    return run.report(faultOf(result), result.path, result.wasCaught, this);
  }

  /** Reads the file from its start, and leaves out as much as the thread gave. */
  private async readHere(): Promise<Summary | undefined> {
    const { settings, run } = this.pool;
    const surplus = { ...this.passed };
    const aborter = new AbortController();
    const forget = run.onInterrupt(() => aborter.abort());
    const again = new Run(settings, aborter.signal, (problem) =>
      surplus.problem-- > 0 ? undefined : this.pass(sendable(problem)),
    );
    const input = new InputContext(again, this.file);
    const push = (whole: Output, weight: number): MaybePromise<void> => {
      const piece = Array.isArray(whole) ? whole.slice(surplus.output) : whole.subarray(surplus.output);
      surplus.output -= whole.length - piece.length;
      return piece.length > 0 ? this.pass({ kind: 'output', piece, weight }) : undefined;
    };
    const clock = setInterval(() => this.advance(positionOf(input)), PROGRESS_MS).unref();
    try {
      return await readInput(settings, input, this.job.task({ push, note: this.job.host.onFacts ?? ignore }));
    } finally {
      clearInterval(clock);
      forget();
      this.advance(positionOf(input));
      run.throwIfInterrupted();
    }
  }
}
