import type { PageData } from '../data';
import { counted } from '../wording';

/** An entry, or a group of siblings that are too many to show one by one. The figures cover all that it holds. */
export interface Item {
  name: string;
  /** As in a `NodeRow`. A group, and the root of several inputs, have an empty one. */
  step: string;
  command?: string | undefined;
  kind: string;
  parent: Item | undefined;
  children: Item[];
  size: number;
  /** Findings, by rank. */
  counts: number[];
  /** The nodes that it spans, with `end` left out. A group has none of its own. */
  span?: { start: number; end: number };
  parts?: Item[];
}

const MOST_TILES = 48;

export const rankOf = ({ counts }: Item): number => Math.max(0, counts.findLastIndex(Boolean));

/** What is grave comes before what is large. */
export const isGrave = ({ counts }: Item): boolean => counts[2] + counts[3] > 0;

/** A layer is known by its command too. */
export const titleOf = ({ name, command }: Item): string => (command ? `${name} (${command})` : name);

/** As `cat` takes it. A group has that of what holds it. */
export const locationOf = (item: Item): string =>
  lineOf(item)
    .map(({ step }) => step)
    .join('')
    .slice(1);

/** From the root to the item. */
export const lineOf = (item: Item): Item[] => (item.parent ? [...lineOf(item.parent), item] : [item]);

function addTo(whole: Item, part: Item): void {
  whole.size += part.size;
  part.counts.forEach((count, rank) => (whole.counts[rank] += count));
}

/** One item for each node, in their order. */
export function itemsOf({ nodes, findings }: PageData): Item[] {
  const items: (Item & Required<Pick<Item, 'span'>>)[] = [];
  for (const [above, step, kind, size, command] of nodes) {
    const parent = above < 0 ? undefined : items[above];
    const span = { start: items.length, end: items.length + 1 };
    const name = step.slice(1) || 'All inputs';
    const item = { name, step, command, kind, parent, children: [], size, counts: [0, 0, 0, 0], span };
    parent?.children.push(item);
    items.push(item);
  }
  for (const [node, rank] of findings) items[node].counts[rank]++;
  for (let at = items.length - 1; at > 0; at--) {
    const parent = items[nodes[at][0]];
    addTo(parent, items[at]);
    parent.span.end = Math.max(parent.span.end, items[at].span.end);
  }
  return items;
}

function groupOf(children: Item[], parent: Item): Item {
  if (children.length === 1) return children[0];
  const name = `${children[0].name} and ${counted(children.length - 1, 'other')}`;
  const group = { name, step: '', kind: 'group', parent, children, size: 0, counts: [0, 0, 0, 0] };
  for (const child of children) addTo(group, child);
  return group;
}

/** The tiles of an item. However many its children, each is a few zooms away. */
export function partsOf(item: Item): Item[] {
  if (item.parts) return item.parts;
  const urgency = (child: Item): number => (isGrave(child) ? rankOf(child) : 0);
  const sorted = item.children.toSorted((a, b) => urgency(b) - urgency(a) || b.size - a.size);
  if (sorted.length <= MOST_TILES) return (item.parts = sorted);
  const half = MOST_TILES / 2;
  const parts = sorted.slice(0, half);
  const step = Math.max(MOST_TILES, Math.ceil((sorted.length - half) / half));
  for (let at = half; at < sorted.length; at += step) parts.push(groupOf(sorted.slice(at, at + step), item));
  return (item.parts = parts);
}

/** A flag for each node: whether the item holds it. */
export function nodesIn(item: Item, nodeCount: number): Uint8Array {
  const flags = new Uint8Array(nodeCount);
  for (const { span } of item.span ? [item] : item.children) if (span) flags.fill(1, span.start, span.end);
  return flags;
}
