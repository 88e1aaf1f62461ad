import type { EntryInfo } from '../api/entry';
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
/** What a thread loses by its start and by its cold code. */
const THREAD_COST_MS = 150;
/** For the main thread's code to become fast. */
const WARM_UP_MS = 300;
/** Code may run this many times slower at first, which would make a short walk look long. */
const COLD_SLOWNESS = 3;
/** A member that takes less is not worth sharing out: every thread reads its header, and the main thread hears of it. */
const LEAST_MEMBER_MS = 0.12;
/** What the first members may take besides, while the code is compiled. */
const SETTLING_MS = { each: 2, all: 500 };
/** About what a member takes in its archive beside its data. */
const HEADER_BYTES = 512;
/** Less is not worth the memory, nor the risk that the estimate is wrong. */
const LEAST_GAIN_MS = 100;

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

/** What a file's name says of it. A piece goes by the name of its set. */
export function claimsOf({ info, piece }: InputFile, { suffixes }: Settings) {
  return suffixes.claimsOf(piece?.stem ?? info.name);
}

export function workOf(file: InputFile, settings: Settings): number {
  const { codecs, format } = claimsOf(file, settings);
  return WORK_PER_FILE + (file.info.size ?? 0) * (codecs.length > 0 || format?.name === 'zip' ? USUAL_EXPANSION : 1);
}

/** Tells whether the rest of a walk would be over sooner with threads, going by its speed so far. */
export class Forecast {
  /** No more work will be added. */
  isListed = false;
  /** The members of archives, as far as they have been sampled, are too quick to be shared out. */
  areMembersCheap = false;
  private sample = newSample(false);
  /** Of the files that are not begun. */
  private waiting = 0;
  /** The file at hand. Once its members come, `left` is the work of those that are not begun. */
  private inHand: { work: number; left?: number } = { work: 0 };
  private lastBegun = 0;

  constructor(private readonly countThreads: () => number) {}

  add(work: number): void {
    this.waiting += work;
  }

  begin(work: number): void {
    this.waiting -= work;
    this.sample.work += (this.inHand.left ?? 0) + (this.lastBegun = work);
    this.inHand = { work };
  }

  beginMember({ compressedSize, size }: EntryInfo, archive: EntryInfo): void {
    const { inHand, sample } = this;
    if (inHand.left === undefined) sample.work -= inHand.left = inHand.work;
    const share = (HEADER_BYTES + (compressedSize ?? size ?? 0)) / (archive.size ?? 1);
    sample.work += this.lastBegun = Math.min(inHand.left, inHand.work * share);
    sample.members++;
    inHand.left -= this.lastBegun;
  }

  /** `next` is the work that is about to be begun here in any case. Without it, the last is still under way. */
  repaysThreads(next?: number): boolean {
    const inFiles = this.waiting - (next ?? 0);
    if (inFiles >= AMPLE_WORK && this.countThreads() > ((next ?? 0) < LONG_FILE_WORK ? CORES_WITHOUT_THREADS : 1))
      return true;
    const { sample } = this;
    const inMembers = next === undefined ? (this.inHand.left ?? 0) : 0;
    const elapsed = Date.now() - sample.time;
    if (inFiles + inMembers === 0 || elapsed < sample.judgedAfter + SAMPLE_MS || sample.work <= 0) return false;
    sample.judgedAfter = elapsed;
    const isCold = !sample.isWarm && elapsed < WARM_UP_MS;
    if (isCold) this.sample = newSample(true, next === undefined ? this.lastBegun : 0);
    const settling = Math.min(sample.members * SETTLING_MS.each, SETTLING_MS.all);
    this.areMembersCheap = elapsed - settling < sample.members * LEAST_MEMBER_MS;
    if (this.areMembersCheap && elapsed < SETTLING_MS.all) return false;
    const later = inFiles + (this.areMembersCheap ? 0 : inMembers);
    const threads = this.countThreads();
    // A listing that is not over is taken to be half done at most.
    const timesAsMuch = Math.max(later / sample.work, this.isListed ? 0 : 1) / (isCold ? COLD_SLOWNESS : 1);
    const { user, system } = process.cpuUsage(sample.usage);
    const withThreads = THREAD_COST_MS + (timesAsMuch * (user + system)) / 1000 / threads;
    return threads > 1 && timesAsMuch * elapsed > withThreads + LEAST_GAIN_MS;
  }
}
