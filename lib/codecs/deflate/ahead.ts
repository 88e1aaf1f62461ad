import { isMainThread } from 'node:worker_threads';
import { type Task, ThreadPool } from '../../async/thread-pool';
import { availableCores, startThread } from '../../async/threads';
import type { ByteSource } from '../../bytes/source';
import { KiB } from '../../options/limits';
import type { Inflater, Run } from './inflater';
import { type Answer, INPUT_AT, type Order, OUTPUT_AT, PARCEL_SIZE } from './parcel';

/** Less input is not worth the trip. */
const LEAST_INPUT = 32 * KiB;
const WANTED_INPUT = 256 * KiB;

const threads = new ThreadPool<Order | null, Answer>(
  () => startThread('codecs/deflate/worker'),
  isMainThread && availableCores() > 1 ? 1 : 0,
);
/** Of streams that have ended. New memory would cost a short one more than the thread saves. */
const spares: ArrayBuffer[] = [];

/**
 * Has a thread make a stream's next run while the reader uses the last. The thread works on a copy of the state, and is
 * asked only when it is free, so the stream can always go on here instead.
 */
export class RunAhead {
  private task: Task<Answer> | undefined;
  /** It holds the last run's output. */
  private parcel: ArrayBuffer | undefined;

  constructor(private readonly inflater: Inflater) {}

  begin(source: ByteSource): void {
    if (threads.hasRoom) threads.run(null, []).cancel();
    if (!threads.hasIdleThread) return;
    void source.fill(WANTED_INPUT);
    if (source.buffered < LEAST_INPUT) return;
    const parcel = spares.pop() ?? new ArrayBuffer(PARCEL_SIZE);
    const bytes = new Uint8Array(parcel);
    bytes.set(this.inflater.suspend());
    this.task = threads.run({ parcel, length: source.copyTo(bytes.subarray(INPUT_AT, OUTPUT_AT)) }, [parcel]);
  }

  /** The run that was begun, if there is one and it was made. The last one's output is given up. */
  async finish(): Promise<Run | undefined> {
    const { task } = this;
    this.release();
    const answer = await task?.result;
    this.task = undefined;
    if (!answer) return undefined;
    this.parcel = answer.parcel;
    this.inflater.resume(new Uint8Array(answer.parcel));
    return { ...answer, output: Buffer.from(answer.parcel, OUTPUT_AT, answer.produced) };
  }

  close(): void {
    this.task?.cancel();
    this.release();
  }

  private release(): void {
    if (this.parcel && spares.length < 2) spares.push(this.parcel);
    this.parcel = undefined;
  }
}
