import { grouped } from '../wording';
import { element, shortened } from './dom';
import type { Item } from './tree';

const LONGEST_NAME = 120;
/** In pixels, of a group's tile. Its count comes first. */
const [ROOM_FOR_A_NAME, ROOM_FOR_TWO_NUMBERS] = [75, 150];

/** Text and numbers by turns, of the name that a tile shows. */
const runsOf = ({ kind, name, children }: Item): string[] =>
  shortened(kind === 'group' ? children[0].name : name, LONGEST_NAME).split(/(\d+)/);

/** Which run is a layer's number, or the one that tells a name from a neighbour's that is otherwise the same; or -1. */
function numberAt(item: Item, runs: string[], neighbours: string[][]): number {
  if (item.kind === 'layer') return runs.findLastIndex((_, at) => at > 0 && runs[at - 1].endsWith('layer '));
  const isAlike = (other: string[]): boolean =>
    other.length === runs.length && other.every((run, at) => at % 2 === 1 || run === runs[at]);
  const alike = neighbours.filter(isAlike);
  return runs.findLastIndex((run, at) => alike.some((other) => other[at] !== run));
}

/** The names of neighbouring tiles. Where one is cut, its number stays, and so does a group's count. */
export function nameLabels(tiles: { item: Item; width: number }[]): HTMLElement[] {
  const all = tiles.map(({ item }) => runsOf(item));
  return tiles.map(({ item, width }, index) => {
    const { kind, children } = item;
    const at = kind === 'group' && width < ROOM_FOR_TWO_NUMBERS ? -1 : numberAt(item, all[index], all);
    const runs = [...all[index], kind === 'directory' && children.length > 0 ? '/' : ''];
    const name = element('bdi', 'name', element('span', '', runs.slice(0, at < 0 ? undefined : at).join('')));
    if (at >= 0) name.append(element('span', 'number', runs[at]), element('span', 'rest', runs.slice(at + 1).join('')));
    if (kind === 'group')
      name.append(element('span', 'number', `${width < ROOM_FOR_A_NAME ? '' : ' '}+${grouped(children.length - 1)}`));
    return name;
  });
}
