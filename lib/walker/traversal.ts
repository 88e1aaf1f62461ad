import type { CallOptions, Summary } from '../api/options';
import { ignore } from '../async/maybe-promise';
import { OrderedLanes } from '../async/ordered-lanes';
import { pace } from '../async/pacing';
import { TaskPool } from '../async/task-pool';
import { ArchiveError, asFault, type Fault } from '../errors';
import { InputContext } from '../reader/input-context';
import { discardInput, givenFile, type InputFile, pathOf, type PlainInput } from '../reader/inputs';
import { Run } from '../reader/run';
import { Descent } from './descent';
import { ProgressMeter } from './progress';
import type { Settings } from './settings';
import type { Visitor } from './visitor';

export interface Plan extends CallOptions {
  settings: Settings;
  inputs: readonly PlainInput[];
  /** Called for each input file, in walk order. */
  visitorFor(file: InputFile): Visitor;
  /** Runs last, however the walk ends. Gives the errors and warnings that it met. */
  finish?(): { fault: Fault; path: string[] }[];
}

/** Turns one input into the files to walk, and gives each to `traversal.take`. */
export type Expand = (input: InputFile, traversal: Traversal) => Promise<void>;

/** One call of the walker: its inputs in order, and up to `concurrency` of their files at once. */
export class Traversal {
  readonly settings: Settings;
  readonly run: Run;
  private readonly pool: TaskPool;
  private readonly announcements = new OrderedLanes<() => unknown>(async (call) => {
    await this.run.guard(call());
  });
  private readonly meter: ProgressMeter | undefined;

  constructor(private readonly plan: Plan) {
    const { onProgress, concurrency = 1 } = (this.settings = plan.settings).options;
    this.run = new Run(plan.settings, plan.signal);
    this.pool = new TaskPool(concurrency, () => (this.run.isEnding = true));
    this.meter = onProgress && new ProgressMeter(this.run, plan.inputs, onProgress);
  }

  async walk(expand: Expand): Promise<Summary> {
    const { run, plan } = this;
    try {
      for (const input of plan.inputs) {
        if (!run.isEnding) await this.walkInput(input, expand).catch((error: unknown) => this.failInTurn(error));
      }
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
  take(file: InputFile, onDone?: (summary: Summary) => unknown): Promise<void> {
    const walking = this.walkFile(file);
    return this.pool.add(onDone ? this.announce(walking, onDone) : walking.then(ignore));
  }

  /** Resolves when the files taken so far are over. */
  idle(): Promise<void> {
    return this.pool.idle();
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
    if (error instanceof ArchiveError) await this.pool.idle();
    this.pool.fail(error);
  }

  private async walkInput(input: PlainInput, expand: Expand): Promise<void> {
    let file: InputFile;
    try {
      file = givenFile(input, this.plan.name);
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
    let hasFailed = true;
    try {
      await new Descent(this.settings, input, visitor).walk();
      hasFailed = false;
    } finally {
      meter?.end(input);
      await input.close();
      await visitor.done?.(hasFailed);
    }
    await pace();
    return input.isCutShort ? undefined : input.summary;
  }
}
