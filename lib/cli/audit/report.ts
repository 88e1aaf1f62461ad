import type { AuditRecord, Finding } from '../../api/audit';
import { printable } from '../../names/printable';
import { FINDING_CODES, severityOf } from '../../tools/audit/findings';
import { andMore, formatBytes, plural } from '../output/wording';
import type { Coverage } from './coverage';
import { SEVERITIES } from './gate';
import { LayerList } from './layers';
import { findingsTotal } from './total';

export const SHOWN = 5;

type Code = Finding['code'];

interface Group {
  count: number;
  examples: { path: string[]; message: string }[];
}

/** For people, one fact is one finding. A plain file named `.gz` has DISGUISED, and also the walk's own warning of that. */
export function withoutEchoes(record: AuditRecord, failOn: ReadonlySet<Code>): AuditRecord {
  const { findings } = record;
  if (!findings.some(({ code }) => code === 'DISGUISED') || (failOn.has('NAME_MISMATCH') && !failOn.has('DISGUISED')))
    return record;
  const isEcho = ({ code, message }: Finding): boolean => code === 'NAME_MISMATCH' && message.startsWith('named like');
  return { ...record, findings: findings.filter((finding) => !isEcho(finding)) };
}

/** The report for people. It keeps counts and a few examples, however long the audit. */
export class Report {
  private readonly groups = new Map<Code, Group>();
  private readonly layers = new LayerList();
  private largest: AuditRecord[] = [];
  private readonly totals = { entries: 0, files: 0, bytes: 0, archives: 0 };
  /** Bytes in duplicates, by the length of the path. A duplicate archive counts in place of its members. */
  private readonly wasted: number[] = [];
  private lastDepth = 0;

  constructor(
    /** How many findings of each kind are listed. With Infinity, so are the low ones. */
    private readonly shown: number,
    /** These are listed even if they are low, so that a gate never fails without saying where. */
    private readonly failOn: ReadonlySet<Code>,
  ) {}

  add(record: AuditRecord): void {
    const { path, type, size, findings } = record;
    const { totals, wasted } = this;
    // An archive's record comes straight after its members'.
    const isArchive = path.length < this.lastDepth;
    this.lastDepth = path.length;
    totals.entries++;
    if (isArchive) totals.archives++;
    else if (type === 'file') [totals.files, totals.bytes] = [totals.files + 1, totals.bytes + (size ?? 0)];
    if (!this.layers.add(record) && isArchive && path.length > 1)
      this.largest = [...this.largest, record].sort((a, b) => (b.size ?? 0) - (a.size ?? 0)).slice(0, SHOWN);
    let waste = isArchive ? wasted.splice(path.length + 1).reduce((sum, bytes) => sum + bytes, 0) : 0;
    for (const { code, message, path: about = path } of findings) {
      const group = this.groups.get(code) ?? { count: 0, examples: [] };
      if (group.count++ < this.shown) group.examples.push({ path: about, message });
      this.groups.set(code, group);
      if (code === 'DUPLICATE_CONTENT') waste = size ?? 0;
    }
    if (waste > 0) wasted[path.length] = (wasted.at(path.length) ?? 0) + waste;
  }

  /** `accepted`: how many findings were dropped. */
  text(accepted: number, coverage: Coverage): string {
    const rank = (code: Code): number => SEVERITIES.indexOf(severityOf(code));
    const groups = [...this.groups].sort(
      ([a], [b]) => rank(a) - rank(b) || FINDING_CODES.indexOf(a) - FINDING_CODES.indexOf(b),
    );
    const isListed = ([code]: [Code, Group]): boolean =>
      this.shown === Infinity || severityOf(code) !== 'low' || this.failOn.has(code);
    const gaps = coverage.gaps((path) => this.layers.place(path));
    return [
      ...groups.filter(isListed).map(([code, group]) => this.section(code, group)),
      this.counts(groups.filter((group) => !isListed(group))),
      this.layers.section(this.shown),
      this.largestArchives(),
      ...gaps.map((gap) => `${printable(gap)}\n`),
      this.summary(accepted),
    ].join('');
  }

  private counted(code: Code, count: number): string {
    if (code !== 'DUPLICATE_CONTENT') return `${code} (${count})`;
    return `${code} (${count}, ${formatBytes(this.wasted.reduce((sum, bytes) => sum + bytes, 0))} wasted)`;
  }

  private section(code: Code, { count, examples }: Group): string {
    const { layers } = this;
    const severity = severityOf(code);
    const lines = examples.map(({ path, message }) => {
      const [place, text] = [layers.place(path), layers.reword(message)];
      // Damage to an archive names the member where it lies.
      return text.startsWith(`${place}:`) ? `  ${text}\n` : `  ${place}: ${text}\n`;
    });
    const heading = this.counted(code, count) + (severity === 'medium' ? '' : `: ${severity} severity`);
    return `${heading}\n${lines.join('')}${andMore(count, lines.length, '  ')}\n`;
  }

  private counts(groups: [Code, Group][]): string {
    const counts = groups.map(([code, { count }]) => this.counted(code, count));
    return counts.length > 0 ? `Low severity: ${counts.join(', ')}; --all lists them\n\n` : '';
  }

  private largestArchives(): string {
    const lines = this.largest.map(
      ({ size, path }) => `  ${formatBytes(size ?? 0).padStart(8)}  ${this.layers.place(path)}\n`,
    );
    return lines.length > 0 ? `Largest nested archives\n${lines.join('')}\n` : '';
  }

  private summary(accepted: number): string {
    const { entries, files, bytes, archives } = this.totals;
    let [grave, low] = [0, 0];
    for (const [code, { count }] of this.groups) {
      if (severityOf(code) === 'low') low += count;
      else grave += count;
    }
    const contents = `${plural(files, 'file')} of ${formatBytes(bytes)}, ${plural(archives, 'archive')}`;
    const findings = findingsTotal(grave, low, accepted);
    return `${plural(entries, 'entry', 'entries')}: ${contents}; ${findings}\n`;
  }
}
