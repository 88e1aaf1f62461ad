import type { Summary } from '../../api/options';
import type { MaybePromise } from '../../async/maybe-promise';
import type { Fault } from '../../errors';
import { Run } from '../../reader/run';
import type { ReadSettings } from '../../reader/settings';
import { plainCause, type Problem } from './protocol';

/** The run of one file, whose problems are written down for the call's own run to report. */
export class RecordingRun extends Run {
  constructor(
    settings: ReadSettings,
    signal: AbortSignal,
    private readonly record: (problem: Problem) => MaybePromise<void>,
  ) {
    super(settings, signal);
  }

  override async report(fault: Fault, path: readonly string[], wasCaught = false, ofFile?: Summary): Promise<void> {
    this.throwIfInterrupted();
    const isWarning = this.isWarning(fault);
    const problem = isWarning ? fault.warningAt(path) : fault.at(path);
    const isRepeat = !isWarning && fault.reported;
    fault.reported ||= !isWarning;
    if (!isRepeat && ofFile) await this.guard(this.witnesses.get(ofFile)?.(problem));
    const { code, reason, remedy } = problem;
    const cause = plainCause(fault.cause);
    await this.guard(
      this.record({ kind: 'problem', code, reason, remedy, cause, path: problem.path, wasCaught, isRepeat }),
    );
  }
}
