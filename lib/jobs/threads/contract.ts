// What the threads and the walk know of each other.
import type { Summary } from '../../api/options';
import type { InputFile } from '../../reader/input-file';
import type { Run } from '../../reader/run';
import type { ProgressMeter } from '../../walker/progress';
import type { Settings } from '../../walker/settings';

/** A file that has been listed, and is not yet begun. */
export interface Waiting {
  file: InputFile;
  onDone: ((summary: Summary) => unknown) | undefined;
  /** 0 for what no thread can take. */
  work: number;
  /** Set once a thread has it. */
  remote?: { deliver(): Promise<Summary | undefined> };
}

/** What the threads need of a walk. */
export interface Walk {
  readonly settings: Settings;
  readonly run: Run;
  readonly meter: ProgressMeter | undefined;
  /** Starts on a file, and resolves when there is room for another. */
  begin(waiting: Waiting): Promise<void>;
  /** Resolves when the files begun so far are over. */
  settle(): Promise<void>;
}
