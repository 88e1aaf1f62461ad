import type { Summary } from '../../api/options';
import { Bell, ignore, type MaybePromise, thenClose } from '../../async/maybe-promise';
import { asBuffer } from '../../bytes/buffers';
import type { Fault } from '../../errors';
import type { Run, Whereabouts } from '../../walker';
import type { Job } from '../job';
import { exceptionOf } from './exception';
import { type Assignment, faultOf, type Position, type Result, weightOf } from './protocol';

/** The thread that has a file. */
export interface FileThread {
  delivered(weight: number): void;
  /** Keeps the process alive until `arrival` is over. */
  during(arrival: Promise<void>): Promise<void>;
}

/** With no summary, the thread did not finish the file. */
export interface Ending {
  summary?: Summary | undefined;
  isCutShort?: boolean;
  whereabouts?: Whereabouts;
  /** It died, with the file begun. This makes the error to report. */
  loss?: (() => Fault) | undefined;
}

/** What one thread says of one file, until it is passed on. */
export class Inbox {
  ending: Ending | undefined;
  onProgress: (position: Position) => void = ignore;
  private arrived: Result[] = [];
  /** Those before `arrived`, the next one last: `shift` is slow on a long list. */
  private due: Result[] = [];
  private readonly changed = new Bell();
  private isDiscarded = false;

  constructor(
    readonly assignment: Assignment,
    readonly work: number,
    private readonly thread: FileThread,
  ) {}

  /** Left in place. */
  get first(): Result | undefined {
    return this.due.at(-1) ?? this.arrived.at(0);
  }

  /** Its next result, or that there is none, has yet to come. */
  get isAwaited(): boolean {
    return !this.first && !this.ending;
  }

  add(result: Result): void {
    if (result.kind === 'output' && !Array.isArray(result.piece)) result.piece = asBuffer(result.piece);
    this.arrived.push(result);
    if (this.isDiscarded) this.discard();
    this.changed.ring();
  }

  end(ending: Ending): void {
    this.ending = ending;
    this.changed.ring();
  }

  wait(): Promise<void> {
    return this.thread.during(this.changed.wait());
  }

  /** Nothing, at the end. */
  next(): MaybePromise<Result | undefined> {
    if (this.isAwaited) return this.wait().then(() => this.next());
    if (this.due.length === 0) [this.due, this.arrived] = [this.arrived.reverse(), this.due];
    const result = this.due.pop();
    if (result) this.thread.delivered(weightOf(result));
    return result;
  }

  /** What has come and will come is not wanted. */
  discard(): void {
    this.isDiscarded = true;
    for (const result of [...this.due.splice(0), ...this.arrived.splice(0)]) this.thread.delivered(weightOf(result));
  }
}

/** Gives a result to the job or the caller, as if it had been found here. A problem counts against `account`. */
export function passOn(result: Result, job: Job, run: Run, account: { summary: Summary }): MaybePromise<void> {
  run.throwIfInterrupted();
  if (result.kind === 'thrown') throw exceptionOf(result.exception);
  if (result.kind === 'output') return run.guard(job.deliver(result.piece));
  return result.kind === 'problem' ? run.report(faultOf(result), result.path, result.wasCaught, account) : undefined;
}

/** Runs a delivery, and then lets the job close what that has left open. */
export function delivering<T>({ userCode }: Job, deliver: () => Promise<T>): Promise<T> {
  return thenClose(deliver, async () => await userCode?.afterDelivery());
}
