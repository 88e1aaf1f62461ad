import type { WriteProgress } from '../../api/create-archive';
import type { Region } from '../../bytes/region';

const INTERVAL_MS = 100;

/** Counts what is packed, and calls `onProgress` by the clock, so that it also speaks during one long entry. */
export class Meter {
  private finishedBytes = 0;
  private entries = 0;
  private current: Pick<WriteProgress, 'name' | 'entryBytes' | 'entrySize'> = { name: '', entryBytes: 0, entrySize: 0 };
  private reportedAt = performance.now();
  private timer: NodeJS.Timeout | undefined;
  private call: Promise<void> | undefined;

  constructor(
    private readonly onProgress: (progress: WriteProgress) => unknown,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** The clock runs only while the writer works, so one that is abandoned holds no timer. */
  async during(work: () => Promise<void>): Promise<void> {
    this.timer = setInterval(() => this.reportIfDue(0), INTERVAL_MS).unref();
    try {
      await work();
      this.reportIfDue(INTERVAL_MS);
    } finally {
      this.stop();
    }
    await this.call;
  }

  stop(): void {
    clearInterval(this.timer);
  }

  /** Starts the next entry. Its data counts as it is read through the result; a zip may read it twice. */
  watch(name: string, data: Region): Region {
    this.finishedBytes += this.current.entrySize;
    this.entries++;
    const current = (this.current = { name, entryBytes: 0, entrySize: data.size });
    const read: Region['read'] = (position, length) => {
      current.entryBytes = Math.max(current.entryBytes, Math.min(position + length, data.size));
      return data.read(position, length);
    };
    return { size: data.size, read };
  }

  /** Makes the last call. */
  async finish(): Promise<void> {
    this.stop();
    await this.call;
    await this.report();
  }

  private reportIfDue(interval: number): void {
    if (performance.now() - this.reportedAt >= interval)
      this.call ??= this.report().finally(() => (this.call = undefined));
  }

  private async report(): Promise<void> {
    const { current, entries } = this;
    this.reportedAt = performance.now();
    try {
      await this.onProgress({ bytesRead: this.finishedBytes + current.entryBytes, entries, ...current });
    } catch (error) {
      this.onFailure(error);
    }
  }
}
