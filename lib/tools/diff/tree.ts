// Turns what an audit saw into the tree that extracting would make.
import { sep } from 'node:path';
import { LinkIndex } from '../../names/link-index';
import { keyOf, partsOf } from '../../names/paths';
import { getOrMake } from '../../util/lazily';
import { LayeredFiles } from '../audit/image/layers';
import { nameOf, type Nest } from '../audit/image/nesting';
import type { Observation } from '../audit/observation';
import type { Folder, Item } from './item';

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

export class TreeBuilder {
  /** Hard links to what the walk did not give. */
  readonly looseLinks: Observation[] = [];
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
    return observation.stub === undefined ? top : { ...top, carrier: { ...file, members: top.children } };
  }

  /** `top` is the folder that all the names lie in. */
  ofFolder(nests: Nest[], top: readonly string[], format?: string): Item {
    const root: Item = { name: '', children: new Map() };
    const images = nests.flatMap(({ observation: { image, record } }) =>
      image && record.format === undefined ? { ...image, folder: partsAt(image.root) } : [],
    );
    this.followLinks(nests);
    for (const nest of nests) {
      const parts = partsAt(nest.observation.record.path);
      if (!images.some(({ folder }) => liesIn(folder, parts))) this.put(root, parts.slice(top.length), nest, format);
    }
    for (const { folder, layers } of images) this.putImage(root, folder.slice(top.length), nests, layers);
    return root;
  }

  private ofArchive(nest: Nest): Item {
    const { image, record } = nest.observation;
    return getOrMake(this.archives, nest, () => {
      if (!image) return this.ofFolder(nest.members, [], record.format);
      const top: Item = { name: '', children: new Map() };
      this.putImage(top, [], nest.members, image.layers);
      return top;
    });
  }

  private putImage(root: Item, folder: string[], nests: Nest[], layerPaths: string[][]): void {
    const byPlace = new Map(nests.map((nest) => [placeKey(nest.observation.record.path), nest]));
    const layers = layerPaths.map((path) => byPlace.get(placeKey(path))?.members ?? []);
    const files = new LayeredFiles();
    this.followLinks(layers.flat());
    for (const layer of layers) files.apply(layer);
    for (const nest of files.visible()) this.put(root, [...folder, ...partsOf(nameOf(nest))], nest);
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
    let item = root;
    for (let at = 0; at < parts.length; at++) {
      const folder: Folder = (item.children ??= new Map<string, Item>());
      const levels = parts.length - 1 - at;
      const name = parts[at];
      // A static library uses every member of a name, where elsewhere the last one wins.
      const key = format === 'ar' && levels === 0 ? this.freeKey(folder, keyOf(name)) : keyOf(name);
      item = getOrMake(folder, key, () => (levels > 0 ? { name, impliedBy: { record, levels } } : { name }));
    }
    const holder = this.holders.get(nest) ?? nest;
    if (holder.observation.record.type === 'hardlink') this.looseLinks.push(nest.observation);
    item.record = record;
    item.holder = holder.observation;
    item.members = holder.observation.record.format === undefined ? undefined : this.ofArchive(holder).children;
    if (format === 'zip') item.hasCoarseTime = true;
  }

  private freeKey(folder: Folder, key: string): string {
    const first = folder.get(key);
    if (!first) return key;
    const count = (this.repeats.get(first) ?? 0) + 1;
    this.repeats.set(first, count);
    return `${key}/${count}`;
  }
}
