import type { AuditRecord, Finding } from '../../../api/audit';
import type { ParsedFlags } from '../../flags';
import { asGiven } from '../coverage';
import type { Rank } from './data';
import { counted } from './wording';

type Code = Finding['code'];

/** What the command knows once the audit is over. */
export interface Ending {
  status: number;
  /** The filters took no file, or dropped an input. */
  isUnselected: boolean;
  hasPassword: boolean;
}

/** Its texts are not yet printable. */
export interface Verdict {
  /** Below 2 it is green, which says that the run passed and that all of the input was judged. */
  rank: Rank;
  headline: string;
  /** The exit status and its cause, where the run failed or had a gate to pass. */
  outcome: string;
  /** What it does not cover. */
  caveats: string[];
}

/** Something was not looked into, though that was no error. */
const UNOPENED: readonly Code[] = ['NOT_ENTERED', 'TRAILING_DATA', 'ENCRYPTED'];

/** Weighs an audit for someone who has seen neither its command line nor its exit status. */
export class Judge {
  /** The findings that were not accepted, by severity. */
  readonly counts = { high: 0, medium: 0, low: 0 };
  /** The codes of those that --fail-on covers. */
  readonly failingCodes = new Set<Code>();
  /** Accepted or not. */
  errors = 0;
  private failing = 0;
  private readonly unopened = new Set<Code>();

  constructor(
    private readonly flags: ParsedFlags,
    private readonly failOn: ReadonlySet<Code>,
  ) {}

  add({ findings }: AuditRecord): void {
    for (const { code, severity } of findings) {
      this.counts[severity]++;
      this.notice(code);
      if (!this.failOn.has(code)) continue;
      this.failing++;
      this.failingCodes.add(code);
    }
  }

  /** To accept a finding does not open what it is about. */
  notice(code: Code): void {
    if (UNOPENED.includes(code)) this.unopened.add(code);
  }

  /** `flagGaps` are those of `Coverage`. */
  verdict(ending: Ending, flagGaps: string[], isEmpty: boolean): Verdict {
    const { errors } = this;
    const { status, hasPassword } = ending;
    const unopened = [...this.unopened].filter((code) => code !== 'ENCRYPTED' || !hasPassword).join(', ');
    const gaps = [
      errors > 0 ? `Not everything could be read (${counted(errors, 'error')}), so there may be more.` : '',
      unopened && `Not everything was looked into (${unopened}), so there may be more.`,
      ...flagGaps,
    ].filter(Boolean);
    const accepted = asGiven(this.flags, 'ignore', 'baseline').join(', ');
    const [rank, headline] = this.headline(status, isEmpty, gaps.length > 0);
    const cause = this.cause(ending);
    return {
      rank,
      headline,
      outcome: cause && `Exit status ${status}: ${cause}.`,
      caveats: accepted ? [...gaps, `Accepted findings are left out: ${accepted}.`] : gaps,
    };
  }

  private headline(status: number, isEmpty: boolean, isPartial: boolean): [Rank, string] {
    const { high, medium, low } = this.counts;
    if (high > 0) return [3, `Needs attention: ${counted(high, 'finding')} of high severity`];
    if (status !== 0) return [3, 'The audit failed'];
    if (medium > 0) return [2, `Worth a look: ${counted(medium, 'finding')} of medium severity`];
    if (isEmpty) return [2, 'Nothing was audited'];
    const found = low > 0 ? 'Nothing serious was found' : 'Nothing was found';
    return isPartial ? [2, `${found} in what was audited`] : [low > 0 ? 1 : 0, found];
  }

  private cause({ status, isUnselected }: Ending): string {
    const { flags, failing, errors } = this;
    if (status === 2) {
      if (flags.has('strict') && (errors > 0 || isUnselected))
        return `there was ${errors > 0 ? 'an error or a warning' : 'the warning NOTHING_SELECTED'}, under --strict`;
      return errors > 0 ? 'there was an error that was not accepted' : 'the output could not be written';
    }
    const gate = asGiven(flags, 'fail-on').join(' ');
    if (failing > 0) return `${gate} covers ${counted(failing, 'finding')} (${[...this.failingCodes].join(', ')})`;
    return gate && `${gate} covers ${status === 0 ? 'no finding' : 'the warning NOTHING_SELECTED'}`;
  }
}
