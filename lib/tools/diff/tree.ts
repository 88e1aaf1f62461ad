// Turns what an audit saw into the tree that extracting would make.
import { posix, sep } from 'node:path';
import type { AuditRecord } from '../../api/audit';
import { LinkIndex } from '../../names/link-index';
import { keyOf, partsOf } from '../../names/paths';
import { getOrMake } from '../../util/lazily';
import { filesOf, type FoundLayout, layoutsAmong } from '../audit/image/layouts';
import { nameOf, type Nest } from '../audit/image/nesting';
import { bareRecord, type Observation } from '../audit/observation';
import { canBeMerged, filesOfLayout, isBookkeeping } from './images';
import type { Folder, Item } from './item';
import type { SetAside } from './omissions';

export function placeKey(path: readonly string[]): string {
  return keyOf(path.join('\0'));
}

export function liesIn(folder: readonly string[], parts: readonly string[]): boolean {
  return parts.length > folder.length && folder.every((part, at) => part === parts[at]);
}

/** On disk, Windows separates them with backslashes. */
export function partsAt(path: readonly string[]): string[] {
  return partsOf(path.length === 1 ? path[0].replaceAll(sep, '/') : path[path.length - 1]);
}

/** All but the files that the images are made of, and the folders that only those need. */
function besideImages(nests: Nest[], layouts: FoundLayout[]): Nest[] {
  const nameAt = (nest: Nest): string => partsAt(nest.observation.record.path).join('/');
  const own = new Set(layouts.flatMap(filesOfLayout));
  const folders = new Set(layouts.map(({ layout, reach }) => posix.dirname(nameAt(reach(layout.entryPoint) as Nest))));
  const ownFolders = new Set([...own].map((nest) => posix.dirname(nameAt(nest))).filter((name) => !folders.has(name)));
  return nests.filter((nest) => {
    const parts = partsAt(nest.observation.record.path);
    const isKept = (length: number): boolean =>
      !folders.has(parts.slice(0, -length).join('/') || '.') || !isBookkeeping(parts.slice(-length).join('/'), nest);
    return !own.has(nest) && !ownFolders.has(parts.join('/')) && isKept(1) && isKept(2);
  });
}

export class TreeBuilder {
  /** Hard links to what the walk did not give. */
  readonly looseLinks: Observation[] = [];
  readonly setAside: SetAside = [];
  private readonly holders = new Map<Nest, Nest>();
  private readonly archives = new Map<Nest, Item>();
  private readonly repeats = new Map<Item, number>();

  /** `linked` has the data of loose links, by their `placeKey`. */
  constructor(private readonly linked: ReadonlyMap<string, Nest> = new Map()) {}

  /** An archive's item is its top directory. */
  ofInput(nest: Nest): Item {
    const { observation } = nest;
    const file: Item = { name: '', record: observation.record, holder: observation };
    if (observation.record.format === undefined) return file;
    const top = this.ofArchive(nest);
    return { ...top, carrier: { ...file, members: top.children } };
  }

  /** `top` is the folder that all the names lie in. */
  ofFolder(nests: Nest[], top: readonly string[], format?: string): Item {
    const root: Item = { name: '', children: new Map() };
    const layouts = layoutsAmong(nests).filter(canBeMerged);
    const beside = layouts.length > 0 ? besideImages(nests, layouts) : nests;
    this.followLinks(nests);
    for (const nest of beside) this.put(root, partsAt(nest.observation.record.path).slice(top.length), nest, format);
    for (const found of layouts) this.putImages(root, found, top.length);
    return root;
  }

  private ofArchive(nest: Nest): Item {
    return getOrMake(this.archives, nest, () => this.ofFolder(nest.members, [], nest.observation.record.format));
  }

  /** Each image is a tree of its own in its folder, under a key that no name has. */
  private putImages(root: Item, found: FoundLayout, skipped: number): void {
    const { layout, reach } = found;
    const { record: entryPoint } = (reach(layout.entryPoint) as Nest).observation;
    const folder = this.itemAt(root, partsAt(entryPoint.path).slice(skipped, -1), entryPoint, 1);
    const setAside = (kind: 'hidden' | 'artifact', nest: Nest | undefined): void => {
      if (nest) this.setAside.push({ kind, observation: nest.observation });
    };
    for (const name of layout.artifacts) setAside('artifact', reach(name));
    for (const image of layout.images) {
      const { record } = reach(image.config?.name)?.observation ?? { record: entryPoint };
      const top: Item = { name: image.label ?? '', children: new Map(), image };
      top.record = { ...bareRecord(record.path, 'directory'), ...(image.config && { config: image.config.settings }) };
      const files = filesOf(image, found, ({ member }) => setAside('hidden', member.nest));
      for (const { name, versions } of files.visible()) {
        const seen = versions.at(-1);
        for (const { member } of versions.slice(0, -1)) setAside('hidden', member.nest);
        if (!seen) continue;
        const [{ nest }, { nest: holder }] = [seen.member, seen.holder];
        const known = holder.observation.isShown && seen.holder.type !== 'hardlink';
        const target = known ? holder : this.linked.get(placeKey(nest.observation.record.path));
        if (target) this.holders.set(nest, target);
        this.put(top, partsOf(name), nest, 'tar');
      }
      (folder.children ??= new Map()).set(`/${image.label ?? ''}/`, top);
    }
  }

  /** A hard link stands for what had its target's name when it came. */
  private followLinks(nests: Nest[]): void {
    if (!nests.some(({ observation }) => observation.record.type === 'hardlink')) return;
    const links = new LinkIndex<Nest>();
    for (const nest of nests) {
      const member = { ...nest.observation.record, name: nameOf(nest) };
      let holder: Nest | undefined = nest.observation.isShown ? nest : undefined;
      if (member.type === 'hardlink') holder = links.holderOf(member) ?? this.linked.get(placeKey(member.path));
      if (holder && holder !== nest) this.holders.set(nest, holder);
      links.set(member, holder);
    }
  }

  private put(root: Item, parts: string[], nest: Nest, format?: string): void {
    const { record, isShown } = nest.observation;
    if (!isShown) return;
    // Only a directory can be the top itself.
    if (parts.length === 0 && record.type !== 'directory') parts = ['.'];
    const item = this.itemAt(root, parts, record, 0, format === 'ar');
    if (item.holder) this.setAside.push({ kind: 'hidden', observation: item.holder });
    const holder = this.holders.get(nest) ?? nest;
    if (holder.observation.record.type === 'hardlink') this.looseLinks.push(nest.observation);
    item.record = record;
    item.holder = holder.observation;
    item.members = holder.observation.record.format === undefined ? undefined : this.ofArchive(holder).children;
    item.format = format;
  }

  /** `record` lies `below` levels under the item. A static library `keepsRepeats`, where elsewhere the last one wins. */
  private itemAt(root: Item, parts: string[], record: AuditRecord, below: number, keepsRepeats = false): Item {
    let item = root;
    for (let at = 0; at < parts.length; at++) {
      const folder: Folder = (item.children ??= new Map<string, Item>());
      const levels = parts.length - 1 - at + below;
      const name = parts[at];
      const key = keepsRepeats && levels === 0 ? this.freeKey(folder, keyOf(name)) : keyOf(name);
      item = getOrMake(folder, key, () => (levels > 0 ? { name, impliedBy: { record, levels } } : { name }));
    }
    return item;
  }

  private freeKey(folder: Folder, key: string): string {
    const first = folder.get(key);
    if (!first) return key;
    const count = (this.repeats.get(first) ?? 0) + 1;
    this.repeats.set(first, count);
    return `${key}/${count}`;
  }
}
