import type { CallOptions, Summary } from '../api/options';
import { pace } from '../async/pacing';
import { TaskPool } from '../async/task-pool';
import { ArchiveError, asFault, type Fault } from '../errors';
import { InputContext } from '../reader/input-context';
import { discardInput, givenFile, type InputFile, type PlainInput } from '../reader/inputs';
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

  /** Starts on a file, and resolves when there is room for another. */
  take(file: InputFile): Promise<void> {
    return this.pool.add(this.walkFile(file));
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
      return this.run.report(asFault(error), [input as string]);
    }
    return expand(file, this);
  }

  private async walkFile(file: InputFile): Promise<void> {
    const { run, meter } = this;
    if (run.isEnding) return;
    const visitor = this.plan.visitorFor(file);
    const input = new InputContext(run, file);
    meter?.begin(input);
    let hasFailed = true;
    try {
      await new Descent(this.settings, input, visitor).visit(file.info, input.source);
      hasFailed = false;
    } finally {
      meter?.end(input);
      await input.close();
      await visitor.done?.(hasFailed);
    }
    await pace();
  }
}
