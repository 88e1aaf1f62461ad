import type { Summary } from '../../api/options';
import { Bell } from '../../async/maybe-promise';
import { startThread } from '../../async/threads';
import { MiB } from '../../options/limits';
import type { FilePool, InputFile, OnFileDone } from '../../walker';
import { claimsOf } from '../forecast';
import type { Job } from '../job';
import { Inbox } from './inbox';
import { JobThread } from './job-thread';
import type { Briefing } from './protocol';
import { RemoteFile } from './remote-file';
import { SharedArchive } from './shared-archive';

/** Small files go in batches of up to this much work. A thread has one batch in hand, and one in reserve. */
const BATCH_WORK = 4 * MiB;
/** Batches shrink with what is left, so that the threads end together. */
const BATCHES_PER_THREAD = 4;
/** V8 would let this grow to 48 MB in each thread, for no gain in speed. */
const YOUNG_GENERATION_MB = 12;

/** A file that has been listed. */
export interface ListedFile {
  file: InputFile;
  onDone: OnFileDone;
  /** 0 for what no thread can take. */
  work: number;
  /** Set once a thread has it. */
  deliver?: () => Promise<Summary | undefined>;
  /** Set if it is read on the main thread, and the others may take its members. */
  shared?: SharedArchive;
  /** Until then: the first member that the main thread has not come to. */
  nextMember?: number;
}

/** The threads of one walk. They start as the work calls for them, and get files in walk order. */
export class ThreadTeam {
  private readonly threads: JobThread[] = [];
  private readonly unsent: ListedFile[] = [];
  private readonly shared = new Set<SharedArchive>();
  private readonly changed = new Bell();
  private unsentWork = 0;
  private isDismissed = false;

  constructor(
    private readonly pool: FilePool,
    private readonly job: Job,
    private readonly options: object,
    private readonly mostThreads: number,
    private readonly sharesMembers: boolean,
  ) {
    pool.run.onInterrupt(() => void this.dismiss('stop'));
  }

  /** One that could not start still counts, so that it is not tried for ever. */
  get size(): number {
    return this.threads.filter(({ death }) => !death).length;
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
    if (this.unsent[0] === listed) this.share(this.takeUnsent());
  }

  /** For a file that the main thread reads, while no thread has a later one: lets them all take its members. */
  share(listed: ListedFile): void {
    if (!this.sharesMembers || claimsOf(listed.file, this.pool.settings).codecs.length > 0) return;
    const forget = (): void => void this.shared.delete(archive);
    const archive = (listed.shared = new SharedArchive(listed, this.job, forget));
    this.shared.add(archive);
    for (const thread of this.threads) if (thread.state === 'ready') thread.give([archive.inboxFor(thread)]);
  }

  feed(): void {
    const { threads, unsent, pool } = this;
    while (!pool.run.isEnding && !this.isDismissed) {
      const batchWork = Math.min(BATCH_WORK, this.unsentWork / (BATCHES_PER_THREAD * this.mostThreads));
      const free = threads.filter(({ state, work }) => state === 'ready' && work < 2 * batchWork);
      const thread = free.sort((a, b) => a.work - b.work).at(0);
      if (thread && this.isWorthSharing(unsent[0])) this.share(this.takeUnsent());
      else if (thread) thread.give(this.takeBatch(thread, batchWork));
      else if (this.needsAnother(batchWork)) threads.push(this.startAnother());
      else return;
    }
  }

  /** Resolves when the threads are gone. A user's code is not cut off, and its death is told even if nothing was lost. */
  async end(): Promise<void> {
    const { run } = this.pool;
    await this.dismiss(this.job.userCode && !run.interruption ? 'finish' : 'stop');
    for (const { death } of this.threads)
      if (death?.isTold === false && !run.isEnding) await run.report(death.fault(), []);
  }

  private async dismiss(how: 'finish' | 'stop'): Promise<void> {
    this.isDismissed = true;
    await Promise.all(this.threads.map((thread) => thread.dismiss(how)));
  }

  /** On one thread, it might still be at work long after the others. */
  private isWorthSharing(listed: ListedFile): boolean {
    if (!this.sharesMembers || listed.work * this.mostThreads < this.unsentWork / 2) return false;
    const { codecs, format } = claimsOf(listed.file, this.pool.settings);
    return (format?.name === 'zip' || format?.name === 'tar') && codecs.length === 0;
  }

  private takeBatch(thread: JobThread, batchWork: number): Inbox[] {
    const { unsent, pool, job } = this;
    const batch: Inbox[] = [];
    for (let work = 0; unsent.length > 0 && (work === 0 || work + unsent[0].work <= batchWork);) {
      const listed = this.takeUnsent();
      const inbox = new Inbox({ file: listed.file }, listed.work, thread);
      const remote = new RemoteFile(inbox, pool, job);
      listed.deliver = () => remote.deliver();
      batch.push(inbox);
      work += listed.work;
    }
    return batch;
  }

  private needsAnother(batchWork: number): boolean {
    const starting = this.threads.filter(({ state }) => state === 'starting').length;
    const wanted = this.shared.size > 0 ? Infinity : Math.min(this.unsent.length, this.unsentWork / (2 * batchWork));
    return this.size < this.mostThreads && starting < wanted;
  }

  private takeUnsent(): ListedFile {
    const [listed] = this.unsent.splice(0, 1);
    this.unsentWork -= listed.work;
    return listed;
  }

  private startAnother(): JobThread {
    const { job } = this;
    const { host, name, data, userCode } = job;
    const begun = new Int32Array(new SharedArrayBuffer(4));
    const lzma = userCode && (require('../../codecs/lzma/loan') as typeof import('../../codecs/lzma/loan')).lendLzma();
    const workerData: Briefing = { name, data, options: this.options, matchers: host.matchers, begun, lzma };
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    const options = { workerData, resourceLimits, transferList: lzma && [lzma.port] };
    const worker = startThread(host.worker ?? '', options, { runsUserCode: userCode !== undefined });
    if (!worker) lzma?.port.close();
    return new JobThread(worker, begun, job, {
      onReady: (thread) => thread.give([...this.shared].map((archive) => archive.inboxFor(thread))),
      onChange: () => {
        this.feed();
        this.changed.ring();
      },
    });
  }
}
