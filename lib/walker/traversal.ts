import type { CallOptions, Summary } from '../api/options';
import { pace } from '../async/pacing';
import { TaskPool } from '../async/task-pool';
import { ArchiveError, asFault, type Fault, isWarningCode } from '../errors';
import { InputReader } from '../reader/input-context';
import { discardInput, givenFile, type InputFile, type PlainInput } from '../reader/inputs';
import { Run } from '../reader/run';
import { Descent } from './descent';
import { DirectoryWalk } from './directory';
import { ProgressMeter } from './progress';
import type { Settings } from './settings';
import type { Visitor } from './visitor';

export interface Plan extends CallOptions {
  settings: Settings;
  inputs: readonly PlainInput[];
  /** Called for each input file, in walk order. */
  visitorFor(file: InputFile): Visitor;
  refusesDirectories?: boolean;
  /** Runs last, however the walk ends. Gives the errors and warnings that it met. */
  finish?(): { fault: Fault; path: string[] }[];
}

class Traversal {
  private readonly run: Run;
  private readonly pool: TaskPool;
  private readonly meter: ProgressMeter | undefined;

  constructor(private readonly plan: Plan) {
    const { onProgress, concurrency = 1 } = plan.settings.options;
    this.run = new Run(plan.settings, plan.signal);
    this.pool = new TaskPool(concurrency, () => (this.run.isEnding = true));
    this.meter = onProgress && new ProgressMeter(this.run, plan.inputs, onProgress);
  }

  async walk(): Promise<Summary> {
    const { run, plan } = this;
    try {
      for (const input of plan.inputs) {
        if (!run.isEnding) await this.walkInput(input).catch((error: unknown) => this.failInTurn(error));
      }
      let late: ReturnType<NonNullable<Plan['finish']>> | undefined;
      await this.pool.finish().finally(() => (late = plan.finish?.()));
      for (const { fault, path } of late ?? [])
        await (isWarningCode(fault.code) ? run.warn(fault, path) : run.report(fault, path));
    } finally {
      plan.inputs.forEach(discardInput);
      await this.meter?.finish();
      run.release();
    }
    run.interruption?.at();
    return run.summary;
  }

  /** An input that cannot be reached comes after the files before it, as it does with no concurrency. */
  private async failInTurn(error: unknown): Promise<void> {
    if (error instanceof ArchiveError) await this.pool.idle();
    this.pool.fail(error);
  }

  private async walkInput(input: PlainInput): Promise<void> {
    const { run, plan } = this;
    let file: InputFile;
    try {
      file = givenFile(input, plan.name);
    } catch (error) {
      await run.report(asFault(error), [input as string]);
      return;
    }
    const { type, path } = file.info;
    if (type !== 'directory') await this.pool.add(this.walkFile(file));
    else if (plan.refusesDirectories) throw new ArchiveError('IS_DIRECTORY', 'is a directory', path);
    else await new DirectoryWalk(run, file, (found) => this.pool.add(this.walkFile(found))).walk();
  }

  private async walkFile(file: InputFile): Promise<void> {
    const { run, meter } = this;
    if (run.isEnding) return;
    const visitor = this.plan.visitorFor(file);
    const reader = new InputReader(run, file);
    meter?.begin(reader);
    let hasFailed = true;
    try {
      await new Descent(run, visitor, reader.budget, file).visit(file.info, reader.source, null);
      hasFailed = false;
    } finally {
      meter?.end(reader);
      await reader.close();
      await visitor.done?.(hasFailed);
    }
    await pace();
  }
}

/** Walks the inputs in order. Every public face of the walker is a call to this. */
export function traverse(plan: Plan): Promise<Summary> {
  return new Traversal(plan).walk();
}
