import { clearTimeout, setTimeout } from 'node:timers';
import type { Worker } from 'node:worker_threads';
import { Fault, messageOf } from '../../errors';
import type { Job } from '../job';
import type { FileThread, Inbox } from './inbox';
import { type Order, type Report, WINDOW } from './protocol';

/** How long a thread has to close its file and end its decoder programs. */
const GRACE_MS = 200;
/** How long it has to load a user's module. Node never closes the files that a thread was opening when it was ended. */
const LOADING_MS = 5000;
/** How long what a user's code has left running may keep its thread, once that has finished. */
const LINGER_MS = 1000;
const BEGIN_NO_MORE = -(2 ** 31);

/** One thread, as the main thread sees it. It keeps the process alive only while the walk waits for it. */
export class JobThread implements FileThread {
  state: 'starting' | 'ready' | 'gone' = 'starting';
  /** Of the files that it has not ended. */
  work = 0;
  /** Under `userCode`: it died at its work. `isTold` once an error has said so. */
  death: { fault: () => Fault; isTold: boolean } | undefined;
  private readonly inboxes: Inbox[] = [];
  private readonly exited: Promise<void> | undefined;
  private ended = 0;
  private unacknowledged = 0;
  private waiters = 0;
  private dismissal: 'finish' | 'stop' | undefined;
  private deadline: NodeJS.Timeout | undefined;
  private failure: { error: unknown } | undefined;

  /** `begun` is as in its briefing. */
  constructor(
    private readonly worker: Worker | undefined,
    private readonly begun: Int32Array,
    private readonly job: Job,
    private readonly team: { onReady(thread: JobThread): void; onChange(): void },
  ) {
    if (!worker) {
      this.state = 'gone';
      return;
    }
    this.exited = new Promise<number>((resolve) => worker.once('exit', resolve)).then((code) => this.onExit(code));
    worker.on('message', (reports: Report[]) => this.receive(reports));
    // The exit follows each.
    worker.on('error', (error: unknown) => (this.failure ??= { error })).unref();
    worker.on('messageerror', (error) => {
      this.failure ??= { error };
      void worker.removeAllListeners('message').terminate();
    });
  }

  give(inboxes: Inbox[]): void {
    this.inboxes.push(...inboxes);
    for (const { work } of inboxes) this.work += work;
    if (inboxes.length > 0) this.send({ kind: 'read', assignments: inboxes.map(({ assignment }) => assignment) });
  }

  delivered(weight: number): void {
    this.unacknowledged += weight;
    if (this.unacknowledged < WINDOW / 4) return;
    this.send({ kind: 'delivered', weight: this.unacknowledged });
    this.unacknowledged = 0;
  }

  async during(arrival: Promise<void>): Promise<void> {
    if (this.waiters++ === 0) this.worker?.ref();
    await arrival;
    if (--this.waiters === 0) this.worker?.unref();
  }

  /** Resolves when it is gone. One that is still starting has nothing to finish. */
  async dismiss(how: 'finish' | 'stop'): Promise<void> {
    const { worker, exited } = this;
    if (!worker || !exited) return;
    if (this.dismissal !== 'stop') {
      const isStarting = this.state === 'starting';
      const kind = (this.dismissal = isStarting ? 'stop' : how);
      const grace = isStarting ? LOADING_MS : GRACE_MS;
      this.send({ kind });
      const isAtWork = this.giveUp();
      if (kind === 'stop') this.terminateIn(isAtWork ? grace : 0);
    }
    await this.during(exited);
  }

  private terminateIn(ms: number): void {
    clearTimeout(this.deadline);
    if (this.worker?.threadId === -1) return;
    this.deadline = setTimeout(() => {
      this.dismissal = 'stop';
      void this.worker?.terminate();
    }, ms);
  }

  private send(order: Order): void {
    this.worker?.postMessage(order);
  }

  private onExit(code: number): void {
    const { failure, dismissal } = this;
    clearTimeout(this.deadline);
    const isUntimely = this.state === 'ready' || (dismissal === 'finish' && (failure !== undefined || code !== 0));
    if (this.job.userCode && isUntimely) {
      const why = failure ? messageOf(failure.error) : `it exited with status ${code}`;
      const fault = (): Fault => {
        death.isTold = true;
        return new Fault('IO', `the handler's thread died: ${why}`, failure?.error);
      };
      const death = (this.death = { fault, isTold: false as boolean });
    }
    this.giveUp();
  }

  /**
   * What it did not finish is read on the main thread, unless a user's code may have run on it. Says whether it had
   * begun anything that it has not ended.
   */
  private giveUp(): boolean {
    this.state = 'gone';
    const begun = Atomics.exchange(this.begun, 0, BEGIN_NO_MORE) - this.ended;
    for (const [at, inbox] of this.inboxes.splice(0).entries())
      inbox.end({ loss: at < begun ? this.death?.fault : undefined });
    this.team.onChange();
    return begun > 0;
  }

  private receive(reports: Report[]): void {
    if (this.state === 'starting') {
      this.state = 'ready';
      this.team.onReady(this);
    }
    for (const report of reports) {
      if (report.kind === 'finished') this.terminateIn(this.dismissal === 'finish' ? LINGER_MS : GRACE_MS);
      // A fact may end the walk.
      if (this.state === 'gone' || report.kind === 'finished') continue;
      const [inbox] = this.inboxes;
      if (report.kind === 'progress') inbox.onProgress(report);
      else if (report.kind !== 'end') inbox.add(report);
      else {
        this.inboxes.shift();
        this.ended++;
        this.work -= inbox.work;
        inbox.end(report);
        if (report.summary) this.job.host.onFacts?.(report.facts);
      }
    }
    this.team.onChange();
  }
}
