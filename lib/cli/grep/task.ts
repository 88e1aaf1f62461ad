import { type Query, Search } from '../../tools/grep/search';
import type { Task } from '../../walker';
import { GrepPrinter, type Mode, type Style } from './printer';
import type { Stats } from './stats';

/** The note that a line was selected. */
export const SELECTED = 'selected';

/** A `Style` as plain data. */
export interface Look extends Omit<Style, 'pattern' | 'invert' | 'nameOf' | 'locationOf'> {
  /** Which lines have their location printed before them. */
  names: 'all' | 'members' | 'none';
  /** No input was given, so locations lose their `./`. */
  isImplied: boolean;
}

export interface Printing {
  query: Query;
  look: Look;
  mode: Mode;
  hasStats: boolean;
}

export function newStats(): Stats {
  return new (require('./stats') as typeof import('./stats')).Stats();
}

export function styleOf({ selection }: Search, look: Look): Style {
  const { names, isImplied } = look;
  const locationOf = (path: string[]): string =>
    path.length === 1 && path[0] === '-' ? '(standard input)' : path.join(':').slice(isImplied ? './'.length : 0);
  return {
    ...selection,
    ...look,
    locationOf,
    nameOf: (path) => (names === 'all' || (names === 'members' && path.length > 1) ? locationOf(path) : undefined),
  };
}

/** Searches, and gives the bytes to print. */
export function printTask({ query, look, mode, hasStats }: Printing, search = new Search(query)): Task<Buffer> {
  const style = styleOf(search, look);
  return (outlet) => {
    const stats = hasStats ? newStats() : undefined;
    const printer = new GrepPrinter(style, mode, (count) => {
      if (count > 0) outlet.note(SELECTED);
      stats?.add(count);
    });
    const visitor = search.visitorFor(printer, outlet);
    return stats?.toldBy(visitor, (fact) => outlet.note(fact)) ?? visitor;
  };
}
