import { STOP } from '../../api/options';
import { andThen } from '../../async/maybe-promise';
import type { Facts, Task } from '../../jobs';
import type { Query } from '../../search/engine';
import { Search } from '../../tools/grep/search';
import { GrepPrinter, type Mode, type Style } from './printer';

declare module '../../jobs/job' {
  interface Facts {
    matches?: number;
    matchingFiles?: number;
  }
}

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
}

export function fileWith(matches: number): Facts {
  return { matches, matchingFiles: 1 };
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
export function printTask({ query, look, mode }: Printing, search = new Search(query)): Task<Buffer> {
  const style = styleOf(search, look);
  return (outlet) => {
    let hasMatch = false;
    const printer = new GrepPrinter(style, mode, (count) => {
      hasMatch ||= count > 0;
      if (count > 0) outlet.note(fileWith(count));
    });
    const listMiss = (path: string[]): void => {
      printer.turnTo({ path, mayBeWrapped: false });
      printer.endFile(0, false);
    };
    const visitor = search.visitorFor(printer, outlet, printer.listsMisses ? listMiss : undefined);
    if (mode !== 'quiet') return visitor;
    return { ...visitor, file: (offer) => andThen(visitor.file(offer), () => (hasMatch ? STOP : undefined)) };
  };
}
