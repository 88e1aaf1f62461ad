import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Bell, type MaybePromise } from '../../async/maybe-promise';
import { pace } from '../../async/pacing';
import { lzmaStandIns } from '../../codecs/lzma/stand-ins';
import { KiB } from '../../options/limits';
import { InputContext, type InputFile, readInput, Run, Settings, TREE_RULES } from '../../walker';
import { addFacts, type Facts, type Matchers, type Outlet, type Output, type Task } from '../job';
import {
  type Briefing,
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
/** A file on trial that gives more than this is handed back. */
const MOST_ON_TRIAL = 4 * WINDOW;

/** Each makes a job's task from its data. */
export type Tasks = Record<string, (data: never) => Task<Output>>;
export type MakeMatchers = (data: never, note: (facts: Facts) => void) => Matchers;

/** A thread's side: reads the files that it is given, one at a time, and reports what they give. */
class Server {
  private readonly settings: Settings;
  private readonly task: Task<Output>;
  private readonly batches: InputFile[][] = [];
  private readonly stopper = new AbortController();
  private readonly changed = new Bell();
  /** Of the file at hand. */
  private facts: Facts = {};
  private reports: Report[] = [];
  private unposted = 0;
  private undelivered = 0;
  private input: InputContext | undefined;
  /**
   * The main thread has lzma-native, with which our decoder agrees only on sound data. So once a file has LZMA in it,
   * what it gives is kept here until it has proved sound.
   */
  private onTrial: { results: Result[]; weight: number } | undefined;

  constructor(
    private readonly port: MessagePort,
    { name, data, options, matchers }: Briefing,
    tasks: Tasks,
    makeMatchers: MakeMatchers | undefined,
  ) {
    const made = matchers === undefined ? undefined : makeMatchers?.(matchers as never, this.outlet.note);
    this.settings = new Settings({ ...options, ...made }, TREE_RULES);
    this.task = tasks[name](data as never);
    port.on('message', (order: Order) => this.obey(order));
    lzmaStandIns.onUse = () => (this.onTrial ??= { results: [], weight: 0 });
    lzmaStandIns.onProgram = () => {
      this.handBack();
      this.input?.run.throwIfInterrupted();
    };
  }

  async run(): Promise<void> {
    const { signal } = this.stopper;
    const clock = setInterval(() => this.tellProgress(), PROGRESS_MS);
    // The first message says that the thread is ready.
    this.post();
    while (!signal.aborted) {
      const batch = this.batches.shift();
      for (const file of batch ?? []) await this.read(file);
      if (batch) this.post();
      else await this.changed.wait();
    }
    clearInterval(clock);
    this.port.close();
  }

  private readonly outlet = {
    // A view would take all of its buffer along.
    push: (piece: Output, weight: number) =>
      this.record({ kind: 'output', piece: Array.isArray(piece) ? piece : (new Uint8Array(piece) as Buffer), weight }),
    note: (facts: Facts): void => addFacts(this.facts, facts),
  } satisfies Outlet<Output>;

  private obey(order: Order): void {
    if (order.kind === 'read') this.batches.push(order.files.map(receivedFile));
    else if (order.kind === 'delivered') this.undelivered -= order.weight;
    else this.stopper.abort();
    this.changed.ring();
  }

  private async read(file: InputFile): Promise<void> {
    const run = new Run(this.settings, this.stopper.signal, (problem) => this.record(sendable(problem)));
    this.facts = {};
    this.input = new InputContext(run, file);
    // Whatever went wrong here, the main thread meets it again, or does better.
    const counts = await readInput(this.settings, this.input, this.task(this.outlet)).catch(() => undefined);
    const summary = run.interruption ? undefined : counts;
    const { results = [] } = (summary && this.onTrial) ?? {};
    this.input = this.onTrial = undefined;
    run.release();
    for (const result of results) await this.record(result);
    this.reports.push({ kind: 'end', summary, facts: this.facts, whereabouts: run.atHand.whereabouts() });
    await pace();
  }

  private handBack(): void {
    this.input?.run.interrupt(new Error('handed back'));
  }

  private record(result: Result): MaybePromise<void> {
    const { onTrial, input } = this;
    if (input?.run.interruption) return undefined;
    const weight = weightOf(result);
    if (onTrial) {
      onTrial.results.push(result);
      onTrial.weight += weight;
      if (result.kind === 'problem' || onTrial.weight > MOST_ON_TRIAL) this.handBack();
      return undefined;
    }
    this.reports.push(result);
    this.unposted += weight;
    this.undelivered += weight;
    if (this.unposted > MESSAGE_WEIGHT || this.undelivered > WINDOW) this.post();
    return this.undelivered > WINDOW ? this.waitForRoom() : undefined;
  }

  private async waitForRoom(): Promise<void> {
    while (this.undelivered > WINDOW && !this.stopper.signal.aborted) await this.changed.wait();
  }

  private tellProgress(): void {
    if (this.input && this.undelivered <= WINDOW) this.reports.push({ kind: 'progress', ...positionOf(this.input) });
    if (this.reports.length > 0) this.post();
  }

  private post(): void {
    this.port.postMessage(this.reports);
    this.reports = [];
    this.unposted = 0;
  }
}

/** All that a host's worker file does. */
export function serve(tasks: Tasks, makeMatchers?: MakeMatchers): void {
  if (parentPort) void new Server(parentPort, workerData as Briefing, tasks, makeMatchers).run();
}
