import type { Worker } from 'node:worker_threads';
import type { Summary } from '../../api/options';
import { Bell, ignore } from '../../async/maybe-promise';
import { startThread } from '../../async/threads';
import { MiB } from '../../options/limits';
import type { FilePool, InputFile, OnFileDone } from '../../walker';
import type { Facts, Job } from '../job';
import { type Briefing, type Order, type Report, WINDOW } from './protocol';
import { type FileThread, RemoteFile } from './remote-file';

/** Small files go in batches of this much work. A thread has one batch in hand, and one in reserve. */
const BATCH_WORK = 4 * MiB;
/** How long a thread has to close its file and end its decoder programs. */
const GRACE_MS = 200;
/** V8 would let this grow to 48 MB in each thread, for no gain in speed. */
const YOUNG_GENERATION_MB = 12;

/** A file that has been listed, and is not yet begun. */
export interface ListedFile {
  file: InputFile;
  onDone: OnFileDone;
  /** 0 for what no thread can take. */
  work: number;
  /** Set once a thread has it. */
  deliver?: () => Promise<Summary | undefined>;
}

/** One thread, as the main thread sees it. It keeps the process alive only while the walk waits for it. */
class JobThread implements FileThread {
  state: 'starting' | 'ready' | 'gone' = 'starting';
  /** Of the files that it has not ended. */
  work = 0;
  private readonly files: RemoteFile[] = [];
  private readonly exited: Promise<void> | undefined;
  private unacknowledged = 0;
  private waiters = 0;

  constructor(
    private readonly worker: Worker | undefined,
    private readonly onFacts: ((facts: Facts) => void) | undefined,
    private readonly onChange: () => void,
  ) {
    if (!worker) {
      this.state = 'gone';
      return;
    }
    this.exited = new Promise<void>((resolve) => worker.once('exit', () => resolve())).then(() => this.giveUp());
    worker.on('message', (reports: Report[]) => this.receive(reports));
    worker.on('messageerror', () => void this.stop());
    // The exit follows.
    worker.on('error', ignore).unref();
  }

  give(files: RemoteFile[]): void {
    this.files.push(...files);
    for (const { work } of files) this.work += work;
    this.send({ kind: 'read', files: files.map(({ file }) => file) });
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

  async stop(): Promise<void> {
    const { worker, exited } = this;
    if (!worker || !exited) return;
    this.send({ kind: 'stop' });
    const timer = setTimeout(() => void worker.terminate(), this.files.length > 0 ? GRACE_MS : 0);
    this.giveUp();
    await this.during(exited);
    clearTimeout(timer);
  }

  private send(order: Order): void {
    this.worker?.postMessage(order);
  }

  /** What it did not finish is read on the main thread. */
  private giveUp(): void {
    this.state = 'gone';
    for (const file of this.files.splice(0)) file.end();
    this.onChange();
  }

  private receive(reports: Report[]): void {
    if (this.state === 'starting') this.state = 'ready';
    for (const report of reports) {
      // A fact may end the walk.
      if (this.state === 'gone') return;
      const [file] = this.files;
      if (report.kind === 'progress') file.advance(report);
      else if (report.kind !== 'end') file.add(report);
      else {
        this.files.shift();
        this.work -= file.work;
        file.end(report.summary, report.whereabouts);
        if (report.summary) this.onFacts?.(report.facts);
      }
    }
    this.onChange();
  }
}

/** The threads of one walk. They start as the work calls for them, and get files in walk order. */
export class ThreadTeam {
  private readonly threads: JobThread[] = [];
  private readonly unsent: ListedFile[] = [];
  private readonly changed = new Bell();
  private unsentWork = 0;
  private stopping: Promise<unknown> | undefined;

  constructor(
    private readonly pool: FilePool,
    private readonly job: Job,
    private readonly options: object,
    private readonly mostThreads: number,
  ) {
    pool.run.onInterrupt(() => void this.stop());
  }

  get size(): number {
    return this.threads.length;
  }

  offer(listed: ListedFile): void {
    if (listed.work === 0) return;
    this.unsent.push(listed);
    this.unsentWork += listed.work;
  }

  /** It is this file's turn. If no thread has it or is ready for it, it is left to the main thread. */
  async claim(listed: ListedFile, waitsForThread: boolean): Promise<void> {
    this.feed();
    while (waitsForThread && this.unsent[0] === listed) {
      const starting = this.threads.find(({ state }) => state === 'starting');
      if (!starting) break;
      await starting.during(this.changed.wait());
    }
    if (this.unsent[0] === listed) this.takeUnsent();
  }

  feed(): void {
    const { threads, unsent, pool, job } = this;
    while (unsent.length > 0 && !pool.run.isEnding && !this.stopping) {
      const free = threads.filter(({ state, work }) => state === 'ready' && work < 2 * BATCH_WORK);
      const thread = free.sort((a, b) => a.work - b.work).at(0);
      if (!thread) {
        if (!this.needsAnother()) return;
        threads.push(this.startAnother());
        continue;
      }
      const batch: RemoteFile[] = [];
      for (let work = 0; unsent.length > 0 && (work === 0 || work + unsent[0].work <= BATCH_WORK);) {
        const listed = this.takeUnsent();
        const remote = new RemoteFile(listed.file, listed.work, pool, job, thread);
        listed.deliver = () => remote.deliver();
        batch.push(remote);
        work += listed.work;
      }
      thread.give(batch);
    }
  }

  /** Resolves when the threads are gone. */
  stop(): Promise<unknown> {
    return (this.stopping ??= Promise.all(this.threads.map((thread) => thread.stop())));
  }

  /** A thread that is gone still counts, so that one which cannot start is not tried for ever. */
  private needsAnother(): boolean {
    const starting = this.threads.filter(({ state }) => state === 'starting').length;
    return this.size < this.mostThreads && starting < Math.min(this.unsent.length, this.unsentWork / (2 * BATCH_WORK));
  }

  private takeUnsent(): ListedFile {
    const [listed] = this.unsent.splice(0, 1);
    this.unsentWork -= listed.work;
    return listed;
  }

  private startAnother(): JobThread {
    const { host, name, data } = this.job;
    const workerData: Briefing = { name, data, options: this.options, matchers: host.matchers };
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    return new JobThread(startThread(host.worker, { workerData, resourceLimits }), host.onFacts, () => {
      this.feed();
      this.changed.ring();
    });
  }
}
