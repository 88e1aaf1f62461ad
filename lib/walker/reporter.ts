import type { Fault } from '../errors';
import type { Content } from '../reader/content';
import type { Run } from '../reader/run';

/** Passes one input file's errors and warnings to its run, and knows when that file should be left. */
export class Reporter {
  private isAbandoned = false;

  constructor(private readonly run: Run) {}

  /** Start nothing new in this input file. */
  isOver(): boolean {
    return this.run.isEnding || this.isAbandoned;
  }

  report(fault: Fault, path: readonly string[], wasCaught = false): Promise<void> {
    this.isAbandoned ||= fault.abandonsInput;
    return this.run.report(fault, path, { wasCaught });
  }

  /** Reports the problems that `content` has kept so far. */
  async flush(content: Content): Promise<void> {
    const { problems = [], info } = content;
    content.problems = undefined;
    for (const { fault, isWarning } of problems) {
      const path = fault.member === undefined ? info.path : [...info.path, fault.member];
      await (isWarning ? this.run.warn(fault, path) : this.report(fault, path));
    }
  }
}
