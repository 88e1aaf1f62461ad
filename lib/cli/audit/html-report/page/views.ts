// What the map shows is kept in the browser's history, so that Back undoes a zoom. The address stays as it is.
import { type Item, lineOf, partsOf } from './tree';

/** For each step: its node, or for a group, `~` its place among the tiles of the step before. */
function stateOf(path: Item[]): number[] {
  return path.map((item, depth) => item.span?.start ?? ~partsOf(path[depth - 1]).indexOf(item));
}

export function remember(path: Item[], before: Item[]): void {
  if (path.at(-1) !== before.at(-1)) history.pushState(stateOf(path), '');
}

/** The path that the history holds, as far as it fits: the report may have been made anew since. */
export function remembered(items: Item[]): Item[] | undefined {
  const state: unknown = history.state;
  if (!Array.isArray(state)) return undefined;
  const path = [items[0]];
  for (const step of state.slice(1).map(Number)) {
    const above = path[path.length - 1];
    const item = step < 0 ? partsOf(above).at(~step) : items.at(step);
    if (!item || (step >= 0 && !lineOf(item).includes(path.findLast(({ span }) => span) ?? above))) break;
    path.push(item);
  }
  return path;
}
