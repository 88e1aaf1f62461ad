import type { AuditRecord, Finding, Layer, Severity } from '../../../api/audit';
import { printable } from '../../../names/printable';
import { getOrMake } from '../../../util/lazily';
import { folderOfLayer, layerName } from '../../../names/layers';
import type { FindingRow, NodeRow, PageData, Rank } from './data';
import { withUnseenEscaped } from './wording';

const RANKS: Record<Severity, Rank> = { low: 1, medium: 2, high: 3 };
/** Below this many directories, the rest of a name is one node. */
const MOST_DIRECTORIES = 32;

export const visible = (text: string): string => withUnseenEscaped(printable(text));

/** One step of a record's path. Entries of one name in one archive share it. */
interface Entry {
  kind: string;
  size: number;
  members?: Map<string, Entry>;
  findings?: Finding[];
  layer?: Layer;
}

/** What the map shows: an entry, or a directory that names imply. */
interface Node {
  kind: string;
  size: number;
  command?: string | null | undefined;
  /** By their steps, as in a `NodeRow`. */
  children?: Map<string, Node>;
  findings?: { place: string; finding: Finding }[];
}

/** As a location has it. */
const nameOf = (stored: string, layer?: Layer): string => (layer ? folderOfLayer(stored) + layerName(layer) : stored);

function stepsOf(name: string): string[] {
  const steps = name.split('/').filter((step) => step !== '' && step !== '.');
  if (name.startsWith('/')) steps[0] = `/${steps.at(0) ?? ''}`;
  if (steps.length > MOST_DIRECTORIES) steps.push(steps.splice(MOST_DIRECTORIES).join('/'));
  return steps.length > 0 ? steps : ['.'];
}

/** Spreads an archive's members over their directories. A layer stands straight below its image. */
function unfold(entry: Entry, node: Node, prefix: string): void {
  for (const [name, member] of entry.members ?? []) {
    if (/^\.\/?$/.test(name) && member.kind === 'directory' && !member.findings) continue;
    const { layer } = member;
    const folder = layer ? folderOfLayer(name) : '';
    const steps = layer ? [...(folder ? stepsOf(folder) : []), layerName(layer)] : stepsOf(name);
    let at = node;
    for (const step of steps) {
      const key = (at === node ? ':' : '/') + step;
      at = getOrMake((at.children ??= new Map<string, Node>()), key, () => ({ kind: 'directory', size: 0 }));
    }
    if (layer) at.command = layer.command;
    at.kind = layer ? 'layer' : member.kind;
    if (!member.members) at.size += member.size;
    const place = prefix + nameOf(name, layer);
    for (const finding of member.findings ?? []) (at.findings ??= []).push({ place, finding });
    unfold(member, at, `${place}:`);
  }
}

/** Gathers records, in any order, into the tree of archives and directories. */
export class Nesting {
  private readonly root: Entry = { kind: 'inputs', size: 0 };

  add({ path, type, size, format, layer, findings }: AuditRecord): void {
    const entry = this.entryAt(path);
    entry.kind = format ?? (type === 'other' ? 'special file' : type);
    if (type === 'file') entry.size += size ?? 0;
    if (layer?.depth === path.length - 1) entry.layer = layer;
    for (const finding of findings) ((finding.path ? this.entryAt(finding.path) : entry).findings ??= []).push(finding);
  }

  locationOf(path: string[]): string {
    return path.map((name, depth) => nameOf(name, this.entryAt(path.slice(0, depth + 1)).layer)).join(':');
  }

  data(): PageData {
    const top: Node = { kind: 'inputs', size: 0 };
    unfold(this.root, top, '');
    const nodes: NodeRow[] = [];
    const findings: FindingRow[] = [];
    const pending = [{ parent: -1, name: '', node: top }];
    for (let next; (next = pending.pop());) {
      let { name, node } = next;
      // A directory that holds one thing, and has nothing to say, lends it its name.
      while (node.children?.size === 1 && !node.findings && (node === top || node.kind === 'directory')) {
        const [[step, only]] = node.children;
        [name, node] = [name + step, only];
      }
      const row: NodeRow = [next.parent, visible(name), node.kind, node.size];
      if (node.command) row[4] = visible(node.command);
      const parent = nodes.push(row) - 1;
      for (const { place, finding } of node.findings ?? [])
        findings.push([parent, RANKS[finding.severity], finding.code, visible(place), visible(finding.message)]);
      for (const [step, child] of [...(node.children ?? [])].reverse())
        pending.push({ parent, name: step, node: child });
    }
    return { nodes, findings: findings.sort((a, b) => b[1] - a[1]) };
  }

  private entryAt(path: string[]): Entry {
    let entry = this.root;
    for (const name of path)
      entry = getOrMake((entry.members ??= new Map<string, Entry>()), name, () => ({ kind: 'file', size: 0 }));
    return entry;
  }
}
