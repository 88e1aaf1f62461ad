import type { DiffField } from '../../api/diff';
import { contentOf, type Item, kindOf } from './item';

export const DEFAULT_FIELDS: readonly DiffField[] = [
  'content',
  'type',
  'mode',
  'owner',
  'linkTarget',
  'xattrs',
  'config',
];
export const FIELDS: readonly DiffField[] = [...DEFAULT_FIELDS, 'mtime'];

/** What a format does not keep is no difference. */
function knownToDiffer(a: number | null = null, b: number | null = null, leeway = 0): boolean {
  return a !== null && b !== null && Math.abs(Math.floor(a) - Math.floor(b)) > leeway;
}

function isSameContent(a: Item, b: Item): boolean {
  return contentOf(a)?.sha256 === contentOf(b)?.sha256 || a.holder?.record.sha256 === b.holder?.record.sha256;
}

export const KEYED_FIELDS = ['xattrs', 'config'] as const;
export type KeyedField = (typeof KEYED_FIELDS)[number];

/** Those of a hard link are its target's. */
export function valuesOf({ holder, record }: Item, field: KeyedField): Partial<Record<string, string>> | undefined {
  return (holder?.record ?? record)?.[field];
}

export function differingKeys(a: Item, b: Item, field: KeyedField): string[] {
  const [was, is] = [valuesOf(a, field), valuesOf(b, field)];
  if (was === is) return [];
  const [olds, news] = [new Map(Object.entries(was ?? {})), new Map(Object.entries(is ?? {}))];
  return [...new Set([...olds.keys(), ...news.keys()])].filter((key) => olds.get(key) !== news.get(key)).sort();
}

/** Whether both sides would show the field, if they had it. An rpm keeps no attribute but capabilities. */
export function areComparable(a: Item, b: Item, field: KeyedField): boolean {
  const shows = ({ format }: Item): boolean =>
    format === 'tar' || (format === 'rpm' && differingKeys(a, b, field).join() === 'security.capability');
  return [a, b].every((item) => valuesOf(item, field) ?? (field === 'xattrs' && shows(item)));
}

const DIFFERS: Record<DiffField, (a: Item, b: Item) => boolean> = {
  content: (a, b) => (a.members && b.members ? a.holder?.stub !== b.holder?.stub : !isSameContent(a, b)),
  type: (a, b) => kindOf(a) !== kindOf(b),
  // That of a symbolic link means nothing, and depends on the system.
  mode: (a, b) => kindOf(a) !== 'symlink' && knownToDiffer(a.record?.mode, b.record?.mode),
  owner: (a, b) => knownToDiffer(a.record?.uid, b.record?.uid) || knownToDiffer(a.record?.gid, b.record?.gid),
  linkTarget: (a, b) => a.holder?.record.linkTarget !== b.holder?.record.linkTarget,
  xattrs: (a, b) => differingKeys(a, b, 'xattrs').length > 0 && areComparable(a, b, 'xattrs'),
  config: (a, b) => differingKeys(a, b, 'config').length > 0 && areComparable(a, b, 'config'),
  mtime: (a, b) =>
    knownToDiffer(a.record?.mtime, b.record?.mtime, Number((a.format === 'zip') !== (b.format === 'zip'))),
};

/** A change of type says all there is to say of content, mode and target. */
export function differingFields(a: Item, b: Item, compared: readonly DiffField[]): DiffField[] {
  const fields = compared.filter((field) => DIFFERS[field](a, b));
  return fields.includes('type') ? fields.filter((field) => ['type', 'owner', 'mtime'].includes(field)) : fields;
}
