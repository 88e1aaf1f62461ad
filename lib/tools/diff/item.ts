import { createHash } from 'node:crypto';
import type { AuditRecord } from '../../api/audit';
import type { Image } from '../../formats/image/layout';
import type { Suffixes } from '../../walker';
import { bareRecord, type Observation } from '../audit/observation';

/** By name. */
export type Folder = Map<string, Item>;

/** One name in a side's tree, as extracting would leave it. */
export interface Item {
  /** The last part of its name. */
  name: string;
  /** Its own record. A directory that is only implied has none. */
  record?: AuditRecord | undefined;
  /** The entry that has its data: itself, or what it is a hard link to. */
  holder?: Observation | undefined;
  /** What has its name as a directory. */
  children?: Folder | undefined;
  /** The top of the archive that it is. Hard links share theirs. */
  members?: Folder | undefined;
  /** For the top of an input that is an archive: that input. */
  carrier?: Item;
  /** For an implied directory: an entry that is so many levels below it. */
  impliedBy?: { record: AuditRecord; levels: number };
  /** Of the archive that it is in. */
  format?: string | undefined;
  /** It is the root of this image. An only image has no name, so that its paths are those of its folder. */
  image?: Image;
}

export function kindOf({ holder, members }: Item): AuditRecord['type'] | 'archive' {
  return members ? 'archive' : (holder?.record.type ?? 'directory');
}

/** A file's content, decompressed. */
export function contentOf({ holder }: Item): { sha256: string | null; size: number | null } | undefined {
  return holder?.record.type === 'file' ? (holder.plain ?? holder.record) : undefined;
}

/** The name without the suffixes that tell how it is packed. */
export function unpackedName(item: Item, suffixes: Suffixes): string {
  const { name, members, holder } = item;
  if (kindOf(item) !== 'file' && !members) return name;
  const { filepath, format } = suffixes.claimsOf(name);
  if (!members) return holder?.plain ? filepath : name;
  return format ? filepath.slice(0, filepath.lastIndexOf('.')) : filepath;
}

/** An implied directory gets one that knows nothing but its place. */
export function recordOf({ record, impliedBy, name }: Item): AuditRecord {
  if (record) return record;
  const { path = [name] } = impliedBy?.record ?? {};
  const directory = path[path.length - 1].split('/').slice(0, impliedBy && -impliedBy.levels);
  return bareRecord(path.with(-1, directory.join('/')), 'directory');
}

const digests = new WeakMap<Folder, string>();

/** Equal for two archives with the same names and content, however they are packed. */
export function digestOf(members: Folder, nameOf: (item: Item) => string): string {
  let digest = digests.get(members);
  if (digest !== undefined) return digest;
  const hash = createHash('sha256');
  const folders = [members];
  for (const folder of folders) {
    const named = [...folder.values()].map((item) => [nameOf(item), item] as const);
    for (const [name, item] of named.sort(([a], [b]) => Number(a > b) - Number(a < b))) {
      const content = item.members ? digestOf(item.members, nameOf) : contentOf(item)?.sha256;
      hash.update(JSON.stringify([name, kindOf(item), content, item.holder?.record.linkTarget, item.children?.size]));
      if (item.children) folders.push(item.children);
    }
  }
  digests.set(members, (digest = hash.digest('hex')));
  return digest;
}
