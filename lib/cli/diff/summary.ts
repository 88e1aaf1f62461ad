import type { AuditRecord } from '../../api/audit';
import type { DiffField } from '../../api/diff';
import { CAPABILITY_XATTR, capabilityText, readCapabilities } from '../../formats/capabilities';
import { printable } from '../../names/printable';
import { pathOf, type Row, type Spot } from '../../tools/diff/compare';
import { differingKeys, type KeyedField, valuesOf } from '../../tools/diff/fields';
import { contentOf, type Item, kindOf, recordOf } from '../../tools/diff/item';
import { andMore, formatBytes } from '../output/wording';

const CHANGES = ['added', 'removed', 'changed', 'moved'] as const;
const LONGEST_VALUE = 80;

function timeOf({ mtime }: AuditRecord): string {
  const date = new Date(Math.floor(mtime ?? 0) * 1000);
  return Number.isNaN(date.getTime()) ? String(mtime) : date.toISOString().replace('.000', '');
}

const VALUES: Record<Exclude<DiffField, KeyedField>, (item: Item) => string> = {
  content: (item) => formatBytes(contentOf(item)?.size ?? 0),
  type: kindOf,
  mode: (item) => (recordOf(item).mode ?? 0).toString(8),
  owner: (item) => `${recordOf(item).uid ?? '?'}:${recordOf(item).gid ?? '?'}`,
  linkTarget: (item) => item.holder?.record.linkTarget ?? 'none',
  mtime: (item) => timeOf(recordOf(item)),
};

/** Of two lists, such as Env, the items that only this one has. */
function ownItems(own: string, other = '[]'): string {
  const [items, others] = [own, other].map((text) => JSON.parse(text) as unknown[]);
  return JSON.stringify(items.filter((item) => !others.includes(item)));
}

function shownValue(key: string, value = 'none'): string {
  const capabilities = key === CAPABILITY_XATTR ? readCapabilities(value) : undefined;
  return capabilities ? capabilityText(capabilities) : value;
}

/** Each key that differs, with its values where they are short text. */
function keyedChanges(before: Item, after: Item, field: KeyedField): string {
  const changes = differingKeys(before, after, field).map((key) => {
    const [was, is] = [valuesOf(before, field)?.[key], valuesOf(after, field)?.[key]];
    const isEnvironment = key === 'Env' && [was, is].every((text) => text?.startsWith('['));
    const shown = isEnvironment
      ? [ownItems(was ?? '', is), ownItems(is ?? '', was)]
      : [shownValue(key, was), shownValue(key, is)];
    const isPlain = shown.every((text) => text.length <= LONGEST_VALUE && printable(text) === text);
    if (isPlain && shown[0] !== shown[1]) return `${key}: ${shown.join(' -> ')}`;
    return `${key} ${was === undefined ? 'added' : is === undefined ? 'removed' : 'changed'}`;
  });
  return changes.join('; ');
}

/** An input that is one file goes by its own name. */
export function labelOf(spot: Spot): string {
  const path = pathOf(spot);
  if (spot.item.image) return path.join(':') || 'the image';
  if (kindOf(spot.item) === 'directory') return `${path.join(':') || '.'}/`;
  return (path.length > 0 ? path : recordOf(spot.item).path).join(':');
}

function describe({ change, fields, before, after }: Row): string {
  if (!before || !after) return [before, after].map((spot) => (spot ? labelOf(spot) : '')).join('');
  const details = fields.map((field) => {
    if (field === 'xattrs' || field === 'config') return `${field} ${keyedChanges(before.item, after.item, field)}`;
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
