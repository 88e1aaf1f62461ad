// How layers make a file system: the "changesets" of the OCI image specification, applied as umoci and containerd do.
import type { EntryHeader } from '../../api/entry';
import { keyOf, type Links, partsOf, resolveBelow } from '../../names/paths';
import { getOrMake } from '../../util/lazily';

const WHITEOUT = '.wh.';
const OPAQUE = '.wh..wh..opq';

type Member = Pick<EntryHeader, 'name' | 'type' | 'size' | 'linkTarget'>;

/** What one layer put at a name. */
export interface Version<T> {
  member: T;
  layer: number;
  /** What has its data and its type: the member itself, or what that is a hard link to. */
  holder: T;
}

interface FileNode<T> {
  part: string;
  /** The last is the one that is seen. A directory that is only implied has none. */
  versions: Version<T>[];
  children?: Map<string, FileNode<T>> | undefined;
  /** The last layer that put something here or below, and the last whose whiteout went through here. */
  filledBy: number;
  clearedBy: number;
}

const newNode = <T>(part: string): FileNode<T> => ({ part, versions: [], filledBy: 0, clearedBy: 0 });

/** `..` stops at the root, as in a chroot. */
function rootedParts(name: string): string[] {
  const parts: string[] = [];
  for (const part of partsOf(name)) {
    if (part === '..') parts.pop();
    else parts.push(part);
  }
  return parts;
}

export class LayeredFiles<T extends Member> {
  private readonly root = newNode<T>('');
  private readonly links: Links<FileNode<T> | false> = {
    root: this.root,
    stopsAtRoot: true,
    step(above, parts) {
      const node = above && (above.children?.get(keyOf(parts[parts.length - 1])) ?? false);
      const holder = node ? node.versions.at(-1)?.holder : undefined;
      return (holder?.type === 'symlink' ? holder.linkTarget : undefined) ?? node;
    },
  };

  /** `onDeleted` hears of each version that `layer` takes away: by a whiteout, by another type, or by emptying it. */
  constructor(private readonly onDeleted?: (version: Version<T>, layer: number) => void) {}

  /** Takes the members of each layer in order, from layer 1 on. */
  add(member: T, layer: number): void {
    const parts = this.realParts(member.name);
    const last = parts.at(-1);
    if (last === undefined) return;
    if (!parts.some((part) => part.startsWith(WHITEOUT))) {
      this.put(parts, member, layer);
      return;
    }
    const parent = this.nodeAt(parts.slice(0, -1));
    if (!parent?.children || !last.startsWith(WHITEOUT)) return;
    if (last !== OPAQUE) this.whiteOut(parent, [keyOf(last.slice(WHITEOUT.length))], layer);
    else if (parent.clearedBy < layer) this.whiteOut(parent, [...parent.children.keys()], (parent.clearedBy = layer));
  }

  /** Each name that is left, a directory before what is in it. An implied one comes only if nothing else implies it. */
  *visible(): Generator<{ name: string; versions: readonly Version<T>[]; filledBy: number }> {
    for (const pending: [FileNode<T>, string][] = [[this.root, '']]; pending.length > 0;) {
      const [{ versions, children, filledBy }, name] = pending.pop() as (typeof pending)[number];
      if (name !== '' && (versions.length > 0 || !children?.size)) yield { name, versions, filledBy };
      for (const child of [...(children?.values() ?? [])].reverse())
        pending.push([child, name === '' ? child.part : `${name}/${child.part}`]);
    }
  }

  /** The links among a name's folders are followed. One that leads nowhere gives way to a folder. */
  private realParts(name: string): string[] {
    const parts = rootedParts(name);
    const folder = resolveBelow(parts.slice(0, -1), this.links, (target) => target);
    return 'parts' in folder ? [...folder.parts, ...parts.slice(-1)] : parts;
  }

  private nodeAt(parts: string[]): FileNode<T> | undefined {
    return parts.reduce<FileNode<T> | undefined>((node, part) => node?.children?.get(keyOf(part)), this.root);
  }

  private put(parts: string[], member: T, layer: number): void {
    const linked = member.type === 'hardlink' ? this.nodeAt(this.realParts(member.linkTarget ?? '')) : undefined;
    const target = linked?.versions.at(-1)?.holder;
    const holder = target && target.type !== 'directory' ? target : member;
    let node = this.root;
    for (const part of parts) {
      if (node.versions.at(-1)?.holder.type !== 'directory') this.drop(node.versions.splice(0), layer);
      node = getOrMake((node.children ??= new Map<string, FileNode<T>>()), keyOf(part), () => newNode<T>(part));
      node.filledBy = layer;
    }
    const earlier = node.versions.at(-1)?.holder;
    const isEmptied = holder.size === 0 && holder.type === 'file' && earlier?.size !== 0;
    if (earlier?.type !== holder.type || isEmptied) this.drop(node.versions.splice(0), layer);
    if (holder.type !== 'directory' && node.children) {
      for (const child of node.children.values()) this.dropTree(child, layer);
      node.children = undefined;
    }
    node.versions.push({ member, layer, holder });
  }

  /** A whiteout hides nothing of its own layer, wherever it stands in it. */
  private whiteOut(top: FileNode<T>, keys: string[], layer: number): void {
    const pending = keys.map((key): [FileNode<T>, string] => [top, key]);
    for (const [{ children }, key] of pending) {
      const node = children?.get(key);
      if (!node) continue;
      if (node.filledBy < layer) {
        children?.delete(key);
        this.dropTree(node, layer);
      } else if (!node.children) {
        const own = node.versions.findIndex((version) => version.layer === layer);
        this.drop(node.versions.splice(0, own), layer);
      } else if (node.clearedBy < layer) {
        node.clearedBy = layer;
        for (const below of node.children.keys()) pending.push([node, below]);
      }
    }
  }

  private dropTree(top: FileNode<T>, layer: number): void {
    for (const pending = [top]; this.onDeleted && pending.length > 0;) {
      const { versions, children } = pending.pop() as FileNode<T>;
      this.drop(versions, layer);
      for (const child of [...(children?.values() ?? [])].reverse()) pending.push(child);
    }
  }

  private drop(versions: Version<T>[], layer: number): void {
    for (const version of versions) if (version.layer < layer) this.onDeleted?.(version, layer);
  }
}
