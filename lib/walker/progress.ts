import type { Progress } from '../api/options';
import { asFault } from '../errors';
import type { InputContext } from '../reader/input-context';
import { givenFile, type InputFile } from '../reader/input-file';
import { isElsewhere, type PlainInput } from '../reader/inputs';
import type { Run } from '../reader/run';

const INTERVAL_MS = 100;

/** A file that is being read, here or in a thread. */
type Reading = Pick<InputContext, 'file' | 'position'>;

async function totalBytesOf(run: Run, inputs: readonly PlainInput[]): Promise<number | null> {
  let total = 0;
  for (const input of inputs) {
    try {
      const { type, size } = (await givenFile(run, input)).info;
      if (type !== 'file' || size === null) return null;
      total += size;
    } catch (error) {
      if (asFault(error).code !== 'NOT_FOUND') return null;
    }
  }
  return total;
}

/** Calls `onProgress` by the clock, so that it also speaks during one long member. */
export class ProgressMeter {
  private readonly active = new Set<Reading>();
  private givenBytes: Promise<number | null> = Promise.resolve(null);
  /** Inputs whose size costs a request, and so waits until the walk comes to them. */
  private unsized = new Set<PlainInput>();
  private moreBytes = 0;
  private readonly timer: NodeJS.Timeout;
  private finishedBytes = 0;
  private call: Promise<void> | undefined;

  constructor(
    private readonly run: Run,
    private readonly onProgress: (progress: Progress) => unknown,
  ) {
    this.timer = setInterval(() => {
      this.call ??= this.report().finally(() => (this.call = undefined));
    }, INTERVAL_MS).unref();
  }

  start(inputs: readonly PlainInput[]): void {
    this.unsized = new Set(inputs.filter((input) => isElsewhere(this.run.settings.files, input)));
    this.givenBytes = totalBytesOf(
      this.run,
      inputs.filter((input) => !this.unsized.has(input)),
    );
  }

  /** The walk has come to an input, which has no `file` if it cannot be reached. */
  reach(input: PlainInput, file: InputFile | undefined): void {
    const size = file ? (file.info.type === 'file' ? file.info.size : null) : 0;
    if (size !== null && this.unsized.delete(input)) this.moreBytes += size;
  }

  /** More is to be read than the inputs' own sizes told. */
  expect(bytes: number): void {
    this.moreBytes += bytes;
  }

  begin(input: Reading): void {
    this.active.add(input);
  }

  end(input: Reading): void {
    this.active.delete(input);
    this.finishedBytes += Math.max(input.position, this.run.isEnding ? 0 : (input.file.info.size ?? 0));
  }

  /** Stops the clock and makes the last call. */
  async finish(): Promise<void> {
    clearInterval(this.timer);
    await this.call;
    if (!this.run.interruption) await this.report();
  }

  private async report(): Promise<void> {
    const { run } = this;
    const givenBytes = await this.givenBytes;
    const totalBytes = givenBytes === null || this.unsized.size > 0 ? null : givenBytes + this.moreBytes;
    let bytesRead = this.finishedBytes;
    for (const input of this.active) bytesRead += input.position;
    try {
      await run.guard(
        this.onProgress({ bytesRead, totalBytes, entries: run.summary.entries, ...run.atHand.whereabouts() }),
      );
    } catch (error) {
      run.interrupt(error);
    }
  }
}
