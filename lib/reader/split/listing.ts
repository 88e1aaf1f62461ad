import { type Series, seriesAmong } from '../../formats/volumes/counters';
import { ZIP_PIECE, zipPieceName } from '../../formats/volumes/zip';
import { getOrMake } from '../../util/lazily';

/** What the names in one directory say, with no look at any file. Names are bytes, as latin1. */
export interface Listing {
  /** Empty, or ends in a separator. */
  prefix: string;
  names: ReadonlySet<string>;
  series: ReadonlyMap<string, Series[]>;
  /** For each piece of what may be a split zip: the numbered ones. */
  zips: ReadonlyMap<string, string[]>;
}

export function listingOf(prefix: string, entries: readonly Buffer[]): Listing {
  const sorted = entries.map((name) => name.toString('latin1')).sort();
  const names = new Set(sorted);
  const zips = new Map<string, string[]>();
  for (const name of sorted.filter((each) => ZIP_PIECE.test(each))) {
    const numbered = getOrMake(zips, zipPieceName(name), () => []);
    zips.set(name, numbered);
    numbered.push(name);
  }
  return { prefix, names, series: seriesAmong(sorted, names), zips };
}
