import { setImmediate } from 'node:timers';
import { Bell } from '../async/maybe-promise';
import { availableCores } from '../async/threads';
import { KiB, MiB } from '../options/limits';
import { type FilePool, type FileQueue, type InputFile, type OnFileDone, SELECT_RULES, type Settings } from '../walker';
import type { Job } from './job';
import type { ListedFile, ThreadTeam } from './threads/team';

/** How many files are listed ahead of the one being read, and how many more for each thread. */
const LOOK_AHEAD = 1024;
const LOOK_AHEAD_PER_THREAD = 128;

/** Work is counted in bytes of content. */
const WORK_PER_FILE = 64 * KiB;
const USUAL_EXPANSION = 10;
/** This much repays threads at any speed, if there are cores to spare. */
const AMPLE_WORK = 512 * MiB;
/** Such a file takes too long for the walk's speed to be sampled first. */
const LONG_FILE_WORK = 64 * MiB;
/** The main thread and zlib's pool may fill this many cores by themselves. */
const CORES_WITHOUT_THREADS = 2;
/** A walk's speed is judged this often. */
const SAMPLE_MS = 120;
/** To start a thread, and for its code to become as fast as the main thread's. */
const WARM_UP_MS = 300;
/** Less is not worth the memory, nor the risk that the estimate is wrong. */
const LEAST_GAIN_MS = 200;

const MAIN_THREAD_HOOKS = ['onError', 'onWarning', 'onProgress', 'fetch', 'fileSystem'];

/** A stretch of the walk, to tell its speed. */
interface Sample {
  time: number;
  usage: NodeJS.CpuUsage;
  /** Of the files begun since `time`. */
  work: number;
  /** How long it was when it was last judged. */
  judgedAfter: number;
  /** It leaves out the walk's start. */
  isWarm: boolean;
}

function newSample(isWarm: boolean): Sample {
  return { time: Date.now(), usage: process.cpuUsage(), work: 0, judgedAfter: 0, isWarm };
}

/** The options that a thread needs, or nothing if threads are not wanted or one of them cannot be sent. */
export function optionsForThreads({ options, limits }: Settings, { host }: Job): object | undefined {
  const left = [...MAIN_THREAD_HOOKS, ...(host.matchers === undefined ? [] : ['fileMatcher', 'archiveMatcher'])];
  const sent = Object.entries(options).filter(([name]) => name in SELECT_RULES && !left.includes(name));
  const isPlain = sent.every(([name, value]) => typeof value !== 'function' && name !== 'plugins');
  return isPlain && options.concurrency !== 1 ? { ...Object.fromEntries(sent), limits } : undefined;
}

/** Lists files ahead of the reading, to see whether there is enough work for threads, and to keep them fed. */
export class Backlog implements FileQueue {
  private readonly queue: ListedFile[] = [];
  private readonly changed = new Bell();
  private sample = newSample(false);
  private waitingWork = 0;
  /** For the specs: every file that can go to a thread does. */
  private readonly isEager = process.env.TARWALKER_EAGER_THREADS === '1';
  private mostThreads: number | undefined;
  private team: ThreadTeam | undefined;
  private draining: Promise<void> | undefined;
  private isListed = false;

  constructor(
    private readonly pool: FilePool,
    private readonly job: Job,
    private readonly options: object,
  ) {}

  async add(file: InputFile, onDone: OnFileDone): Promise<void> {
    const listed = { file, onDone, work: this.workOf(file) };
    this.queue.push(listed);
    this.waitingWork += listed.work;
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
    this.isListed = true;
    await this.idle();
    await this.team?.stop();
  }

  private workOf(file: InputFile): number {
    const { type, size, name } = file.info;
    const isOnDisk = file.diskPath !== undefined && this.pool.settings.files.isOnDisk(file.diskPath);
    if (type !== 'file' || !size || !isOnDisk || this.job.refusalOf?.(file)) return 0;
    const { codecs, format } = this.pool.settings.suffixes.claimsOf(file.piece?.stem ?? name);
    return WORK_PER_FILE + size * (codecs.length > 0 || format?.name === 'zip' ? USUAL_EXPANSION : 1);
  }

  private async drain(): Promise<void> {
    const { pool, queue } = this;
    // The listing goes first, as far as it can without waiting.
    await new Promise((resolve) => setImmediate(resolve));
    while (queue.length > 0 && !pool.run.isEnding) {
      const [next] = queue;
      if (!this.team && (this.isEager || this.isWorthThreads(next))) this.team = this.startTeam();
      if (this.team) {
        // From here on files come one after another, so their errors and warnings are in order too.
        await pool.idle();
        await this.team.claim(next, this.isEager);
      }
      queue.shift();
      this.changed.ring();
      this.waitingWork -= next.work;
      this.sample.work += next.work;
      await pool.add(next.file, next.onDone, next.deliver);
    }
    queue.length = 0;
    this.draining = undefined;
    this.changed.ring();
  }

  /** Whether what comes after `next` would be over sooner with threads, going by the walk so far. */
  private isWorthThreads(next: ListedFile): boolean {
    const later = this.waitingWork - next.work;
    if (later >= AMPLE_WORK && this.countThreads() > (next.work < LONG_FILE_WORK ? CORES_WITHOUT_THREADS : 1))
      return true;
    const { sample } = this;
    const elapsed = Date.now() - sample.time;
    if (later === 0 || elapsed < sample.judgedAfter + SAMPLE_MS || sample.work === 0) return false;
    sample.judgedAfter = elapsed;
    if (!sample.isWarm && elapsed < WARM_UP_MS) {
      // Code runs at half its speed at first, which would make a short walk look long.
      this.sample = newSample(true);
      return false;
    }
    const threads = this.countThreads();
    // A listing that is not over is taken to be half done at most.
    const timesAsMuch = Math.max(later / sample.work, this.isListed ? 0 : 1);
    const { user, system } = process.cpuUsage(sample.usage);
    const withThreads = WARM_UP_MS + (timesAsMuch * (user + system)) / 1000 / threads;
    return threads > 1 && timesAsMuch * elapsed > withThreads + LEAST_GAIN_MS;
  }

  private countThreads(): number {
    return (this.mostThreads ??= Math.min(this.pool.settings.options.concurrency ?? Infinity, availableCores()));
  }

  private startTeam(): ThreadTeam {
    const { ThreadTeam } = require('./threads/team') as typeof import('./threads/team');
    const team = new ThreadTeam(this.pool, this.job, this.options, this.countThreads());
    for (const listed of this.queue) team.offer(listed);
    return team;
  }
}
