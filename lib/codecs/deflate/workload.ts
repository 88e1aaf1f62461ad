import { MiB } from '../../options/limits';
import type { Run } from './inflater';

const STRETCH = 8 * MiB;
/** Code is slow at first, and a pause can fall in any one stretch. */
const SLOW_STRETCHES = 3;
/** A quicker reader, by its time over the kernel's, loses more by the trips and the cold memory than it gains. */
const LEAST_READER_SHARE = 1.1;
/** Data that hardly expands is only copied. */
const LEAST_EXPANSION = 1.5;

/** Tells from how a stream's time is spent whether a thread should inflate while the reader works. */
export class Workload {
  private stretch = { input: 0, output: 0, inflating: 0, reading: 0 };
  private slowInARow = 0;

  get repaysThread(): boolean {
    return this.slowInARow >= SLOW_STRETCHES;
  }

  /** The times are those of the run, and of the reader's use of its output. */
  add({ used, output }: Run, inflating: number, reading: number): void {
    const { stretch } = this;
    stretch.input += used;
    stretch.output += output.length;
    stretch.inflating += inflating;
    stretch.reading += reading;
    if (stretch.output < STRETCH) return;
    const isSlow =
      stretch.reading > LEAST_READER_SHARE * stretch.inflating && stretch.output > LEAST_EXPANSION * stretch.input;
    this.slowInARow = isSlow ? this.slowInARow + 1 : 0;
    this.stretch = { input: 0, output: 0, inflating: 0, reading: 0 };
  }
}
