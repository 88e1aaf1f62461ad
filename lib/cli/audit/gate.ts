import type { AuditRecord, Finding, Severity } from '../../api/audit';
import { suggestion } from '../../options/nearest';
import { FINDING_CODES, severityOf } from '../../tools/audit/findings';
import { type ParsedFlags, UsageError } from '../flags';

/** The gravest first. */
export const SEVERITIES: readonly Severity[] = ['high', 'medium', 'low'];

function codesNamed(word: string): Finding['code'][] {
  const rank = SEVERITIES.findIndex((severity) => severity === word.toLowerCase());
  const codes = FINDING_CODES.filter(
    (code) => code === word.toUpperCase() || SEVERITIES.indexOf(severityOf(code)) <= rank,
  );
  if (codes.length > 0) return codes;
  const help =
    suggestion(word, [...SEVERITIES, ...FINDING_CODES]) ||
    `; the severities are ${SEVERITIES.join(', ')}, and the codes are ${FINDING_CODES.join(', ')}`;
  throw new UsageError(`--fail-on knows no code "${word}"${help}`);
}

/** Decides an audit's exit status. */
export class Gate {
  readonly failOn: ReadonlySet<Finding['code']>;
  /** How many findings were ignored, or in the baseline. */
  accepted = 0;
  /** By code. Each error is also a finding, so those that were accepted are taken off again. */
  private readonly errors = new Map<string, number>();
  private hasFailingFinding = false;

  constructor(private readonly flags: ParsedFlags) {
    const words = flags.all('fail-on').flatMap((list) => list.trim().split(/\s*,\s*/));
    this.failOn = new Set(words.flatMap(codesNamed));
  }

  noteError(code: string): void {
    this.errors.set(code, (this.errors.get(code) ?? 0) + 1);
  }

  readonly noteAccepted = ({ code }: Finding): void => {
    this.accepted++;
    this.errors.set(code, (this.errors.get(code) ?? 0) - 1);
  };

  add({ findings }: AuditRecord): void {
    for (const { code } of findings) this.hasFailingFinding ||= this.failOn.has(code);
  }

  /** `isUnselected`: the filters gave the warning NOTHING_SELECTED, which is on no record. */
  status(isUnselected: boolean): number {
    const isWarned = isUnselected && !this.flags.all('ignore').some((text) => /^NOTHING_SELECTED$/i.test(text));
    if ([...this.errors.values()].some((count) => count > 0) || (isWarned && this.flags.has('strict'))) return 2;
    return Number(this.hasFailingFinding || (isWarned && this.failOn.has('NOTHING_SELECTED')));
  }
}
