import { setImmediate } from 'node:timers';
import type { Fault } from '../errors';
import { GiB, limitFault, type Limits } from '../limits';

const FREE_EXPANSION = 4 * GiB;
const TIME_SLICE_MS = 20;

let lastTurn = 0;

/** Gives the event loop a turn if it has gone without one, so that timers, signals and aborts get through. */
export function pace(): Promise<void> | undefined {
  if (Math.abs(Date.now() - lastTurn) < TIME_SLICE_MS) return undefined;
  return new Promise((resolve) => {
    setImmediate(() => {
      lastTurn = Date.now();
      resolve();
    });
  });
}

/** Counts what all decoders make of one input file, and stops them when that is too much or the walk is over. */
export class Budget {
  /** Decoders at work. One may be waiting on a program or a worker, and not on the input. */
  readonly working = new Set<{ close(reason: Fault): void }>();
  /** Bytes now held for random access. */
  spooled = 0;
  /** The size of further volumes that are read with the input file. */
  otherVolumeBytes = 0;
  private produced = 0;
  private stoppedBy: Fault | undefined;

  constructor(
    private readonly limits: Limits,
    private readonly inputSize: () => number,
  ) {}

  allows(count: number): boolean {
    if (this.stoppedBy) return false;
    const total = this.produced + count;
    return total <= FREE_EXPANSION || !(total > this.limits.expansion * (this.inputSize() + this.otherVolumeBytes));
  }

  spend(count: number): void {
    if (!this.stoppedBy && !this.allows(count)) {
      this.stoppedBy = limitFault(this.limits, 'expansion', `the input expands to over ${this.produced} bytes`);
      this.stoppedBy.abandonsInput = true;
    }
    if (this.stoppedBy) throw this.stoppedBy;
    this.produced += count;
  }

  /** Counts from zero again. */
  restart(): void {
    this.produced = 0;
    if (this.stoppedBy?.abandonsInput) this.stoppedBy = undefined;
  }

  cancel(reason: Fault): void {
    this.stoppedBy = reason;
    for (const decoder of this.working) decoder.close(reason);
  }
}
