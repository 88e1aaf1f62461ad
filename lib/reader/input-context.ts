import { Budget } from '../bytes/budget';
import { EMPTY } from '../bytes/buffers';
import type { OpenInput } from '../bytes/input';
import { ByteSource } from '../bytes/source';
import { asFault } from '../errors';
import type { InputFile } from './inputs';
import type { Run } from './run';

/** One input file for the length of its walk: opened on first use, cut off by an abort, and counted when closed. */
export class InputReader {
  readonly budget: Budget;
  private input: OpenInput | undefined;
  private readonly forgetRun: () => void;

  constructor(
    private readonly run: Run,
    readonly file: InputFile,
  ) {
    this.budget = new Budget(run.settings.limits, () => Math.max(file.info.size ?? 0, this.input?.bytesRead ?? 0));
    this.forgetRun = run.onInterrupt((interruption) => {
      this.budget.cancel(interruption);
      this.input?.source.close(interruption);
    });
  }

  /** How far into the file the walk is, by reading or by seeking. */
  get position(): number {
    return this.input ? Math.max(this.input.source.position, this.input.bytesRead) : 0;
  }

  readonly source = (): ByteSource => {
    if (this.file.info.type !== 'file') return ByteSource.of(EMPTY);
    if (this.run.interruption) return ByteSource.failing(this.run.interruption);
    try {
      return (this.input ??= this.file.open()).source;
    } catch (error) {
      return ByteSource.failing(asFault(error));
    }
  };

  async close(): Promise<void> {
    this.forgetRun();
    this.run.summary.bytesRead += this.input?.bytesRead ?? 0;
    await this.input?.close();
  }
}
