import type { AuditRecord } from '../api/audit';
import type { Input } from '../api/options';
import { ERROR_CODES, WARNING_CODES } from '../errors';
import { printable } from '../printable';
import { auditFor } from '../tools/audit';
import { AUDIT_CODES } from '../tools/audit/findings';
import type { Command } from './command';
import { type ParsedFlags, UsageError } from './flags';
import { reportUnselected } from './name-filter';
import { formatBytes, plural } from './progress-bar';
import type { Terminal } from './terminal';
import { hostOf, inputsOf, JOBS_FLAG, jobsOf, NO_RECURSE_FLAG, optionsOf, WALK_FLAGS } from './walk-flags';

/** The gravest first. */
const CODES: readonly string[] = [...ERROR_CODES, ...AUDIT_CODES, ...WARNING_CODES];
const SHOWN = 5;

/** Keeps counts and a few examples, however long the audit. */
class Report {
  readonly groups = new Map<string, { count: number; lines: string[] }>();
  private largest: AuditRecord[] = [];
  private readonly totals = { entries: 0, files: 0, bytes: 0, archives: 0 };
  private lastDepth = 0;

  constructor(private readonly shown: number) {}

  add(record: AuditRecord): void {
    const { path, type, size, findings } = record;
    const { totals } = this;
    // An archive's record comes straight after its members'.
    const isArchive = path.length < this.lastDepth;
    this.lastDepth = path.length;
    totals.entries++;
    if (isArchive) totals.archives++;
    else if (type === 'file') [totals.files, totals.bytes] = [totals.files + 1, totals.bytes + (size ?? 0)];
    if (isArchive && path.length > 1)
      this.largest = [...this.largest, record].sort((a, b) => (b.size ?? 0) - (a.size ?? 0)).slice(0, SHOWN);
    for (const { code, message } of findings) {
      const group = this.groups.get(code) ?? { count: 0, lines: [] };
      if (group.count++ < this.shown) group.lines.push(`  ${printable(path.join(':'))}: ${message}\n`);
      this.groups.set(code, group);
    }
  }

  text(): string {
    const { entries, files, bytes, archives } = this.totals;
    const groups = [...this.groups].sort(([a], [b]) => CODES.indexOf(a) - CODES.indexOf(b));
    const sections = groups.map(([code, { count, lines }]) => {
      const more = count > lines.length ? `  and ${count - lines.length} more (--all lists them)\n` : '';
      return `${code} (${count})\n${lines.join('')}${more}\n`;
    });
    const largest = this.largest.map(
      ({ size, path }) => `  ${formatBytes(size ?? 0).padStart(8)}  ${printable(path.join(':'))}\n`,
    );
    if (largest.length > 0) sections.push(`Largest nested archives\n${largest.join('')}\n`);
    const findings = groups.reduce((sum, [, { count }]) => sum + count, 0);
    const contents = `${plural(files, 'file')} of ${formatBytes(bytes)}, ${plural(archives, 'archive')}`;
    return `${sections.join('')}${plural(entries, 'entry', 'entries')}: ${contents}; ${plural(findings, 'finding')}\n`;
  }
}

async function run(flags: ParsedFlags, terminal: Terminal): Promise<number> {
  const failOn = flags.all('fail-on').flatMap((list) => list.toUpperCase().split(/\s*,\s*/));
  const unknown = failOn.find((code) => !CODES.includes(code));
  if (unknown !== undefined)
    throw new UsageError(`--fail-on knows no code "${unknown}"; the codes are ${CODES.join(', ')}`);
  const report = new Report(flags.has('all') ? Infinity : SHOWN);
  const inputs = inputsOf(flags, flags.operands);
  const options = { ...optionsOf(flags, terminal), recurse: !flags.has('no-recurse'), concurrency: jobsOf(flags) };
  // Hashing keeps the main thread busy, so a second file on it would gain nothing.
  const host = { ...hostOf(flags), filesAtOnce: 1 };
  for await (const record of auditFor(host, inputs as Input[], options)) {
    report.add(record);
    if (flags.has('json')) terminal.writeJson(record);
    await terminal.ready();
  }
  if (!flags.has('json')) terminal.write(report.text());
  const isUnselected = reportUnselected(flags, terminal);
  if (terminal.hasFailed || (isUnselected && flags.has('strict'))) return 2;
  return Number(failOn.some((code) => report.groups.has(code) || (isUnselected && code === 'NOTHING_SELECTED')));
}

export const audit: Command = {
  usage: '[OPTION]... INPUT...',
  about: `Reads everything at every depth, and reports unsafe names and links, risky modes, duplicates, disguised and encrypted
files, and damage. The exit status is 1 for a finding named by --fail-on, and 2 after any error.`,
  flags: [
    { name: 'fail-on', value: 'CODE,...', help: 'end with status 1 if there is such a finding' },
    { name: 'all', help: `list every finding, not ${SHOWN} of each kind` },
    { name: 'json', help: 'print one record, with its SHA-256, for each entry' },
    JOBS_FLAG,
    NO_RECURSE_FLAG,
    ...WALK_FLAGS,
  ],
  examples: ['bundle.tgz', '--fail-on UNSAFE_PATH,UNSAFE_LINK,SETUID release.tar.gz'],
  run,
};
