import type { AuditRecord } from '../../../api/audit';
import { ERROR_CODES } from '../../../errors';
import { Located, type PlainInput } from '../../../walker';
import { type ParsedFlags, UsageError } from '../../flags';
import { FILTER_FLAGS } from '../../flags/name-filter';
import type { Terminal } from '../../output/terminal';
import { checkDestination, writeWhole } from './destination';
import { documentOf } from './document';
import { Nesting, visible } from './nesting';
import { counted } from './wording';

const ERRORS = new Set<string>(ERROR_CODES);
const NAMED_INPUTS = 3;

function titleOf(inputs: PlainInput[]): string {
  const names = inputs.slice(0, NAMED_INPUTS).map((input) => {
    const whole = input instanceof Located ? input.outermost : input;
    return `${input === whole ? '' : 'part of '}${typeof whole === 'string' ? whole : 'standard input'}`;
  });
  const more = inputs.length > names.length ? ` and ${counted(inputs.length - names.length, 'other')}` : '';
  return visible(names.join(', ') || 'nothing') + more;
}

/** The reader of the page has not seen the command line. */
function caveatsOf(flags: ParsedFlags): string[] {
  const given = (names: string[]): string =>
    names.flatMap((name) => flags.all(name).map((value) => visible(`--${name} ${value}`))).join(', ');
  const [filters, accepted] = [given(FILTER_FLAGS.map(({ name }) => name)), given(['ignore', 'baseline'])];
  return [
    filters && `Only some entries were audited: ${filters}.`,
    flags.has('no-recurse') ? 'Nested archives were not opened.' : '',
    accepted && `Accepted findings are left out: ${accepted}.`,
  ].filter(Boolean);
}

/** The page of `audit --html`. */
export class HtmlReport {
  private readonly nesting = new Nesting();
  private readonly totals = { entries: 0, files: 0, bytes: 0, archives: 0 };
  private errors = 0;

  private constructor(
    private readonly file: string,
    private readonly title: string,
    private readonly caveats: string[],
  ) {}

  /** Fails now, before the work, if the page could not be written after it. */
  static async prepare(flags: ParsedFlags, inputs: PlainInput[], terminal: Terminal): Promise<HtmlReport> {
    const file = flags.value('html') ?? '';
    await checkDestination(file, [
      ...inputs,
      ...['baseline', 'files-from', 'password-file'].flatMap((name) => flags.all(name)),
    ]);
    if (terminal.writesTo(file)) throw new UsageError(`--html and standard output are both ${file}`);
    return new HtmlReport(file, titleOf(inputs), caveatsOf(flags));
  }

  add(record: AuditRecord): void {
    const { totals } = this;
    this.nesting.add(record);
    totals.entries++;
    if (record.format !== undefined) totals.archives++;
    else if (record.type === 'file') {
      totals.files++;
      totals.bytes += record.size ?? 0;
    }
    for (const { code } of record.findings) if (ERRORS.has(code)) this.errors++;
  }

  /** `isUnselected` says that the filters took no entry. */
  write(isUnselected: boolean): Promise<void> {
    const { title, totals, errors } = this;
    const unread =
      errors > 0 ? [`Not everything could be read (${counted(errors, 'error')}), so there may be more.`] : [];
    const isEmpty = isUnselected || totals.entries === 0;
    const summary = { title, totals, caveats: [...unread, ...this.caveats], isEmpty };
    return writeWhole(this.file, documentOf(summary, this.nesting.data()));
  }
}
