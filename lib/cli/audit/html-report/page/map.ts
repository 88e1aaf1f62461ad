import { byId, element, shortened } from './dom';
import { type Box, tilesOf } from './tiles';
import { type Item, partsOf } from './tree';

const ARROWS = new Map([
  ['ArrowLeft', [-1, 0]],
  ['ArrowRight', [1, 0]],
  ['ArrowUp', [0, -1]],
  ['ArrowDown', [0, 1]],
]);

/** How far `to` lies from `from` in a direction, with a step aside counting for more. Infinity if it lies elsewhere. */
function distance(from: Box, to: Box, [x, y]: number[]): number {
  const [right, left] = [to.left - from.left - from.width, from.left - to.left - to.width];
  const [below, above] = [to.top - from.top - from.height, from.top - to.top - to.height];
  const ahead = x ? (x > 0 ? right : left) : y > 0 ? below : above;
  const aside = Math.max(0, ...(x ? [below, above] : [right, left]));
  return ahead < 0 ? Infinity : ahead + 100 * aside;
}

/** The item, and below it each archive or directory that is all there is to see: a view of one tile is a wasted zoom. */
function wayInto(item: Item): Item[] {
  const only = item.children.length === 1 ? item.children[0] : undefined;
  return only?.children.length && only.counts.join() === item.counts.join() ? [item, ...wayInto(only)] : [item];
}

/** The treemap and its trail. It is one stop for Tab, and arrow keys move within it. */
export class ContentsMap {
  private readonly area = byId('map', HTMLElement);
  private readonly trail = byId('trail', HTMLElement);
  /** From the root to what is shown. */
  private path: Item[] = [];
  private tiles: ReturnType<typeof tilesOf> = [];
  private current: Item | undefined;
  private drawnWidth = 0;

  constructor(
    root: Item,
    private readonly onZoom: (item: Item) => void,
  ) {
    this.zoom(wayInto(root));
    byId('contents', HTMLElement).addEventListener('keydown', (event) => this.onKey(event));
    new ResizeObserver(() => {
      if (this.area.clientWidth !== this.drawnWidth) this.draw(this.area.contains(document.activeElement));
    }).observe(this.area);
  }

  /** Zooms to what holds the item, and puts the focus on it. */
  reveal(item: Item): void {
    const path = [];
    for (let at = item.parent; at; at = at.parent) path.push(at);
    if (path.length === 0) path.push(item);
    path.reverse();
    const holdsItem = (part: Item): boolean => part.kind === 'group' && part.children.includes(item);
    for (let group; (group = partsOf(path[path.length - 1]).find(holdsItem));) path.push(group);
    this.zoom(path, item);
  }

  private zoom(path: Item[], focus?: Item): void {
    [this.path, this.current] = [path, focus];
    const steps = path.map((item, depth) => {
      const step = element('button', '', element('bdi', '', shortened(item.name, 48)));
      if (depth === path.length - 1) step.setAttribute('aria-current', 'location');
      step.addEventListener('click', () => this.zoom(path.slice(0, depth + 1), path.at(depth + 1) ?? item));
      return step;
    });
    this.trail.replaceChildren(...steps);
    this.draw(focus !== undefined);
    this.onZoom(path[path.length - 1]);
  }

  private draw(takesFocus: boolean): void {
    const { area, path } = this;
    const shown = path[path.length - 1];
    this.drawnWidth = area.clientWidth;
    this.tiles = tilesOf(shown, area.clientWidth, area.clientHeight);
    for (const { item, button } of this.tiles) {
      button.tabIndex = -1;
      button.addEventListener('click', () => {
        if (item !== shown) this.zoom([...path, ...wayInto(item)], item);
      });
      button.addEventListener('focus', () => {
        this.current = item;
        for (const other of this.tiles) other.button.tabIndex = other.item === item ? 0 : -1;
      });
    }
    area.replaceChildren(...this.tiles.map(({ button }) => button));
    const { button } = this.tiles.find(({ item }) => item === this.current) ?? this.tiles[0];
    button.tabIndex = 0;
    if (takesFocus) button.focus();
  }

  private onKey(event: KeyboardEvent): void {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const direction = ARROWS.get(event.key);
    const from = this.tiles.find(({ button }) => button === event.target);
    if (event.key === 'Escape' && this.path.length > 1) this.zoom(this.path.slice(0, -1), this.path.at(-1));
    else if (direction && from) {
      const ahead = this.tiles.filter((to) => to !== from && distance(from, to, direction) < Infinity);
      ahead.sort((a, b) => distance(from, a, direction) - distance(from, b, direction));
      ahead.at(0)?.button.focus();
    } else return;
    event.preventDefault();
  }
}
