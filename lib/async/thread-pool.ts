import { clearTimeout, setTimeout } from 'node:timers';
import type { Worker } from 'node:worker_threads';
import { ignore } from './maybe-promise';

/** Long enough for the next file to find the threads warm. */
const IDLE_MS = 1000;

export interface Task<Result> {
  /** Never rejects. Gives nothing if the task was cancelled or no thread could do it. */
  readonly result: Promise<Result | undefined>;
  cancel(): void;
}

interface Order<Job, Result> {
  job: Job;
  transfer: ArrayBuffer[];
  settle(result?: Result): void;
  thread?: Worker;
}

/**
 * Threads that answer each message with one message. They start as work arrives, keep the process alive only while a
 * result is wanted, and end when they have been idle for a while.
 */
export class ThreadPool<Job, Result> {
  /** A thread failed or would not start, so no more work is taken. */
  isBroken = false;
  private readonly waiting: Order<Job, Result>[] = [];
  private readonly busy = new Map<Worker, Order<Job, Result>>();
  private readonly idle: Worker[] = [];
  private retirement: NodeJS.Timeout | undefined;

  constructor(
    private readonly start: () => Worker | undefined,
    readonly size: number,
  ) {}

  /** A task would begin at once. */
  get hasIdleThread(): boolean {
    return this.idle.length > 0;
  }

  /** A task would have a new thread. */
  get hasRoom(): boolean {
    return !this.isBroken && this.idle.length + this.busy.size < this.size;
  }

  /** The memory in `transfer` moves to the thread. */
  run(job: Job, transfer: ArrayBuffer[]): Task<Result> {
    const order: Order<Job, Result> = { job, transfer, settle: ignore };
    const result = new Promise<Result | undefined>((resolve) => (order.settle = resolve));
    this.waiting.push(order);
    this.dispatch();
    return { result, cancel: () => this.cancel(order) };
  }

  private cancel(order: Order<Job, Result>): void {
    if (this.waiting.includes(order)) this.waiting.splice(this.waiting.indexOf(order), 1);
    if (order.thread && this.busy.get(order.thread) === order) order.thread.unref();
    order.settle();
  }

  private dispatch(): void {
    while (!this.isBroken && this.waiting.length > 0 && this.busy.size < this.size) {
      const thread = this.idle.pop() ?? this.addThread();
      if (!thread) break;
      const [order] = this.waiting.splice(0, 1);
      this.busy.set((order.thread = thread), order);
      thread.ref();
      thread.postMessage(order.job, order.transfer);
    }
    if (this.isBroken) for (const order of this.waiting.splice(0)) order.settle();
    // The threads may all be finishing cancelled tasks.
    if (this.waiting.length > 0) for (const thread of this.busy.keys()) thread.ref();
  }

  private addThread(): Worker | undefined {
    const thread = this.start();
    if (!thread) this.isBroken = true;
    thread?.on('message', (result: Result) => this.finish(thread, result));
    return thread?.on('error', ignore).on('exit', () => this.lose(thread));
  }

  private finish(thread: Worker, result: Result): void {
    this.busy.get(thread)?.settle(result);
    this.busy.delete(thread);
    this.idle.push(thread);
    thread.unref();
    this.dispatch();
    clearTimeout(this.retirement);
    this.retirement = setTimeout(() => this.retire(), IDLE_MS).unref();
  }

  private lose(thread: Worker): void {
    if (this.idle.includes(thread)) this.idle.splice(this.idle.indexOf(thread), 1);
    this.busy.get(thread)?.settle();
    if (this.busy.delete(thread)) this.isBroken = true;
    this.dispatch();
  }

  private retire(): void {
    for (const thread of this.idle.splice(0)) void thread.terminate();
  }
}
