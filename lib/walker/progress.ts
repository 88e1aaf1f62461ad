import type { Progress } from '../api/options';
import { asFault } from '../errors';
import type { InputContext } from '../reader/input-context';
import { givenFile, type PlainInput } from '../reader/inputs';
import type { Run } from '../reader/run';

const INTERVAL_MS = 100;

/** A file that is being read, here or in a thread. */
type Reading = Pick<InputContext, 'file' | 'position'>;

function totalBytesOf(inputs: readonly PlainInput[]): number | null {
  let total = 0;
  for (const input of inputs) {
    try {
      const { type, size } = givenFile(input).info;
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
  private totalBytes: number | null;
  private readonly timer: NodeJS.Timeout;
  private finishedBytes = 0;
  private call: Promise<void> | undefined;

  constructor(
    private readonly run: Run,
    inputs: readonly PlainInput[],
    private readonly onProgress: (progress: Progress) => unknown,
  ) {
    this.totalBytes = totalBytesOf(inputs);
    this.timer = setInterval(() => {
      this.call ??= this.report().finally(() => (this.call = undefined));
    }, INTERVAL_MS).unref();
  }

  /** More is to be read than the inputs' own sizes told. */
  expect(bytes: number): void {
    if (this.totalBytes !== null) this.totalBytes += bytes;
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
    const { run, totalBytes } = this;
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
