import type { Difference, DiffField } from '../../api/diff';
import type { Image } from '../../formats/image/layout';
import { withLayerName } from '../../names/layers';
import type { Suffixes } from '../../walker';
import { pairBy, withoutVersion } from '../audit/pairing';
import { areComparable, differingFields, differingKeys, KEYED_FIELDS, valuesOf } from './fields';
import { pairImages } from './images';
import { contentOf, digestOf, type Folder, type Item, kindOf, recordOf, unpackedName } from './item';
import type { Omission, Omissions } from './omissions';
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
    const { name, image } = at.item;
    if (image && name === '') {
      isNewLevel ||= at.isMember === true;
      continue;
    }
    if (isNewLevel || image) levels.push([]);
    levels[levels.length - 1].push(name);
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
/** The key of an image that is alone in its folder. */
const ONLY_IMAGE = '//';

/** An image's files as those of its folder, to compare with a side that is no image. A file beside it keeps a key apart. */
function withImageUnpacked(folder: Folder, { children = NOTHING }: Item): Folder {
  const beside = [...folder].filter(([key]) => key !== ONLY_IMAGE);
  return new Map([...children, ...beside.map(([key, item]) => [children.has(key) ? `${key}/` : key, item] as const)]);
}

/** Nothing here calls itself, as a name may be thousands of directories deep. */
class Comparison {
  private readonly rows: Row[] = [];
  private readonly pairs: [Spot, Spot, isMoved?: boolean][] = [];
  /** What only one side has, and has not been looked into. */
  private unpaired: [Spot[], Spot[]] = [[], []];

  constructor(
    private readonly fields: readonly DiffField[],
    private readonly suffixes: Suffixes,
    private readonly omissions: Omissions,
  ) {}

  run(a: Side, b: Side): Row[] {
    const lone: [Spot[], Spot[]] = [[], []];
    const [before, after] = topFoldersOf(a, b) ?? [a.root, b.root];
    this.compareInputs(a.root, b.root);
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

  /** Two archives that are given differ as files only in what is no member: a script in front, or a configuration. */
  private compareInputs({ carrier: a }: Item, { carrier: b }: Item): void {
    const stubs = [a, b].filter((item) => item?.holder?.stub !== undefined);
    const [before, after] = [a ?? { name: '' }, b ?? { name: '' }];
    const own = this.fields.filter((field) => field === 'config' || (field === 'content' && stubs.length === 2));
    const fields = this.differingFields(before, after, own);
    if (fields.length > 0)
      this.rows.push({ path: [], change: 'changed', fields, before: { item: before }, after: { item: after } });
    if (stubs.length === 1 && this.fields.includes('content')) this.omit('front', stubs[0] as Item);
  }

  private differingFields(a: Item, b: Item, compared = this.fields): DiffField[] {
    for (const field of KEYED_FIELDS) {
      if (differingKeys(a, b, field).length > 0 && compared.includes(field) && !areComparable(a, b, field))
        this.omit(field, valuesOf(b, field) ? b : a);
    }
    return differingFields(a, b, compared);
  }

  private omit(kind: Omission, item: Item): void {
    this.omissions.add(kind, withLayerName(recordOf(item)));
  }

  private comparePairs(): void {
    for (let pair; (pair = this.pairs.pop());) {
      const [before, after, isMoved] = pair;
      const [a, b] = [before.item, after.item];
      const fields = this.differingFields(a, b);
      if (isMoved ?? fields.length > 0)
        this.rows.push({ path: pathOf(after), change: isMoved ? 'moved' : 'changed', fields, before, after });
      if (!isMoved && (a.children ?? b.children)) this.pairFolders(before, after, false);
      const isSameArchive = a.members && b.members && a.holder?.record.sha256 === b.holder?.record.sha256;
      if ((a.members ?? b.members) && !isSameArchive) this.pairFolders(before, after, true);
    }
  }

  private pairFolders(before: Spot, after: Spot, isMember: boolean): void {
    const folders = [before, after].map(({ item }) => (isMember ? item.members : item.children) ?? NOTHING);
    const [olds, news] = folders.map((folder, side) => {
      const only = folder.get(ONLY_IMAGE);
      if (!only || [...folders[1 - side].values()].some(({ image }) => image)) return folder;
      this.differingFields(only, { name: '' }, this.fields);
      return withImageUnpacked(folder, only);
    });
    let left: [Spot[], Spot[]] = [[], []];
    const images: [Spot[], Spot[]] = [[], []];
    const pair = (a: Spot, b: Spot): void => void this.pairs.push([a, b]);
    for (const [key, item] of olds) {
      const [spot, other] = [{ item, above: before, isMember }, news.get(key)];
      if (other && !item.image) pair(spot, { item: other, above: after, isMember });
      else (item.image ? images : left)[0].push(spot);
    }
    for (const [key, item] of news)
      if (item.image ?? !olds.has(key)) (item.image ? images : left)[1].push({ item, above: after, isMember });

    this.leaveUnpaired(pairImages(images, ({ item }) => item.image as Image, pair));
    left = pairBy(left, ({ item }) => `${kindOf(item)}/${this.nameOf(item)}`, pair);
    // The one folder in a nested archive mostly has the archive's version.
    const isTop = isMember && olds.size === 1 && news.size === 1;
    const versionless = ({ item }: Spot): string | undefined =>
      item.members || (isTop && item.children) ? `${kindOf(item)}/${withoutVersion(this.nameOf(item))}` : undefined;
    this.leaveUnpaired(pairBy(left, versionless, pair, { unique: true }));
  }

  private leaveUnpaired(sides: [Spot[], Spot[]]): void {
    for (const side of [0, 1]) for (const spot of sides[side]) this.unpaired[side].push(spot);
  }

  /** All at or below these that gets a row: a directory does only if it is empty. */
  private entriesAt(spots: Spot[]): Spot[] {
    for (const spot of spots) for (const child of spotsIn(spot, false)) spots.push(child);
    return spots.filter(({ item }) => !item.children || kindOf(item) !== 'directory' || item.image?.label);
  }

  /** Of several with the same content, those that kept their name are paired first. */
  private pairMoves(spots: readonly [Spot[], Spot[]], identify: (item: Item) => string | undefined): [Spot[], Spot[]] {
    const move = (a: Spot, b: Spot): void => void this.pairs.push([a, b, true]);
    const named = ({ item }: Spot): string | undefined => identify(item)?.concat(this.nameOf(item));
    return pairBy(pairBy(spots, named, move), ({ item }) => identify(item), move);
  }
}

/** The folders that hold all of each side, if both have one. Their names are no part of the comparison. */
export function topFoldersOf({ topFolder: a }: Side, { topFolder: b }: Side): [Item, Item] | undefined {
  return a && b && [a, b];
}

/** The rows, sorted by path. */
export function compare(
  a: Side,
  b: Side,
  fields: readonly DiffField[],
  suffixes: Suffixes,
  omissions: Omissions,
): Row[] {
  if (fields.includes('content')) {
    omissions.addSetAside(a, b);
    omissions.addSetAside(b, a);
  }
  return new Comparison(fields, suffixes, omissions).run(a, b);
}
