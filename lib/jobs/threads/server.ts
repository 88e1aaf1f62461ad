import type { MessagePort } from 'node:worker_threads';
import { Bell, type MaybePromise } from '../../async/maybe-promise';
import { pace } from '../../async/pacing';
import { KiB } from '../../options/limits';
import { InputContext, type InputFile, Run, type Settings } from '../../walker';
import type { Facts } from '../job';
import {
  type Assignment,
  type Order,
  positionOf,
  PROGRESS_MS,
  receivedFile,
  type Report,
  type Result,
  sendable,
  weightOf,
  WINDOW,
} from './protocol';

/** Reports are gathered into messages of about this size. */
const MESSAGE_WEIGHT = 128 * KiB;

/** A thread's side: reads the files that it is given, one at a time, and reports what they give. */
export abstract class Server {
  /** It waits while this much of what it sent is not yet delivered. */
  protected readonly window: number = WINDOW;
  /** The file at hand. */
  protected input: InputContext | undefined;
  /** Nothing more is wanted. */
  protected isDismissed = false;
  /** The walk will not come to its later files. */
  protected isSpent = false;
  private readonly batches: Assignment[][] = [];
  private readonly stopper = new AbortController();
  private readonly changed = new Bell();
  private reports: Report[] = [];
  private unposted = 0;
  private undelivered = 0;

  constructor(
    private readonly port: MessagePort,
    private readonly begun: Int32Array,
  ) {
    port.on('message', this.obey);
  }

  /** Resolves once it is dismissed. */
  async run(settings: Settings): Promise<void> {
    const clock = setInterval(() => this.tellProgress(), PROGRESS_MS);
    // The first message says that the thread is ready.
    this.post();
    while (!this.isDismissed) {
      const batch = this.batches.shift();
      for (const assignment of batch ?? []) await this.begin(settings, receivedFile(assignment), assignment.claims);
      if (batch) this.post();
      else await this.changed.wait();
    }
    clearInterval(clock);
    await this.finish?.();
    this.reports.push({ kind: 'finished' });
    this.post();
    this.port.off('message', this.obey);
  }

  /** With no summary, the file is handed back. */
  protected abstract read(
    settings: Settings,
    input: InputContext,
    claims: Int32Array | undefined,
  ): Promise<{ summary: InputContext['summary'] | undefined; facts: Facts }>;

  protected finish?(): Promise<void>;

  /** The caller must wait for a promise before it goes on. */
  protected record(result: Result): MaybePromise<void> {
    if (this.isDismissed) return undefined;
    const weight = weightOf(result);
    this.reports.push(result);
    this.unposted += weight;
    this.undelivered += weight;
    if (this.unposted > MESSAGE_WEIGHT || this.undelivered > this.window) this.post();
    return this.undelivered > this.window ? this.waitForRoom() : undefined;
  }

  protected post(): void {
    this.port.postMessage(this.reports);
    this.reports = [];
    this.unposted = 0;
  }

  private readonly obey = (order: Order): void => {
    if (order.kind === 'read') this.batches.push(order.assignments);
    else if (order.kind === 'delivered') this.undelivered -= order.weight;
    else {
      this.isDismissed = true;
      if (this.input) this.input.run.isEnding = true;
      if (order.kind === 'stop') this.stopper.abort();
    }
    this.changed.ring();
  };

  private async begin(settings: Settings, file: InputFile, claims: Int32Array | undefined): Promise<void> {
    if (this.isDismissed || this.isSpent || Atomics.add(this.begun, 0, 1) < 0) return;
    const run = new Run(settings, this.stopper.signal, (problem) => this.record(sendable(problem)));
    const input = (this.input = new InputContext(run, file));
    const ending = await this.read(settings, input, claims);
    this.input = undefined;
    run.release();
    this.reports.push({ kind: 'end', ...ending, isCutShort: input.isCutShort, whereabouts: run.atHand.whereabouts() });
    await pace();
  }

  private async waitForRoom(): Promise<void> {
    while (this.undelivered > this.window && !this.isDismissed) await this.changed.wait();
  }

  private tellProgress(): void {
    if (this.input && this.undelivered <= this.window)
      this.reports.push({ kind: 'progress', ...positionOf(this.input) });
    if (this.reports.length > 0) this.post();
  }
}
