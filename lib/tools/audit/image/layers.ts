// How layers make a file system: the "changesets" of the OCI image specification.
import { keyOf, partsOf } from '../../../names/paths';
import { getOrMake } from '../../../util/lazily';
import { nameOf, type Nest } from './nesting';

const WHITEOUT = '.wh.';
const OPAQUE = '.wh..wh..opq';

interface FileNode {
  /** What each layer put here. The last is the one that is seen. */
  versions: Nest[];
  children?: Map<string, FileNode> | undefined;
}

function* allBelow(top: FileNode): Generator<FileNode> {
  for (const pending = [top]; pending.length > 0;) {
    const node = pending.pop() as FileNode;
    yield node;
    for (const child of [...(node.children?.values() ?? [])].reverse()) pending.push(child);
  }
}

export class LayeredFiles {
  private readonly root: FileNode = { versions: [] };

  /** Lays a layer's members on top. Gives the entries of lower layers that its whiteouts hide. */
  apply(members: Nest[]): Nest[] {
    const named = members.map((member) => ({ member, parts: partsOf(nameOf(member)) }));
    const isWhiteout = ({ parts }: { parts: string[] }): boolean => parts.some((part) => part.startsWith(WHITEOUT));
    // A whiteout hides nothing of its own layer, wherever it stands in it.
    const hidden = named.filter(isWhiteout).flatMap(({ parts }) => this.hide(parts));
    for (const each of named) if (!isWhiteout(each) && each.parts.length > 0) this.put(each.parts, each.member);
    return hidden;
  }

  visible(): Nest[] {
    return [...allBelow(this.root)].flatMap(({ versions }) => versions.slice(-1));
  }

  private hide(parts: string[]): Nest[] {
    const name = parts[parts.length - 1];
    let parent: FileNode | undefined = this.root;
    for (const part of parts.slice(0, -1)) parent = parent?.children?.get(keyOf(part));
    const children = parent?.children;
    if (!children || !name.startsWith(WHITEOUT)) return [];
    return (name === OPAQUE ? [...children.keys()] : [keyOf(name.slice(WHITEOUT.length))]).flatMap((key) => {
      const node = children.get(key);
      children.delete(key);
      return node ? [...allBelow(node)].flatMap(({ versions }) => versions) : [];
    });
  }

  private put(parts: string[], member: Nest): void {
    let node = this.root;
    for (const part of parts) {
      const children = (node.children ??= new Map<string, FileNode>());
      node = getOrMake(children, keyOf(part), () => ({ versions: [] }));
    }
    node.versions.push(member);
    if (member.observation.record.type !== 'directory') node.children = undefined;
  }
}
