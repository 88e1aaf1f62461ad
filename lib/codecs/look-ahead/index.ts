// Threads decode the blocks that seem to lie ahead, while the serial decoder stays in charge. It takes a result only
// for a block that starts exactly where it stands and that proved sound, so it meets all damage itself.
import { isMainThread } from 'node:worker_threads';
import { type Task, ThreadPool } from '../../async/thread-pool';
import { availableCores, startThread } from '../../async/threads';
import type { ByteSource } from '../../bytes/source';
import { lazily } from '../../util/lazily';
import type { CodecContext } from '../codec';
import type { BlockJob, DecodedBlock } from './worker';

/** One thread reads what they all decode, and cannot keep up with more. */
const MOST_THREADS = 8;
/** A small nursery frees a thread's spent buffers sooner. */
const THREAD_OPTIONS = { resourceLimits: { maxYoungGenerationSizeMb: 3 } };

/** The threads that all decoders share. */
const blockPool = lazily(() => {
  const size = isMainThread ? Math.min(availableCores(), MOST_THREADS) : 0;
  const start = () => startThread('codecs/look-ahead/worker', THREAD_OPTIONS);
  return new ThreadPool<BlockJob, DecodedBlock | undefined>(start, size);
});

/** Fills `copy` with the buffered bytes from `start`, and consumes none. Unlike `peek`, it copies none before them. */
export function copyAhead(source: ByteSource, start: number, copy: Buffer<ArrayBuffer>): Buffer<ArrayBuffer> {
  const end = start + copy.length;
  const chunks = [];
  for (let at = 0; at < end;) {
    const chunk = source.takeChunk();
    if (at + chunk.length > start) chunk.copy(copy, Math.max(0, at - start), Math.max(0, start - at));
    at += chunk.length;
    chunks.push(chunk);
  }
  for (const chunk of chunks.reverse()) source.unread(chunk);
  return copy;
}

export interface FoundBlock {
  /** In the finder's own unit. */
  start: number;
  /** Called once there is room for the block. Gives nothing if it is too late. */
  job(): BlockJob | undefined;
}

/** How many more blocks may be in hand, decoded or not. Decoders may share it. */
export interface Room {
  free: number;
}

export abstract class LookAhead {
  protected readonly pool = blockPool();
  protected abstract readonly room: Room;
  private readonly tasks: { start: number; task: Task<DecodedBlock | undefined> }[] = [];
  private upcoming: FoundBlock | undefined;
  private wanted = 0;
  private reading: Promise<void> | undefined;
  /** With fewer than two cores to use, the serial decoder works alone. */
  private isActive = this.pool.size > 1;

  constructor(
    protected readonly source: ByteSource,
    protected readonly context: CodecContext,
  ) {}

  /** The next block; or how many bytes the source must have buffered first; or nothing for now. */
  protected abstract find(): FoundBlock | number | undefined;

  /** Starts what it can, and goes on as input arrives. It consumes none. */
  advance(): void {
    const { source, room } = this;
    while (this.isActive && !this.reading && !this.pool.isBroken && !this.context.wantsOnlyHead) {
      if (this.upcoming) {
        if (room.free === 0) return;
        this.submit(this.upcoming);
      } else if (source.position + source.buffered < this.wanted && !source.ended) {
        this.reading = source.fill(source.buffered + 1)?.then(() => {
          this.reading = undefined;
          this.advance();
        });
      } else {
        const found = this.find();
        if (typeof found === 'object') this.upcoming = found;
        else if (found === undefined || source.ended) return;
        else this.wanted = source.position + found;
      }
    }
  }

  /** The block at `start`, if a thread found it sound. It takes up room until the next call. */
  async blockAt(start: number): Promise<DecodedBlock | undefined> {
    const { tasks } = this;
    while (tasks.length > 0 && tasks[0].start < start) this.dropFirst();
    if (this.upcoming && this.upcoming.start < start) this.upcoming = undefined;
    this.advance();
    // A file is worth waiting for. A pipe may stall, and must not hold back what has come.
    while (tasks.length === 0 && this.reading && this.source.region) await this.reading;
    return tasks.at(0)?.start === start ? tasks[0].task.result : undefined;
  }

  close(): void {
    this.isActive = false;
    while (this.tasks.length > 0) this.dropFirst();
  }

  private submit(block: FoundBlock): void {
    const job = block.job();
    this.upcoming = undefined;
    if (!job) return;
    this.room.free--;
    this.tasks.push({ start: block.start, task: this.pool.run(job, [job.input.buffer]) });
  }

  private dropFirst(): void {
    this.tasks.shift()?.task.cancel();
    this.room.free++;
  }
}
