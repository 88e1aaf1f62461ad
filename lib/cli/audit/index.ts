import type { AuditOptions, AuditRecord } from '../../api/audit';
import type { Input } from '../../api/options';
import { auditFor } from '../../tools/audit';
import type { Command } from '../command';
import { type ParsedFlags, UsageError } from '../flags';
import { reportUnselected } from '../flags/name-filter';
import { hostOf, inFlagTerms, inputsOf, JOB_FLAGS, jobOptionsOf, WALK_FLAGS } from '../flags/walk-flags';
import type { Terminal } from '../output/terminal';
import { Coverage } from './coverage';
import { CSV_HEADER, csvRows } from './csv';
import { Gate } from './gate';
import type { HtmlReport } from './html-report';
import { Report, SHOWN, withoutEchoes } from './report';

function auditOptionsOf(
  flags: ParsedFlags,
  terminal: Terminal,
  gate: Gate,
  page: HtmlReport | undefined,
): AuditOptions {
  if (flags.all('baseline').length > 1)
    throw new UsageError('give one --baseline; saved outputs can be joined with cat');
  return {
    ...jobOptionsOf(flags, terminal),
    ignore: flags.all('ignore'),
    baseline: flags.value('baseline'),
    // An accepted error is still told, as something was not read. Whether it fails the run is for the gate to say.
    onError(error) {
      gate.noteError(error.code);
      page?.noteError();
      terminal.complain(inFlagTerms(error));
    },
  };
}

async function run(flags: ParsedFlags, terminal: Terminal): Promise<number> {
  const [isJson, isCsv] = [flags.has('json'), flags.has('csv')];
  if (isJson && isCsv) throw new UsageError('give --json or --csv, not both');
  const gate = new Gate(flags);
  const report = isJson || isCsv ? undefined : new Report(flags.has('all') ? Infinity : SHOWN, gate.failOn);
  const inputs = await inputsOf(flags, flags.operands);
  const page = flags.has('html')
    ? await (require('./html-report') as typeof import('./html-report')).HtmlReport.prepare(
        flags,
        inputs,
        terminal,
        gate,
      )
    : undefined;
  const options = auditOptionsOf(flags, terminal, gate, page);
  const coverage = new Coverage(flags);
  // Hashing keeps the main thread busy, so a second file on it would gain nothing.
  const auditing = auditFor(hostOf(flags, 1), inputs as Input[], options, (finding) => {
    gate.noteAccepted(finding);
    page?.noteAccepted(finding);
  });
  if (isCsv) terminal.write(CSV_HEADER);
  const take = (record: AuditRecord): void => {
    gate.add(record);
    coverage.add(record);
    const told = withoutEchoes(record, gate.failOn);
    report?.add(told);
    page?.add(told);
    if (isJson) terminal.writeJson(record);
    if (isCsv) terminal.write(csvRows(record));
  };
  await auditing.run((records) => {
    records.forEach(take);
    return terminal.ready();
  }, new AbortController().signal);
  if (report) terminal.write(report.text(gate.accepted, coverage));
  const isUnselected = reportUnselected(flags, terminal);
  const status = terminal.hasFailed ? 2 : gate.status(isUnselected);
  await page?.write({ status, isUnselected, hasPassword: options.password !== undefined }, coverage);
  return status;
}

export const audit: Command = {
  usage: '[OPTION]... INPUT...',
  about: `Reads everything at every depth, and reports unsafe names and links, risky modes and capabilities, duplicates, disguised
and encrypted files, bytes that belong to no entry, archives that extractors read differently, what an image's layers
hide, wrong digests, and damage. The exit status is 1 for a finding that --fail-on covers, and 2 after any error that
--ignore or --baseline does not accept.`,
  flags: [
    {
      name: 'fail-on',
      value: 'WHAT,...',
      help: 'end with status 1 for a finding of that code, or of that severity (high, medium, low) or worse',
    },
    { name: 'ignore', value: 'CODE[:GLOB]', help: 'drop such findings, everywhere or where GLOB matches' },
    { name: 'baseline', value: 'FILE', help: 'drop the findings that FILE, saved from --json, has at the same place' },
    { name: 'all', help: `list every finding, not ${SHOWN} of each kind and a count of the low ones` },
    { name: 'json', help: 'print one record, with its SHA-256, for each entry' },
    { name: 'csv', help: 'print a table with a row for each finding, and for each entry that has none' },
    { name: 'html', value: 'FILE', help: 'also write the report as one page, with a map and a search of the contents' },
    ...JOB_FLAGS,
    ...WALK_FLAGS,
  ],
  examples: [
    'bundle.tgz',
    '--fail-on high,SETUID --ignore SETUID:bin/su image.tar',
    '--fail-on medium --baseline accepted.jsonl release.tar.gz',
  ],
  run,
};
