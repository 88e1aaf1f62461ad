import { KiB, MiB } from '../options/limits';
import type { InputFile, Settings } from '../walker';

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
export const SAMPLE_MS = 120;
/** To start a thread, and for its code to become as fast as the main thread's. */
const WARM_UP_MS = 300;
/** Code may run this many times slower at first, which would make a short walk look long. */
const COLD_SLOWNESS = 3;
/** To share out a member: every thread reads its header, and the main thread hears of it. */
const SHARING_MS = 0.03;
/** Less is not worth the memory, nor the risk that the estimate is wrong. */
const LEAST_GAIN_MS = 200;

/** A stretch of the walk, to tell its speed. */
interface Sample {
  time: number;
  usage: NodeJS.CpuUsage;
  /** Of what was begun since `time`, or was under way then. */
  work: number;
  /** How many members of a shared archive are among that. */
  members: number;
  /** How long it was when it was last judged. */
  judgedAfter: number;
  /** It leaves out the walk's start. */
  isWarm: boolean;
}

function newSample(isWarm: boolean, work = 0): Sample {
  return { time: Date.now(), usage: process.cpuUsage(), work, members: 0, judgedAfter: 0, isWarm };
}

export function workOf({ info, piece }: InputFile, { suffixes }: Settings): number {
  const { codecs, format } = suffixes.claimsOf(piece?.stem ?? info.name);
  return WORK_PER_FILE + (info.size ?? 0) * (codecs.length > 0 || format?.name === 'zip' ? USUAL_EXPANSION : 1);
}

/** Tells whether the rest of a walk would be over sooner with threads, going by its speed so far. */
export class Forecast {
  /** No more work will be added. */
  isListed = false;
  private sample = newSample(false);
  private waiting = 0;
  private lastBegun = 0;

  constructor(private readonly countThreads: () => number) {}

  add(work: number): void {
    this.waiting += work;
  }

  begin(work: number): void {
    this.waiting -= work;
    this.sample.work += this.lastBegun = work;
  }

  beginMember(work: number): void {
    this.begin(work);
    this.sample.members++;
  }

  /** What was begun last turns out to have members, and each will be begun by itself. */
  takeBack(): void {
    this.begin(-this.lastBegun);
  }

  /** `next` is the work that is about to be begun here in any case. Without it, the last is still under way. */
  repaysThreads(next?: number): boolean {
    const later = this.waiting - (next ?? 0);
    if (later >= AMPLE_WORK && this.countThreads() > ((next ?? 0) < LONG_FILE_WORK ? CORES_WITHOUT_THREADS : 1))
      return true;
    const { sample } = this;
    const elapsed = Date.now() - sample.time;
    if (later <= 0 || elapsed < sample.judgedAfter + SAMPLE_MS || sample.work <= 0) return false;
    sample.judgedAfter = elapsed;
    const isCold = !sample.isWarm && elapsed < WARM_UP_MS;
    if (isCold) this.sample = newSample(true, next === undefined ? this.lastBegun : 0);
    const threads = this.countThreads();
    // A listing that is not over is taken to be half done at most.
    const timesAsMuch = Math.max(later / sample.work, this.isListed ? 0 : 1) / (isCold ? COLD_SLOWNESS : 1);
    const { user, system } = process.cpuUsage(sample.usage);
    const withThreads = WARM_UP_MS + timesAsMuch * ((user + system) / 1000 / threads + sample.members * SHARING_MS);
    return threads > 1 && timesAsMuch * elapsed > withThreads + LEAST_GAIN_MS;
  }
}
