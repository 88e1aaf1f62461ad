import type { AuditOptions, AuditRecord, Finding } from '../../api/audit';
import type { PlainInput } from '../../walker';
import { Baseline } from './baseline';
import { IgnoreRules } from './ignore-rules';
import { InputNames } from './input-names';

/** Drops the findings that `ignore` and `baseline` accept. */
export class Acceptance {
  private readonly rules: IgnoreRules | undefined;
  private readonly source: AuditOptions['baseline'];
  private baseline: Baseline | undefined;
  private names: InputNames | undefined;

  constructor(
    { ignore = [], baseline }: AuditOptions,
    private readonly inputs: readonly PlainInput[],
    private readonly onAccepted: (finding: Finding) => void,
  ) {
    if (ignore.length > 0) this.rules = new IgnoreRules(ignore);
    this.source = baseline;
  }

  async readBaseline(signal: AbortSignal): Promise<void> {
    if (this.source !== undefined) this.baseline = await Baseline.read(this.source, signal);
  }

  /** Changes the records, and gives them back. */
  sift(records: AuditRecord[]): AuditRecord[] {
    const { rules, baseline } = this;
    if (!rules && !baseline) return records;
    const names = (this.names ??= new InputNames(this.inputs));
    for (const record of records) {
      record.findings = record.findings.filter((finding) => {
        const isAccepted = [rules, baseline].some((list) => list?.has(finding, record, names));
        if (isAccepted) this.onAccepted(finding);
        return !isAccepted;
      });
    }
    return records;
  }
}
