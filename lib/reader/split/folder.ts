import type { Identity } from '../../api/identify';
import type { MaybePromise } from '../../async/maybe-promise';
import { Fault, isSystemError } from '../../errors';
import { predecessorOf, type Series, stemOf, successorsOf } from '../../formats/volumes/counters';
import { countEarlierPieces, zipPieceName } from '../../formats/volumes/zip';
import { decodeUtf8Name } from '../../names/decoder';
import { statIfAny } from '../../storage/file-system';
import type { PieceFile } from '../../storage/volumes-region';
import type { Run } from '../run';
import { Evidence, isEven, type Take } from './evidence';
import type { Listing } from './listing';

/** After this many missing names in a row, a set is taken to have no more. */
const LONGEST_GAP = 16;

export interface SplitSet {
  /** What the whole file was called. */
  stem: string;
  /** In order, up to the first gap. There are none if the first is missing. */
  volumes: PieceFile[];
  /** The piece under whose name it is read. */
  head?: PieceFile | undefined;
  kind?: Identity | undefined;
  /** The piece that would come next, unless the set is known to be whole. */
  next?: string | undefined;
  /** A piece that may have come before the first one. */
  mayLack?: string | undefined;
  /** The names of the pieces after a gap. */
  strays: string[];
}

export interface Position {
  set: SplitSet;
  /** A stray has none. */
  index?: number;
}

const decoded = (latin1: string): string => decodeUtf8Name(Buffer.from(latin1, 'latin1'));

/** The split sets in one directory, each worked out once, when one of its names comes up. */
export class Folder {
  private readonly evidence: Evidence;
  private readonly tried = new Set<object>();
  private readonly files = new Map<string, PieceFile | undefined>();
  private readonly places = new Map<string, Position>();

  constructor(
    private readonly listing: Listing,
    private readonly followsLinks: boolean,
    private readonly run: Run,
  ) {
    this.evidence = new Evidence(run);
  }

  positionOf(name: string, size: number): MaybePromise<Position | undefined> {
    const { listing, tried } = this;
    const zip = listing.zips.get(name);
    const group = zip && !tried.has(zip) ? zip : listing.series.get(name)?.find((series) => !tried.has(series));
    if (!group || this.isSettled(name)) return this.places.get(name);
    tried.add(group);
    if (!this.files.has(name)) this.note(name, size);
    return (Array.isArray(group) ? this.findZip(group) : this.findSets(group))
      .catch((error: unknown) => {
        this.run.throwIfInterrupted();
        // Each file is then read by itself, and tells of its own trouble.
        if (!(error instanceof Fault || isSystemError(error))) throw error;
      })
      .then(() => this.positionOf(name, size));
  }

  /** A set of one piece may yet go on by another counter in its name. */
  private isSettled(name: string): boolean {
    const set = this.places.get(name)?.set;
    return set !== undefined && set.volumes.length + set.strays.length > 1;
  }

  private add(set: SplitSet): void {
    const { length } = this.listing.prefix;
    set.volumes.forEach(({ path }, index) => this.places.set(path.slice(length), { set, index }));
    for (const name of set.strays) if (!this.places.has(name)) this.places.set(name, { set });
  }

  private note(name: string, size: number | undefined): void {
    const path = this.listing.prefix + name;
    this.files.set(name, size === undefined ? undefined : { name: decoded(path), path, size });
  }

  /** Up to the first name that is no file's. */
  private async filesOf(names: string[]): Promise<PieceFile[]> {
    const found = [];
    for (const name of names) {
      if (this.listing.names.has(name) && !this.files.has(name)) {
        const path = Buffer.from(this.listing.prefix + name, 'latin1');
        const status = await statIfAny(this.run.settings.files, path, this.followsLinks);
        this.note(name, status?.type === 'file' ? status.size : undefined);
      }
      const file = this.files.get(name);
      if (!file) break;
      found.push(file);
    }
    return found;
  }

  /** A set starts where a series does, or where another set ends. So a series of whole files costs a look at two. */
  private async findSets({ counted, suffix }: Series): Promise<void> {
    const { evidence, listing } = this;
    const { suffixes } = this.run.settings;
    const names = counted.map((each) => each + suffix);
    for (let at = 0; at < names.length && !this.isSettled(names[at]); at++) {
      const take: Take = (count) => this.filesOf(names.slice(at, at + count));
      if ((await take(1)).length === 0) continue;
      // One look settles rotated logs and numbered tarballs.
      if (suffixes.claimsOf(names[at]).codecs.length > 0 && (await evidence.isCompressed((await take(2))[1]))) return;
      const bare = decoded(stemOf(counted[at]));
      const { format, codecs } = suffixes.claimsOf(bare);
      const stem = (format ?? codecs.length > 0) ? bare : bare + decoded(suffix);
      const previous = predecessorOf(counted[at]);
      const lost = previous && !listing.names.has(previous + suffix) ? decoded(previous + suffix) : undefined;
      if (!(await evidence.starts(stem, take))) {
        const takeLast: Take = (count) => this.filesOf(names.slice(-count));
        if (!previous || !(await evidence.areRest(counted[at], names.length - at, take, takeLast))) return;
        const next = lost && /(?:aa|\D0+)$/.test(previous) ? `its first piece, ${lost}` : (lost ?? 'its start');
        this.add({ stem, volumes: [], next, strays: names.slice(at) });
        return;
      }
      const volumes = await this.piecesOf(stem, take);
      const end = at + volumes.length;
      const isFollowed = (await this.filesOf(names.slice(end, end + 1))).length > 0;
      const kind = volumes.length > 1 ? await evidence.kindOf(stem, volumes) : undefined;
      if (!kind && (isFollowed || volumes.length > 1)) return;
      const mayLack = lost && (await evidence.mayStartLate(counted[at], volumes)) ? lost : undefined;
      const set: SplitSet = { stem, volumes, head: volumes[0], kind, mayLack, strays: [] };
      this.add(isFollowed ? set : await this.withGap(set, counted[end - 1], suffix));
      at = end - 1;
    }
  }

  /** Pieces are of one size, but for the last. So a set can end after its first, or on either side of an odd one. */
  private async piecesOf(stem: string, take: Take): Promise<PieceFile[]> {
    const upToOdd = async (): Promise<PieceFile[]> => {
      for (let count = 2; ; count *= 2) {
        const pieces = await take(count);
        const odd = pieces.findIndex((piece) => !isEven(piece, pieces[0]));
        if (odd >= 0 || pieces.length < count) return odd < 0 ? pieces : pieces.slice(0, odd + 1);
      }
    };
    const endsAfter = async (count: number): Promise<boolean> => {
      const pieces = await take(count + 1);
      if (pieces.length === count) return true;
      const whole = async (isAll: boolean): Promise<PieceFile[]> =>
        take(isAll ? Infinity : Math.max(count + 1, (await upToOdd()).length));
      return !(await this.evidence.goesOn(stem, pieces.slice(0, count), pieces[count], whole));
    };
    if (await endsAfter(1)) return take(1);
    const { length } = await upToOdd();
    if (length > 2 && (await endsAfter(length - 1))) return take(length - 1);
    return take((await endsAfter(length)) ? length : Infinity);
  }

  /** Adds the name that would come after `last`, and the pieces beyond it. */
  private async withGap(set: SplitSet, last: string, suffix: string): Promise<SplitSet> {
    const later = [last];
    for (let gap = 0; gap < LONGEST_GAP; gap++) later.push(successorsOf(later[gap]).at(-1) ?? '');
    const [next, ...beyond] = later.slice(1).map((counted) => counted + suffix);
    const names = beyond.filter((name) => this.listing.names.has(name));
    const stray = (await this.filesOf(names.slice(0, 1))).at(0);
    const isStray = stray && (await this.evidence.goesOn(set.stem, set.volumes, stray));
    const series = this.listing.series.get(names[0])?.find((each) => each.suffix === suffix);
    const strays = series?.counted.map((counted) => counted + suffix) ?? [names[0]];
    return { ...set, next: decoded(next), strays: isStray ? strays : [] };
  }

  /** A split zip's last piece has no counter, but counts the others. Without it, only the mark of splitting tells. */
  private async findZip(numbered: string[]): Promise<void> {
    const lastName = zipPieceName(numbered[0]);
    const last = (await this.filesOf([lastName])).at(0);
    const earlier = last ? await countEarlierPieces(this.evidence.regionOf([last])) : 0;
    const length = Math.min(earlier || Infinity, numbered.length + 1);
    const names = Array.from({ length }, (_, at) => zipPieceName(lastName, at + 1)).concat(earlier ? lastName : []);
    const volumes = await this.filesOf(names);
    if (!earlier && (volumes.length === 0 || (await this.evidence.headOf(volumes[0])).indexOf('PK\x07\x08') !== 0))
      return;
    const isWhole = volumes.length === names.length;
    const lacksOnlyLast = !last && volumes.length === numbered.length;
    const next = isWhole ? undefined : decoded(lacksOnlyLast ? lastName : names[volumes.length]);
    const strays = isWhole ? [] : [...numbered, ...(earlier ? [lastName] : [])];
    const kind = { format: 'zip', compression: [] };
    this.add({ stem: decoded(lastName), volumes, head: isWhole ? last : volumes[0], kind, next, strays });
  }
}
