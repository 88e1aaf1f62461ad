import type { AuditRecord } from '../../api/audit';
import type { DiffField } from '../../api/diff';
import { printable } from '../../names/printable';
import { pathOf, type Row, type Spot } from '../../tools/diff/compare';
import { contentOf, type Item, kindOf, recordOf } from '../../tools/diff/item';
import { andMore, formatBytes } from '../output/wording';

const CHANGES = ['added', 'removed', 'changed', 'moved'] as const;

function timeOf({ mtime }: AuditRecord): string {
  const date = new Date(Math.floor(mtime ?? 0) * 1000);
  return Number.isNaN(date.getTime()) ? String(mtime) : date.toISOString().replace('.000', '');
}

const VALUES: Record<DiffField, (item: Item) => string> = {
  content: (item) => formatBytes(contentOf(item)?.size ?? 0),
  type: kindOf,
  mode: (item) => (recordOf(item).mode ?? 0).toString(8),
  owner: (item) => `${recordOf(item).uid ?? '?'}:${recordOf(item).gid ?? '?'}`,
  linkTarget: (item) => item.holder?.record.linkTarget ?? 'none',
  mtime: (item) => timeOf(recordOf(item)),
};

/** An input that is one file goes by its own name. */
export function labelOf(spot: Spot): string {
  const path = pathOf(spot);
  if (kindOf(spot.item) === 'directory') return `${path.join(':') || '.'}/`;
  return (path.length > 0 ? path : recordOf(spot.item).path).join(':');
}

function describe({ change, fields, before, after }: Row): string {
  if (!before || !after) return [before, after].map((spot) => (spot ? labelOf(spot) : '')).join('');
  const details = fields.map((field) => {
    const [was, is] = [VALUES[field](before.item), VALUES[field](after.item)];
    return was === is ? field : `${field} ${was} -> ${is}`;
  });
  const name = change === 'moved' ? `${labelOf(before)} -> ${labelOf(after)}` : labelOf(after);
  return details.length > 0 ? `${name}  (${details.join(', ')})` : name;
}

/** Up to `shown` rows of each kind, and then the counts. */
export function summaryOf(rows: Row[], shown: number): string {
  const groups = CHANGES.map((change) => ({ change, group: rows.filter((row) => row.change === change) })).filter(
    ({ group }) => group.length > 0,
  );
  const sections = groups.map(({ change, group }) => {
    const lines = group.slice(0, shown).map((row) => `${change.padEnd(8)} ${printable(describe(row))}\n`);
    return lines.join('') + andMore(group.length, shown, ' '.repeat(9));
  });
  return `${sections.join('')}\n${groups.map(({ change, group }) => `${group.length} ${change}`).join(', ')}\n`;
}
