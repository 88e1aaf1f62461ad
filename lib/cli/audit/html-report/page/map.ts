import { byId, element, shortened } from './dom';
import { entryRow } from './files';
import { type Box, tilesOf } from './tiles';
import { type Item, lineOf, partsOf, titleOf } from './tree';
import { remember, remembered } from './views';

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
  /** The path that the page opens with. */
  private readonly home: Item[];
  /** From the root to what is shown. */
  private path: Item[] = [];
  private tiles: ReturnType<typeof tilesOf> = [];
  private current: Item | undefined;
  private drawnWidth = 0;

  constructor(
    items: Item[],
    private readonly onZoom: (item: Item, isHome: boolean) => void,
  ) {
    this.home = wayInto(items[0]);
    this.show(remembered(items) ?? this.home);
    addEventListener('popstate', () => {
      const path = remembered(items) ?? this.home;
      this.show(path, this.path.at(path.length), this.area.contains(document.activeElement));
    });
    byId('contents', HTMLElement).addEventListener('keydown', (event) => this.onKey(event));
    new ResizeObserver(() => {
      if (this.area.clientWidth !== this.drawnWidth) this.draw(this.area.contains(document.activeElement));
    }).observe(this.area);
  }

  /** Zooms to what holds the item, and puts the focus on it. */
  reveal(item: Item): void {
    const path = lineOf(item.parent ?? item);
    const holdsItem = (part: Item): boolean => part.kind === 'group' && part.children.includes(item);
    for (let group; (group = partsOf(path[path.length - 1]).find(holdsItem));) path.push(group);
    this.zoom(path, item);
    byId('contents', HTMLElement).scrollIntoView({ block: 'nearest' });
  }

  reset(): void {
    this.zoom(this.home);
  }

  private zoom(path: Item[], focus?: Item): void {
    remember(path, this.path);
    this.show(path, focus, focus !== undefined);
  }

  private show(path: Item[], focus?: Item, takesFocus = false): void {
    [this.path, this.current] = [path, focus];
    const steps = path.map((item, depth) => {
      const step = element('button', '', element('bdi', '', shortened(titleOf(item), 48)));
      if (depth === path.length - 1) step.setAttribute('aria-current', 'location');
      step.addEventListener('click', () => this.zoom(path.slice(0, depth + 1), path.at(depth + 1) ?? item));
      return step;
    });
    this.trail.replaceChildren(...steps);
    this.draw(takesFocus);
    this.onZoom(path[path.length - 1], path.at(-1) === this.home.at(-1));
  }

  /** Marks the item's tile, if it has one, and gives its location below the map. */
  private choose(item: Item): void {
    this.current = item;
    for (const tile of this.tiles) tile.button.classList.toggle('chosen', tile.item === item);
    byId('chosen', HTMLElement).replaceChildren(entryRow(item));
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
        if (button.matches(':focus-visible')) this.choose(item);
        for (const other of this.tiles) other.button.tabIndex = other.item === item ? 0 : -1;
      });
    }
    area.replaceChildren(...this.tiles.map(({ button }) => button));
    const current = this.tiles.find(({ item }) => item === this.current);
    const { button } = current ?? this.tiles[0];
    this.choose(current?.item ?? shown);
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
