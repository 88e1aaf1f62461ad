import type { EntryInfo } from '../../api/entry';
import { getOrMake } from '../../util/lazily';
import { formatBytes } from '../output/wording';

/** Each level indents all those below it, so a name drawn to any depth would cost the square of its length. */
const DEEPEST_DRAWN = 128;

interface TreeNode {
  children: Map<string, TreeNode>;
  /** The bytes of the files beneath it, down to and including any nested archives. */
  total: number;
  /** Its own entry's, unless only its children were listed. */
  info?: Pick<EntryInfo, 'type' | 'size' | 'linkTarget'>;
  isArchive?: boolean;
  /** A directory too deep to be drawn. What it holds stands beside it, so it has no total. */
  isFlat?: boolean;
}

/** The parts past the deepest that is drawn stay together, as one. */
function levelsOf(name: string): string[] {
  const parts = name.split(/(?<!^)\/+/).filter((part) => part !== '.');
  return parts.length > DEEPEST_DRAWN
    ? [...parts.slice(0, DEEPEST_DRAWN), parts.slice(DEEPEST_DRAWN).join('/')]
    : parts;
}

function labelOf(name: string, { info, total, isArchive, isFlat }: TreeNode): string {
  if (info?.linkTarget !== undefined) return `${name} -> ${info.linkTarget}`;
  if (info?.type === 'other') return name;
  if (info?.type === 'file') return `${name}  ${info.size === null ? '?' : formatBytes(info.size)}`;
  if (isFlat) return `${name}/`;
  return `${name}${isArchive ? '' : '/'}  ${formatBytes(total)}`;
}

/** Entries gathered by directory and by archive. */
export class EntryTree {
  private readonly root: TreeNode = { children: new Map(), total: 0 };

  add({ path, type, size, linkTarget }: EntryInfo): void {
    let node = this.root;
    let above: TreeNode[] = [];
    for (const [depth, name] of path.entries()) {
      // An archive that was listed has counted as a file, in place of its members.
      if (node.info) above = [];
      node.isArchive = true;
      const levels = levelsOf(name);
      for (const part of levels) {
        above.push(node);
        node = getOrMake(node.children, part, () => ({ children: new Map(), total: 0 }));
      }
      if (depth === path.length - 1 && levels.length > DEEPEST_DRAWN) node.isFlat = true;
    }
    for (const each of above) each.total += size ?? 0;
    if (type !== 'directory') node.info = { type, size, linkTarget };
  }

  *lines(): Generator<string> {
    const pending = [...this.root.children].reverse().map(([name, node]) => ({ name, node, branch: '', indent: '' }));
    for (let item; (item = pending.pop());) {
      let { name, node } = item;
      while (item.branch === '' && !node.info && !node.isArchive && node.children.size === 1) {
        const [[childName, child]] = node.children;
        [name, node] = [`${name}/${childName}`, child];
      }
      yield item.branch + labelOf(name, node);
      for (const [at, [childName, child]] of [...node.children].reverse().entries()) {
        const [branch, indent] = at === 0 ? ['└── ', '    '] : ['├── ', '│   '];
        pending.push({ name: childName, node: child, branch: item.indent + branch, indent: item.indent + indent });
      }
    }
  }
}
