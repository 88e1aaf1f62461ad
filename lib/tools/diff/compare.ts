import type { Difference, DiffField } from '../../api/diff';
import type { Suffixes } from '../../walker';
import { pairBy, withoutVersion } from '../audit/pairing';
import { differingFields } from './fields';
import { contentOf, digestOf, type Folder, type Item, kindOf, unpackedName } from './item';
import type { Side } from './side';

/** An item, and the way to it. */
export interface Spot {
  item: Item;
  above?: Spot;
  /** `above` is an archive, and not a directory. */
  isMember?: boolean;
}

export interface Row extends Pick<Difference, 'path' | 'change' | 'fields'> {
  before?: Spot;
  after?: Spot;
}

export function pathOf(spot: Spot): string[] {
  const levels: string[][] = [];
  let isNewLevel = true;
  for (let at = spot; at.above; at = at.above) {
    if (isNewLevel) levels.push([]);
    levels[levels.length - 1].push(at.item.name);
    isNewLevel = at.isMember === true;
  }
  return levels.reverse().map((parts) => parts.reverse().join('/'));
}

function byPath({ path: a }: Row, { path: b }: Row): number {
  for (let at = 0; at < a.length && at < b.length; at++) if (a[at] !== b[at]) return a[at] < b[at] ? -1 : 1;
  return a.length - b.length;
}

function spotsIn(above: Spot, isMember: boolean): Spot[] {
  const folder = isMember ? above.item.members : above.item.children;
  return [...(folder?.values() ?? [])].map((item) => ({ item, above, isMember }));
}

const NOTHING: Folder = new Map();

/** Nothing here calls itself, as a name may be thousands of directories deep. */
class Comparison {
  private readonly rows: Row[] = [];
  private readonly pairs: [Spot, Spot, isMoved?: boolean][] = [];
  /** What only one side has, and has not been looked into. */
  private unpaired: [Spot[], Spot[]] = [[], []];

  constructor(
    private readonly fields: readonly DiffField[],
    private readonly suffixes: Suffixes,
  ) {}

  run(before: Item, after: Item): Row[] {
    const lone: [Spot[], Spot[]] = [[], []];
    this.pairs.push([{ item: before }, { item: after }]);
    // Each round goes one archive deeper into what only one side has. An archive that moved is not taken apart.
    while (this.pairs.length + this.unpaired[0].length + this.unpaired[1].length > 0) {
      this.comparePairs();
      const found = [this.entriesAt(this.unpaired[0]), this.entriesAt(this.unpaired[1])] as const;
      this.unpaired = [[], []];
      this.pairMoves(found, ({ members }) => (members?.size ? digestOf(members, this.nameOf) : undefined)).forEach(
        (spots, side) => {
          for (const spot of spots) {
            lone[side].push(spot);
            for (const member of spotsIn(spot, true)) this.unpaired[side].push(member);
          }
        },
      );
    }
    const [removed, added] = this.pairMoves(lone, (item) => {
      const content = item.members ? undefined : contentOf(item);
      return content?.size ? (content.sha256 ?? undefined) : undefined;
    });
    this.comparePairs();
    for (const spot of removed) this.rows.push({ path: pathOf(spot), change: 'removed', fields: [], before: spot });
    for (const spot of added) this.rows.push({ path: pathOf(spot), change: 'added', fields: [], after: spot });
    return this.rows.sort(byPath);
  }

  private readonly nameOf = (item: Item): string => unpackedName(item, this.suffixes);

  private comparePairs(): void {
    for (let pair; (pair = this.pairs.pop());) {
      const [before, after, isMoved] = pair;
      const [a, b] = [before.item, after.item];
      const fields = differingFields(a, b, this.fields);
      if (isMoved ?? fields.length > 0)
        this.rows.push({ path: pathOf(after), change: isMoved ? 'moved' : 'changed', fields, before, after });
      if (!isMoved && (a.children ?? b.children)) this.pairFolders(before, after, false);
      const isSameArchive = a.members && b.members && a.holder?.record.sha256 === b.holder?.record.sha256;
      if ((a.members ?? b.members) && !isSameArchive) this.pairFolders(before, after, true);
    }
  }

  private pairFolders(before: Spot, after: Spot, isMember: boolean): void {
    const [olds, news] = [before, after].map(({ item }) => (isMember ? item.members : item.children) ?? NOTHING);
    let left: [Spot[], Spot[]] = [[], []];
    const pair = (a: Spot, b: Spot): void => void this.pairs.push([a, b]);
    for (const [key, item] of olds) {
      const [spot, other] = [{ item, above: before, isMember }, news.get(key)];
      if (other) pair(spot, { item: other, above: after, isMember });
      else left[0].push(spot);
    }
    for (const [key, item] of news) if (!olds.has(key)) left[1].push({ item, above: after, isMember });

    left = pairBy(left, ({ item }) => `${kindOf(item)}/${this.nameOf(item)}`, pair);
    // The one folder in a nested archive mostly has the archive's version.
    const isTop = isMember && olds.size === 1 && news.size === 1;
    const versionless = ({ item }: Spot): string | undefined =>
      item.members || (isTop && item.children) ? `${kindOf(item)}/${withoutVersion(this.nameOf(item))}` : undefined;
    pairBy(left, versionless, pair, { unique: true }).forEach((spots, side) => {
      for (const spot of spots) this.unpaired[side].push(spot);
    });
  }

  /** All at or below these that gets a row: a directory does only if it is empty. */
  private entriesAt(spots: Spot[]): Spot[] {
    for (const spot of spots) for (const child of spotsIn(spot, false)) spots.push(child);
    return spots.filter(({ item }) => !item.children || kindOf(item) !== 'directory');
  }

  /** Of several with the same content, those that kept their name are paired first. */
  private pairMoves(spots: readonly [Spot[], Spot[]], identify: (item: Item) => string | undefined): [Spot[], Spot[]] {
    const move = (a: Spot, b: Spot): void => void this.pairs.push([a, b, true]);
    const named = ({ item }: Spot): string | undefined => identify(item)?.concat(this.nameOf(item));
    return pairBy(pairBy(spots, named, move), ({ item }) => identify(item), move);
  }
}

/** The rows, sorted by path. */
export function compare(a: Side, b: Side, fields: readonly DiffField[], suffixes: Suffixes): Row[] {
  const [before, after] = a.topFolder && b.topFolder ? [a.topFolder, b.topFolder] : [a.root, b.root];
  return [...rowsOfStubs(a.root, b.root, fields), ...new Comparison(fields, suffixes).run(before, after)];
}

/** Two installers that are given differ as files if their scripts do. */
function rowsOfStubs({ carrier: a }: Item, { carrier: b }: Item, compared: readonly DiffField[]): Row[] {
  if (!a || !b || !differingFields(a, b, compared).includes('content')) return [];
  return [{ path: [], change: 'changed', fields: ['content'], before: { item: a }, after: { item: b } }];
}
