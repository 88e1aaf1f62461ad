import type { CallOptions, Summary } from '../api/options';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import { ArchiveError, asFault, type Fault } from '../errors';
import { images } from '../reader/archive';
import { givenFile, type InputFile } from '../reader/input-file';
import { discardInput, gatherInputs, isWebInput, pathOf, type PlainInput, wholeOf } from '../reader/inputs';
import { Run } from '../reader/run';
import { SplitSets } from '../reader/split';
import { FilePool, type FileQueue, type OnFileDone } from './file-pool';
import { ProgressMeter } from './progress';
import type { Settings } from './settings';
import type { Visitor } from './visitor';

/** A URL that has been looked up holds a response until it is read or discarded. */
const URLS_AHEAD = 16;

export interface Plan extends CallOptions {
  settings: Settings;
  inputs: readonly PlainInput[];
  /** If the caller takes its inputs one call at a time: all of them, so that a split set is read once. */
  allInputs?: readonly PlainInput[];
  /** Unless `offerArchives` says otherwise, the later pieces of a set that is read are offered too. */
  offersPieces?: boolean;
  /** An input is one file, and a directory is an error. */
  refusesDirectories?: boolean;
  /** Called for each input file, in walk order. */
  visitorFor: (file: InputFile) => Visitor;
  /** Files read at once, if `concurrency` is not given. */
  filesAtOnce?: number | undefined;
  /** Puts a queue before the pool, which may list files ahead of their reading. */
  queueBefore?(pool: FilePool): FileQueue | undefined;
  /** Runs last, however the walk ends. Gives the errors and warnings that it met. */
  finish?(): { fault: Fault; path: string[] }[];
}

/** Turns one input into the files to walk, and gives each to `traversal.take`. */
export type Expand = (input: InputFile, traversal: Traversal) => Promise<void>;

/** One call of the walker: lists its inputs in order, and has their files read. */
export class Traversal {
  readonly settings: Settings;
  readonly run: Run;
  readonly queue: FileQueue;
  readonly sets: SplitSets;
  private readonly pool: FilePool;
  private inputs: readonly PlainInput[] = [];
  private readonly latestUrls: PlainInput[] = [];

  constructor(private readonly plan: Plan) {
    const { onProgress, concurrency = plan.filesAtOnce ?? 1 } = (this.settings = plan.settings).options;
    this.run = new Run(plan.settings, plan.signal);
    const meter = onProgress && new ProgressMeter(this.run, onProgress);
    this.pool = new FilePool(plan.settings, this.run, meter, plan.visitorFor, concurrency);
    this.queue = plan.queueBefore?.(this.pool) ?? this.pool;
    this.sets = new SplitSets(this.run, {
      inputs: () => plan.allInputs ?? this.inputs,
      followsLinks: Boolean(plan.settings.options.followSymlinks),
      offersPieces: plan.settings.options.offerArchives ?? plan.offersPieces ?? false,
      onMoreBytes: (count) => meter?.expect(count),
    });
  }

  async walk(expand: Expand): Promise<Summary> {
    const { run, plan, pool } = this;
    try {
      this.inputs = await run.guard(gatherInputs(this.settings.files, plan.inputs));
      pool.meter?.start(this.inputs);
      for (const input of this.inputs) {
        if (!run.isEnding) await this.walkInput(input, expand).catch((error: unknown) => this.failInTurn(error));
      }
      await this.queue.end?.();
      let late: ReturnType<NonNullable<Plan['finish']>> | undefined;
      await pool.finish().finally(() => (late = plan.finish?.()));
      for (const { fault, path } of late ?? []) await run.report(fault, path);
    } finally {
      plan.inputs.forEach(discardInput);
      await pool.meter?.finish();
      run.release();
    }
    run.throwIfInterrupted();
    return run.summary;
  }

  /** Resolves when there is room for another. */
  take(file: InputFile, siblings?: readonly Buffer[], onDone?: OnFileDone): Promise<void> {
    const placed = this.sets.place(file, siblings);
    return isPending(placed) ? placed.then((later) => this.queue.add(later, onDone)) : this.queue.add(placed, onDone);
  }

  /** For a walk that has no directories. */
  takeAsFile(input: InputFile, staysWhole = false): Promise<void> {
    if (input.info.type === 'directory' && !input.isImageFolder)
      throw new ArchiveError('IS_DIRECTORY', 'is a directory', input.info.path);
    return this.take({ ...input, refusesDirectories: true, staysWhole });
  }

  /** Marks a directory that is read as an image, or that locations lie in. */
  asImageFolder(file: InputFile): MaybePromise<InputFile> {
    const { files, options } = this.settings;
    return file.info.type === 'directory' && (file.places ?? options.image)
      ? images().asImageFolder(files, file)
      : file;
  }

  /** Keeps a hook from running ahead of the files that are only listed so far. */
  async catchUp(): Promise<void> {
    if (this.queue !== this.pool) await this.queue.idle();
  }

  /** An input that cannot be reached comes after the files before it, as it does with no concurrency. */
  private async failInTurn(error: unknown): Promise<void> {
    await (error instanceof ArchiveError ? this.queue.idle() : this.catchUp());
    this.pool.fail(error);
  }

  private async makeRoomFor(url: PlainInput): Promise<void> {
    if (this.latestUrls.length === URLS_AHEAD) {
      await this.catchUp();
      this.latestUrls.splice(0).forEach(discardInput);
    }
    this.latestUrls.push(url);
  }

  private async walkInput(input: PlainInput, expand: Expand): Promise<void> {
    if (isWebInput(wholeOf(input))) await this.makeRoomFor(input);
    let file: InputFile | undefined;
    try {
      file = await givenFile(this.run, input, this.plan.name);
    } catch (error) {
      await this.run.report(asFault(error), pathOf(input, this.plan.name));
    }
    this.pool.meter?.reach(input, file);
    if (file) await expand(await this.asImageFolder(file), this);
  }
}
