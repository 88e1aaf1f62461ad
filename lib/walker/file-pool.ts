import type { Summary } from '../api/options';
import { Bell } from '../async/maybe-promise';
import { OrderedLanes } from '../async/ordered-lanes';
import { pace } from '../async/pacing';
import { InputContext } from '../reader/input-context';
import type { InputFile } from '../reader/input-file';
import type { Run } from '../reader/run';
import type { ProgressMeter } from './progress';
import { readInput } from './read-input';
import type { Settings } from './settings';
import type { Visitor } from './visitor';

/** Called in the order that the files were added, up to the first one that the walk did not finish. */
export type OnFileDone = ((summary: Summary) => unknown) | undefined;

/** Where a walk puts the files that it lists. */
export interface FileQueue {
  /** Resolves when there is room for another. */
  add(file: InputFile, onDone: OnFileDone): Promise<void>;
  /** Resolves when the files added so far are over. */
  idle(): Promise<void>;
  /** No more will be added. */
  end?(): Promise<void>;
}

/** Reads up to `concurrency` files at once, each as soon as it is added. */
export class FilePool implements FileQueue {
  private running = 0;
  private failure: { error: unknown } | undefined;
  private readonly changed = new Bell();
  private readonly announcements = new OrderedLanes<() => unknown>(async (call) => {
    await this.run.guard(call());
  });

  constructor(
    readonly settings: Settings,
    readonly run: Run,
    readonly meter: ProgressMeter | undefined,
    private readonly visitorFor: (file: InputFile) => Visitor,
    private readonly concurrency: number,
  ) {}

  /** `read` stands in for reading the file here. */
  async add(file: InputFile, onDone: OnFileDone, read = () => this.read(file)): Promise<void> {
    const reading = this.run.isEnding ? Promise.resolve(undefined) : read();
    this.running++;
    void (onDone ? this.announce(reading, onDone) : reading)
      .catch((error: unknown) => this.fail(error))
      .then(() => {
        this.running--;
        this.changed.ring();
      });
    while (this.running >= this.concurrency) await this.changed.wait();
  }

  async idle(): Promise<void> {
    while (this.running > 0) await this.changed.wait();
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.run.isEnding = true;
  }

  /** Waits for every file, then throws the first failure. */
  async finish(): Promise<void> {
    await this.idle();
    if (this.failure) throw this.failure.error;
  }

  private async read(file: InputFile): Promise<Summary | undefined> {
    const visitor = this.visitorFor(file);
    const input = new InputContext(this.run, file);
    this.meter?.begin(input);
    const summary = await readInput(this.settings, input, visitor).finally(() => this.meter?.end(input));
    await pace();
    return summary;
  }

  private async announce(reading: Promise<Summary | undefined>, onDone: NonNullable<OnFileDone>): Promise<void> {
    const lane = this.announcements.open();
    let isDone = false;
    try {
      const summary = await reading;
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
}
