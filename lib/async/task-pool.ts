import { Bell } from './maybe-promise';

/** Runs up to `size` tasks at once, and keeps the first failure. */
export class TaskPool {
  private running = 0;
  private failure: { error: unknown } | undefined;
  private readonly changed = new Bell();

  constructor(
    private readonly size: number,
    private readonly onFailure: () => void,
  ) {}

  /** Resolves when there is room for another. */
  async add(task: Promise<void>): Promise<void> {
    this.running++;
    void task
      .catch((error: unknown) => this.fail(error))
      .then(() => {
        this.running--;
        this.changed.ring();
      });
    while (this.running >= this.size) await this.changed.wait();
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.onFailure();
  }

  async idle(): Promise<void> {
    while (this.running > 0) await this.changed.wait();
  }

  /** Waits for every task, then throws the first failure. */
  async finish(): Promise<void> {
    await this.idle();
    if (this.failure) throw this.failure.error;
  }
}
