import type { CallOptions, Summary } from '../api/options';
import { ignore, isPending } from '../async/maybe-promise';
import { OrderedLanes } from '../async/ordered-lanes';
import { pace } from '../async/pacing';
import { TaskPool } from '../async/task-pool';
import { ArchiveError, asFault, type Fault } from '../errors';
import { Backlog, optionsForThreads } from '../jobs/backlog';
import { type FileVisitor, type Job, readInput } from '../jobs/job';
import type { Waiting, Walk } from '../jobs/threads/contract';
import { InputContext } from '../reader/input-context';
import { givenFile, type InputFile } from '../reader/input-file';
import { discardInput, pathOf, type PlainInput } from '../reader/inputs';
import { Run } from '../reader/run';
import { SplitSets } from '../reader/split';
import { ProgressMeter } from './progress';
import type { Settings } from './settings';

export interface Plan extends CallOptions {
  settings: Settings;
  inputs: readonly PlainInput[];
  /** If the caller takes its inputs one call at a time: all of them, so that a split set is read once. */
  allInputs?: readonly PlainInput[];
  /** Unless `offerArchives` says otherwise, the later pieces of a set that is read are offered too, as 0.1.0 did. */
  offersPieces?: boolean;
  /** Called for each input file, in walk order. */
  visitorFor(file: InputFile): FileVisitor;
  /** The same work in a form that threads can take. */
  job?: Job;
  /** Runs last, however the walk ends. Gives the errors and warnings that it met. */
  finish?(): { fault: Fault; path: string[] }[];
}

/** Turns one input into the files to walk, and gives each to `traversal.take`. */
export type Expand = (input: InputFile, traversal: Traversal) => Promise<void>;

/** One call of the walker: its inputs in order, and up to `concurrency` of their files at once. */
export class Traversal implements Walk {
  readonly settings: Settings;
  readonly run: Run;
  private readonly pool: TaskPool;
  private readonly announcements = new OrderedLanes<() => unknown>(async (call) => {
    await this.run.guard(call());
  });
  readonly meter: ProgressMeter | undefined;
  private backlog: Backlog | undefined;
  private readonly sets: SplitSets;

  constructor(private readonly plan: Plan) {
    const { job } = plan;
    const { onProgress, concurrency = job?.host.filesAtOnce ?? 1 } = (this.settings = plan.settings).options;
    this.run = new Run(plan.settings, plan.signal);
    this.pool = new TaskPool(concurrency, () => (this.run.isEnding = true));
    this.meter = onProgress && new ProgressMeter(this.run, plan.inputs, onProgress);
    this.sets = new SplitSets(this.run, {
      inputs: plan.allInputs ?? plan.inputs,
      followsLinks: Boolean(plan.settings.options.followSymlinks),
      offersPieces: plan.settings.options.offerArchives ?? plan.offersPieces ?? false,
      onMoreBytes: (count) => this.meter?.expect(count),
    });
    if (!job) return;
    this.run.earlierFiles = () => this.idle();
    if (job.witness) this.run.witnesses.set(this.run.summary, job.witness);
    const options = plan.settings.options.concurrency === 1 ? undefined : optionsForThreads(plan.settings, job);
    this.backlog = options && new Backlog(this, job, options);
  }

  async walk(expand: Expand): Promise<Summary> {
    const { run, plan } = this;
    try {
      for (const input of plan.inputs) {
        if (!run.isEnding) await this.walkInput(input, expand).catch((error: unknown) => this.failInTurn(error));
      }
      await this.backlog?.finish();
      let late: ReturnType<NonNullable<Plan['finish']>> | undefined;
      await this.pool.finish().finally(() => (late = plan.finish?.()));
      for (const { fault, path } of late ?? []) await run.report(fault, path);
    } finally {
      plan.inputs.forEach(discardInput);
      await this.meter?.finish();
      run.release();
    }
    run.throwIfInterrupted();
    return run.summary;
  }

  /**
   * Starts on a file, and resolves when there is room for another.
   * `onDone` is called in the order that the files were taken, up to the first one that the walk did not finish.
   */
  take(file: InputFile, siblings?: readonly Buffer[], onDone?: (summary: Summary) => unknown): Promise<void> {
    const placed = this.sets.place(file, siblings);
    return isPending(placed) ? placed.then((later) => this.queue(later, onDone)) : this.queue(placed, onDone);
  }

  private queue(file: InputFile, onDone: Waiting['onDone']): Promise<void> {
    return this.backlog ? this.backlog.add(file, onDone) : this.begin({ file, onDone, work: 0 });
  }

  begin({ file, onDone, remote }: Waiting): Promise<void> {
    const walking = remote && !this.run.isEnding ? remote.deliver() : this.walkFile(file);
    return this.pool.add(onDone ? this.announce(walking, onDone) : walking.then(ignore));
  }

  settle(): Promise<void> {
    return this.pool.idle();
  }

  /** Resolves when the files taken so far are over. */
  async idle(): Promise<void> {
    await this.backlog?.emptied();
    await this.settle();
  }

  /** Keeps a hook from running ahead of the files that are only listed so far. */
  async catchUp(): Promise<void> {
    if (this.backlog) await this.idle();
  }

  private async announce(walking: Promise<Summary | undefined>, onDone: (summary: Summary) => unknown): Promise<void> {
    const lane = this.announcements.open();
    let isDone = false;
    try {
      const summary = await walking;
      if (summary) await lane.push(() => onDone(summary), 0);
      isDone = summary !== undefined;
    } catch (error) {
      // The files after this one must not go on while it waits for its turn.
      this.run.isEnding = true;
      throw error;
    } finally {
      await lane.close(!isDone);
    }
  }

  /** An input that cannot be reached comes after the files before it, as it does with no concurrency. */
  private async failInTurn(error: unknown): Promise<void> {
    await (error instanceof ArchiveError ? this.idle() : this.catchUp());
    this.pool.fail(error);
  }

  private async walkInput(input: PlainInput, expand: Expand): Promise<void> {
    let file: InputFile;
    try {
      file = await givenFile(this.settings.files, input, this.plan.name);
    } catch (error) {
      return this.run.report(asFault(error), pathOf(input));
    }
    return expand(file, this);
  }

  /** Gives the file's counts, unless the walk ended before it did. */
  private async walkFile(file: InputFile): Promise<Summary | undefined> {
    const { run, meter } = this;
    if (run.isEnding) return undefined;
    const visitor = this.plan.visitorFor(file);
    const input = new InputContext(run, file);
    meter?.begin(input);
    const summary = await readInput(this.settings, input, visitor).finally(() => meter?.end(input));
    await pace();
    return summary;
  }
}
