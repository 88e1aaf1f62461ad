import { clearInterval, setImmediate, setInterval } from 'node:timers';
import { Bell } from '../async/maybe-promise';
import { availableCores } from '../async/threads';
import { lazily } from '../util/lazily';
import {
  type FilePool,
  type FileQueue,
  type InputFile,
  type OnFileDone,
  SELECT_RULES,
  type Settings,
  type Visitor,
} from '../walker';
import { Forecast, SAMPLE_MS, workOf } from './forecast';
import type { Job } from './job';
import type { ListedFile, ThreadTeam } from './threads/team';

/** How many files are listed ahead of the one being read, and how many more for each thread. */
const LOOK_AHEAD = 1024;
const LOOK_AHEAD_PER_THREAD = 128;

const MAIN_THREAD_HOOKS = ['onError', 'onWarning', 'onProgress', 'fetch', 'fileSystem'];

/** The options that a thread needs, or nothing if threads are not wanted or one of them cannot be sent. */
export function optionsForThreads({ options, limits }: Settings, { host, userCode }: Job): object | undefined {
  const remade = userCode?.remade ?? (host.matchers === undefined ? [] : ['fileMatcher', 'archiveMatcher']);
  const left = [...MAIN_THREAD_HOOKS, ...remade];
  const sent = Object.entries(options).filter(([name]) => name in SELECT_RULES && !left.includes(name));
  const isPlain = sent.every(([name, value]) => typeof value !== 'function' && name !== 'plugins');
  // With no file on disk, a user's code has more from `concurrency` as files at once.
  const isWanted = host.worker && options.concurrency !== 1 && !(userCode && options.fileSystem);
  return isPlain && isWanted ? { ...Object.fromEntries(sent), limits } : undefined;
}

/** Lists files ahead of the reading, to see whether there is enough work for threads, and to keep them fed. */
export class Backlog implements FileQueue {
  private readonly queue: ListedFile[] = [];
  private readonly changed = new Bell();
  private readonly countThreads = lazily(() =>
    Math.min(this.pool.settings.options.concurrency ?? Infinity, availableCores()),
  );
  private readonly forecast = new Forecast(this.countThreads);
  /** For the specs: every file that can go to a thread does. */
  private readonly isEager = process.env.TARWALKER_EAGER_THREADS === '1';
  private team: ThreadTeam | undefined;
  private draining: Promise<void> | undefined;
  /** Under `userCode`: the file that is being read here, if threads could take its members. */
  private inHand: ListedFile | undefined;

  constructor(
    private readonly pool: FilePool,
    private readonly job: Job,
    private readonly options: object,
  ) {}

  /** For the visitor of the file that is begun. */
  get delegate(): Visitor['delegate'] {
    const listed = this.inHand;
    if (!listed) return undefined;
    return (member, input) => {
      this.forecast.beginMember(member, listed.file.info);
      if (listed.shared) return listed.shared.take(member, input);
      listed.nextMember = member.index + 1;
      return undefined;
    };
  }

  async add(file: InputFile, onDone: OnFileDone): Promise<void> {
    const listed = { file, onDone, work: this.workOf(file) };
    this.queue.push(listed);
    this.forecast.add(listed.work);
    this.team?.offer(listed);
    this.draining ??= this.drain();
    const room = LOOK_AHEAD + LOOK_AHEAD_PER_THREAD * (this.team?.size ?? 0);
    if (this.queue.length < room) return;
    this.team?.feed();
    while (this.queue.length > room - LOOK_AHEAD / 4) await this.changed.wait();
  }

  async idle(): Promise<void> {
    this.team?.feed();
    await this.draining;
    await this.pool.idle();
  }

  /** Resolves when the files are over, and the threads are gone. */
  async end(): Promise<void> {
    this.forecast.isListed = true;
    await this.idle();
    await this.team?.end().catch((error: unknown) => this.pool.fail(error));
  }

  private workOf(file: InputFile): number {
    const { type, size } = file.info;
    const isOnDisk = file.diskPath !== undefined && this.pool.settings.files.isOnDisk(file.diskPath);
    if (type !== 'file' || !size || !isOnDisk || this.job.refusalOf?.(file)) return 0;
    return workOf(file, this.pool.settings);
  }

  private async drain(): Promise<void> {
    const { pool, queue } = this;
    // The listing goes first, as far as it can without waiting.
    await new Promise((resolve) => setImmediate(resolve));
    // How long a user's code takes over a file cannot be told from its size.
    const clock = this.job.userCode && setInterval(() => this.considerThreads(), SAMPLE_MS / 4).unref();
    while (queue.length > 0 && !pool.run.isEnding) {
      const [next] = queue;
      this.considerThreads(next.work);
      if (this.team) {
        // From here on files come one after another, so their errors and warnings are in order too.
        await pool.idle();
        await this.team.claim(next, this.isEager);
      }
      queue.shift();
      this.changed.ring();
      this.forecast.begin(next.work);
      await (this.job.userCode ? this.readAlone(next) : pool.add(next.file, next.onDone, next.deliver));
    }
    clearInterval(clock);
    queue.length = 0;
    this.draining = undefined;
    this.changed.ring();
  }

  /** So a user's hooks come in the same order before threads start as after. */
  private async readAlone(listed: ListedFile): Promise<void> {
    this.inHand = listed.work > 0 && !listed.deliver ? listed : undefined;
    await this.pool.add(listed.file, listed.onDone, listed.deliver);
    await this.pool.idle();
    listed.shared?.close();
    this.inHand = undefined;
  }

  private considerThreads(nextWork?: number): void {
    if (this.team || this.pool.run.isEnding || !(this.isEager || this.forecast.repaysThreads(nextWork))) return;
    const { ThreadTeam } = require('./threads/team') as typeof import('./threads/team');
    const sharesMembers = this.job.userCode !== undefined && !this.forecast.areMembersCheap;
    const team = (this.team = new ThreadTeam(this.pool, this.job, this.options, this.countThreads(), sharesMembers));
    for (const listed of this.queue) team.offer(listed);
    if (this.inHand) team.share(this.inHand);
    team.feed();
  }
}
