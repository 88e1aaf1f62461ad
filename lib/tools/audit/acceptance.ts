import type { AuditOptions, AuditRecord, Finding } from '../../api/audit';
import type { Plan } from '../../walker';
import { Baseline } from './baseline';
import { IgnoreRules } from './ignore-rules';
import { InputNames } from './input-names';

/** Drops the findings that `ignore` and `baseline` accept. */
export class Acceptance {
  private readonly rules: IgnoreRules | undefined;
  private baseline: Baseline | undefined;
  private readonly inputNames = new InputNames();
  /** The first record that the baseline cannot judge before the end, and all after it. */
  private readonly held: AuditRecord[] = [];

  constructor(
    ignore: readonly string[],
    private readonly walk: Pick<Plan, 'inputs' | 'settings'>,
    private readonly onAccepted: (finding: Finding) => void,
  ) {
    if (ignore.length > 0) this.rules = new IgnoreRules(ignore);
  }

  async prepare(source: AuditOptions['baseline'], signal: AbortSignal): Promise<void> {
    if (this.rules || source !== undefined) await this.inputNames.learn(this.walk.inputs, this.walk.settings, signal);
    if (source !== undefined) this.baseline = await Baseline.read(source, this.inputNames, signal);
  }

  /** Changes the records, and gives back those that need not wait. */
  sift(records: AuditRecord[]): AuditRecord[] {
    if (!this.rules && !this.baseline) return records;
    return records.filter((record) => {
      this.baseline?.note(record);
      if (this.judge(record, false) && this.held.length === 0) return true;
      this.held.push(record);
      return false;
    });
  }

  /** Gives those that waited. */
  release(): AuditRecord[] {
    for (const record of this.held) this.judge(record, true);
    return this.held;
  }

  /** Says whether the findings that are left will stay. */
  private judge(record: AuditRecord, isOver: boolean): boolean {
    let isSettled = true;
    record.findings = record.findings.filter((finding) => {
      const isIgnored = this.rules?.has(finding, record, this.inputNames) === true;
      const verdict = isIgnored || this.baseline?.has(finding, record, isOver);
      if (verdict === 'undecided') isSettled = false;
      if (verdict === true) this.onAccepted(finding);
      return verdict !== true;
    });
    return isSettled;
  }
}
