import type { AuditRecord, Finding, Layer, Severity } from '../../../api/audit';
import { printable } from '../../../names/printable';
import { getOrMake } from '../../../util/lazily';
import { folderOfLayer } from '../../../names/layers';
import type { FindingRow, NodeRow, PageData, Rank } from './data';

const RANKS: Record<Severity, Rank> = { low: 1, medium: 2, high: 3 };
/** Below this many directories, the rest of a name is one node. */
const MOST_DIRECTORIES = 32;
/** How much of a layer's command is repeated in the place of each finding. */
const COMMAND_IN_PLACE = 40;
/** What a page would hide or obey, beyond what a terminal does; and halves of a surrogate pair. */
const UNSEEN = /[\p{Cs}\u061c\u200b\u200e\u200f\u2028\u2029\ufeff]/gu;

export const visible = (text: string): string =>
  printable(text).replace(UNSEEN, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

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
  children?: Map<string, Node>;
  findings?: { place: string; finding: Finding }[];
}

function layerName({ number, command }: Layer, longest = Infinity): string {
  if (!command) return `layer ${number}`;
  return `layer ${number} (${command.length > longest ? `${command.slice(0, longest).replace(/\p{Cs}$/u, '')}…` : command})`;
}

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
    const layer = member.layer && layerName(member.layer);
    const folder = layer ? folderOfLayer(name) : '';
    let at = node;
    for (const step of layer ? [...(folder ? stepsOf(folder) : []), layer] : stepsOf(name)) {
      at = getOrMake((at.children ??= new Map<string, Node>()), step, () => ({ kind: 'directory', size: 0 }));
    }
    at.kind = layer ? 'layer' : member.kind;
    if (!member.members) at.size += member.size;
    const place = prefix + (member.layer ? folder + layerName(member.layer, COMMAND_IN_PLACE) : name);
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
        [name, node] = [name ? `${name}/${step}` : step, only];
      }
      const parent = nodes.push([next.parent, visible(name || 'All inputs'), node.kind, node.size]) - 1;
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
