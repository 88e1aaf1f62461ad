import { hierarchy, treemap, treemapSquarify } from 'd3-hierarchy';
import { formatBytes } from '../../../output/wording';
import { GRAVEST_FIRST, grouped, LEVELS } from '../wording';
import { element, shortened } from './dom';
import { nameLabels } from './labels';
import { isGrave, type Item, partsOf, rankOf, titleOf } from './tree';

export interface Box {
  item: Item;
  left: number;
  top: number;
  width: number;
  height: number;
}

/** In pixels. */
const [GAP, LABEL_HEIGHT] = [3, 22];
const PREVIEW_LEVELS = 5;

/** So that an empty file or a link can be seen and hit. Among few tiles there is more room to give. */
function leastShare(item: Item, tiles: number): number {
  return isGrave(item) ? Math.max(0.04, 0.4 / tiles) : Math.min(0.04, 0.3 / tiles);
}

function boxesOf(items: Item[], width: number, height: number): Box[] {
  const total = items.reduce((sum, { size }) => sum + size, 0) || 1;
  const weightOf = (item: Item): number => Math.max(item.size / total, leastShare(item, items.length));
  const root = hierarchy<Item | undefined>(undefined, (item) => (item ? undefined : items))
    .sum((item) => (item ? weightOf(item) : 0))
    .sort((a, b) => (b.value ?? 0) - (a.value ?? 0));
  const layout = treemap<Item | undefined>().tile(treemapSquarify.ratio(1)).paddingInner(GAP);
  // Laid out narrow and then stretched, tiles are wide, as names are.
  return (layout.size([width / 2, height])(root).children ?? []).flatMap(({ data, x0, y0, x1, y1 }) => {
    const [left, right] = [Math.max(0, Math.round(2 * x0 - GAP / 2)), Math.min(width, Math.round(2 * x1 + GAP / 2))];
    const top = Math.round(y0);
    return data ? { item: data, left, top, width: right - left, height: Math.round(y1) - top } : [];
  });
}

export function factsOf({ kind, size, counts }: Item): string {
  const found = GRAVEST_FIRST.filter((rank) => counts[rank] > 0).map(
    (rank) => `${grouped(counts[rank])} ${LEVELS[rank].name}`,
  );
  return `${kind}, ${formatBytes(size)}; ${found.join(', ') || 'no findings'}`;
}

function draw(tile: HTMLElement, { item, left, top, width, height }: Box, name: HTMLElement, levels: number): void {
  const { name: level, mark } = LEVELS[rankOf(item)];
  const holds = item.children.length > 0;
  tile.classList.add(level);
  tile.classList.toggle('archive', holds && !['directory', 'group'].includes(item.kind));
  tile.title = `${shortened(titleOf(item), 300)}: ${factsOf(item)}`;
  Object.assign(tile.style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });
  const label = element('span', width > 44 && height > 18 ? 'label' : 'label small', element('span', 'mark', mark));
  if (width > 44 && height > 18) label.append(name);
  tile.append(label);
  const [innerWidth, innerHeight] = [width - 2 * GAP - 2, height - LABEL_HEIGHT - GAP - 2];
  // Parts too small to tell apart would only be noise.
  const isOpen =
    holds &&
    levels > 0 &&
    innerWidth >= 50 &&
    innerHeight >= 24 &&
    (innerWidth * innerHeight) / partsOf(item).length >= 900;
  const size = element('span', 'size', formatBytes(item.size));
  if (width > 170 && height > 18) label.append(element('bdi', 'command', shortened(item.command ?? '', 240)), size);
  else if (width > 62 && height > 36 && !isOpen) tile.append(size);
  if (!isOpen) return;
  tile.classList.add('open');
  const boxes = boxesOf(partsOf(item), innerWidth, innerHeight);
  const names = nameLabels(boxes);
  for (const [at, box] of boxes.entries()) {
    const inner = element('span', 'tile');
    draw(inner, { ...box, left: box.left + GAP, top: box.top + LABEL_HEIGHT }, names[at], levels - 1);
    tile.append(inner);
  }
}

/** A button for each part of the item, with a picture of what is in it. */
export function tilesOf(item: Item, width: number, height: number): (Box & { button: HTMLButtonElement })[] {
  const boxes = boxesOf(item.children.length > 0 ? partsOf(item) : [item], width, height);
  const names = nameLabels(boxes);
  return boxes.map((box, at) => {
    const button = element('button', 'tile');
    draw(button, box, names[at], PREVIEW_LEVELS);
    button.setAttribute('aria-label', button.title);
    return { ...box, button };
  });
}
