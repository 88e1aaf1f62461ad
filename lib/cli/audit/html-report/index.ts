import type { AuditRecord, Finding } from '../../../api/audit';
import { severityOf } from '../../../tools/audit/findings';
import { isWebInput, pathOf, type PlainInput, wholeOf } from '../../../walker';
import { type ParsedFlags, UsageError } from '../../flags';
import type { Terminal } from '../../output/terminal';
import { asGiven, type Coverage } from '../coverage';
import type { Gate } from '../gate';
import { checkDestination, writeWhole } from './destination';
import { documentOf } from './document';
import { Nesting } from './nesting';
import { type Ending, Judge } from './verdict';
import { counted } from './wording';

const NAMED_INPUTS = 3;

function titleOf(inputs: PlainInput[]): string {
  const names = inputs.slice(0, NAMED_INPUTS).map((input) => {
    const whole = wholeOf(input);
    const name = typeof whole === 'string' || isWebInput(whole) ? pathOf(whole)[0] : 'standard input';
    return `${input === whole ? '' : 'part of '}${name}`;
  });
  const more = inputs.length > names.length ? ` and ${counted(inputs.length - names.length, 'other')}` : '';
  return (names.join(', ') || 'nothing') + more;
}

/** The page of `audit --html`. */
export class HtmlReport {
  private readonly nesting = new Nesting();
  private readonly totals = { entries: 0, files: 0, bytes: 0, archives: 0 };
  private readonly judge: Judge;

  private constructor(
    private readonly file: string,
    private readonly title: string,
    private readonly flags: ParsedFlags,
    private readonly gate: Gate,
  ) {
    this.judge = new Judge(flags, gate.failOn);
  }

  /** Fails now, before the work, if the page could not be written after it. */
  static async prepare(flags: ParsedFlags, inputs: PlainInput[], terminal: Terminal, gate: Gate): Promise<HtmlReport> {
    const file = flags.value('html') ?? '';
    await checkDestination(file, [
      ...inputs,
      ...['baseline', 'files-from', 'password-file'].flatMap((name) => flags.all(name)),
    ]);
    if (terminal.writesTo(file)) throw new UsageError(`--html and standard output are both ${file}`);
    return new HtmlReport(file, titleOf(inputs), flags, gate);
  }

  add(record: AuditRecord): void {
    const { totals } = this;
    this.nesting.add(record);
    this.judge.add(record);
    totals.entries++;
    if (record.format !== undefined) totals.archives++;
    else if (record.type === 'file') {
      totals.files++;
      totals.bytes += record.size ?? 0;
    }
  }

  noteError(): void {
    this.judge.errors++;
  }

  noteAccepted({ code }: Finding): void {
    this.judge.notice(code);
  }

  write(ending: Ending, coverage: Coverage): Promise<void> {
    const { title, totals, judge, nesting } = this;
    const isEmpty = (ending.isUnselected ? totals.files : totals.entries) === 0;
    const gaps = coverage.gaps((path) => nesting.locationOf(path));
    const summary = {
      title,
      totals,
      counts: judge.counts,
      accepted: this.gate.accepted,
      failsOnLow: [...judge.failingCodes].some((code) => severityOf(code) === 'low'),
      verdict: judge.verdict(ending, gaps, isEmpty),
      catFlags: asGiven(this.flags, 'image', 'ignore-zeros', 'name-encoding'),
    };
    return writeWhole(this.file, documentOf(summary, nesting.data()));
  }
}
