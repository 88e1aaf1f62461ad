import type { Summary } from '../../api/options';
import { ignore, isPending, type MaybePromise } from '../../async/maybe-promise';
import { pace } from '../../async/pacing';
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
import { delivering, type Inbox, passOn } from './inbox';
import { COUNTED, type Position, positionOf, PROGRESS_MS, type Result, sendable } from './protocol';

/** The main thread's side of a file that a thread reads: its delivery. */
export class RemoteFile {
  position = 0;
  readonly file: InputFile;
  readonly summary = emptySummary();
  /** How much has been passed on. */
  private readonly passed = { output: 0, problem: 0 };
  /** The entry at hand. The walk shows it once this file has its turn. */
  private whereabouts: Whereabouts | undefined;
  private hasTurn = false;

  constructor(
    private readonly inbox: Inbox,
    private readonly pool: FilePool,
    private readonly job: Job,
  ) {
    this.file = inbox.assignment.file;
    inbox.onProgress = (position) => this.advance(position);
    pool.meter?.begin(this);
  }

  /** Passes on all that the file gives, as if it were being read here. Gives its counts, unless the walk ended first. */
  async deliver(): Promise<Summary | undefined> {
    this.hasTurn = true;
    this.showWhereabouts();
    const isWhole = await delivering(this.job, () => this.passAll()).finally(() => this.pool.meter?.end(this));
    await pace();
    return isWhole ? this.summary : undefined;
  }

  private async passAll(): Promise<boolean> {
    const {
      inbox,
      pool: { run },
    } = this;
    for (;;) {
      const next = inbox.next();
      const result = isPending(next) ? await next : next;
      if (!result) break;
      const passing = this.pass(result);
      if (passing) await passing;
      if (!run.isEnding || result.kind !== 'output' || !result.counts) continue;
      result.counts.forEach((total, at) => this.count(COUNTED[at], total));
      return false;
    }
    run.throwIfInterrupted();
    const { summary, isCutShort, whereabouts, loss } = inbox.ending ?? {};
    if (loss) return run.report(loss(), this.file.info.path, false, this).then(() => true);
    if (summary && whereabouts)
      this.advance({ position: isCutShort ? 0 : (this.file.info.size ?? 0), entries: 0, whereabouts });
    const counts = summary ?? (await this.readHere());
    if (counts) for (const what of COUNTED) this.count(what, counts[what]);
    if (counts?.stopped) run.isEnding = run.summary.stopped = this.summary.stopped = true;
    return counts !== undefined && !(summary && isCutShort);
  }

  private advance({ position, entries, whereabouts }: Position): void {
    this.position = Math.max(this.position, position);
    // The walk may yet end before this file.
    if (this.hasTurn && !this.pool.run.isEnding) this.count('entries', Math.max(entries, this.summary.entries));
    this.whereabouts = whereabouts;
    this.showWhereabouts();
  }

  private showWhereabouts(): void {
    const { whereabouts } = this;
    if (this.hasTurn && whereabouts?.path.length) this.pool.run.atHand = { whereabouts: () => whereabouts };
  }

  private count(what: (typeof COUNTED)[number], total: number): void {
    this.pool.run.summary[what] += total - this.summary[what];
    this.summary[what] = total;
  }

  private pass(result: Result): MaybePromise<void> {
    if (result.kind === 'output') this.passed.output += result.piece.length;
    else this.passed.problem++;
    return passOn(result, this.job, this.pool.run, this);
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
