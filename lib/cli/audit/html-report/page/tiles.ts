import { hierarchy, treemap, treemapSquarify } from 'd3-hierarchy';
import { formatBytes } from '../../../output/wording';
import { GRAVEST_FIRST, grouped, LEVELS } from '../wording';
import { element, shortened } from './dom';
import { isGrave, type Item, partsOf, rankOf } from './tree';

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

function describe({ name, kind, size, counts }: Item): string {
  const found = GRAVEST_FIRST.filter((rank) => counts[rank] > 0).map(
    (rank) => `${grouped(counts[rank])} ${LEVELS[rank].name}`,
  );
  return `${shortened(name, 300)}: ${kind}, ${formatBytes(size)}; ${found.join(', ') || 'no findings'}`;
}

function draw(tile: HTMLElement, { item, left, top, width, height }: Box, levels: number): void {
  const { name: level, mark } = LEVELS[rankOf(item)];
  const holds = item.children.length > 0;
  tile.classList.add(level);
  tile.classList.toggle('archive', holds && !['directory', 'group'].includes(item.kind));
  tile.title = describe(item);
  Object.assign(tile.style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` });
  const label = element('span', width > 44 && height > 18 ? 'label' : 'label small', element('span', 'mark', mark));
  if (width > 44 && height > 18)
    label.append(element('bdi', 'name', shortened(item.name, 120) + (holds && item.kind === 'directory' ? '/' : '')));
  if (width > 170 && height > 18) label.append(element('span', 'size', formatBytes(item.size)));
  tile.append(label);
  const [innerWidth, innerHeight] = [width - 2 * GAP - 2, height - LABEL_HEIGHT - GAP - 2];
  if (!holds || levels === 0 || innerWidth < 50 || innerHeight < 24) return;
  // Parts too small to tell apart would only be noise.
  if ((innerWidth * innerHeight) / partsOf(item).length < 900) return;
  tile.classList.add('open');
  for (const box of boxesOf(partsOf(item), innerWidth, innerHeight)) {
    const inner = element('span', 'tile');
    draw(inner, { ...box, left: box.left + GAP, top: box.top + LABEL_HEIGHT }, levels - 1);
    tile.append(inner);
  }
}

/** A button for each part of the item, with a picture of what is in it. */
export function tilesOf(item: Item, width: number, height: number): (Box & { button: HTMLButtonElement })[] {
  return boxesOf(item.children.length > 0 ? partsOf(item) : [item], width, height).map((box) => {
    const button = element('button', 'tile');
    draw(button, box, PREVIEW_LEVELS);
    button.setAttribute('aria-label', button.title);
    return { ...box, button };
  });
}
