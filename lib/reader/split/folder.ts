import { Fault, isSystemError } from '../../errors';
import { predecessorOf, type Series, stemOf, successorsOf } from '../../formats/volumes/counters';
import { countEarlierPieces, zipPieceName } from '../../formats/volumes/zip';
import { decodeUtf8Name } from '../../names/decoder';
import { statIfAny } from '../../storage/file-system';
import type { PieceFile } from '../../storage/volumes-region';
import type { Run } from '../run';
import { Evidence, isEven } from './evidence';
import type { Listing } from './listing';
import type { Kind } from './trial';

/** After this many missing names in a row, a set is taken to have no more. */
const LONGEST_GAP = 16;

export interface SplitSet {
  /** What the whole file was called. */
  stem: string;
  /** In order, up to the first gap. There are none if the first is missing. */
  volumes: PieceFile[];
  /** The piece under whose name it is read. */
  head?: PieceFile | undefined;
  kind?: Kind | undefined;
  /** The piece that would come next, unless the set is known to be whole. */
  next?: string | undefined;
  /** A piece that may have come before the first one. */
  mayLack?: string | undefined;
  /** The names of the pieces after a gap. */
  strays: string[];
}

const decoded = (latin1: string): string => decodeUtf8Name(Buffer.from(latin1, 'latin1'));

/** The split sets in one directory, each worked out once, when one of its names comes up. */
export class Folder {
  private readonly evidence: Evidence;
  private readonly tried = new Set<object>();
  private readonly files = new Map<string, PieceFile | undefined>();
  private readonly places = new Map<string, { set: SplitSet; index?: number }>();

  constructor(
    private readonly listing: Listing,
    private readonly followsLinks: boolean,
    private readonly run: Run,
  ) {
    this.evidence = new Evidence(run);
  }

  /** A stray has no `index`. */
  async placeOf(name: string): Promise<{ set: SplitSet; index?: number } | undefined> {
    for (const group of [this.listing.zips.get(name), ...(this.listing.series.get(name) ?? [])]) {
      if (!group || this.tried.has(group) || this.places.has(name)) continue;
      this.tried.add(group);
      await (Array.isArray(group) ? this.findZip(group) : this.findSets(group)).catch((error: unknown) => {
        this.run.throwIfInterrupted();
        // Each file is then read by itself, and tells of its own trouble.
        if (!(error instanceof Fault || isSystemError(error))) throw error;
      });
    }
    return this.places.get(name);
  }

  private add(set: SplitSet): void {
    const { length } = this.listing.prefix;
    set.volumes.forEach(({ path }, index) => this.places.set(path.slice(length), { set, index }));
    for (const name of set.strays) if (!this.places.has(name)) this.places.set(name, { set });
  }

  /** Up to the first name that is no file's. */
  private async filesOf(names: string[]): Promise<PieceFile[]> {
    const found = [];
    for (const name of names) {
      if (this.listing.names.has(name) && !this.files.has(name)) {
        const path = this.listing.prefix + name;
        const status = await statIfAny(this.run.settings.files, Buffer.from(path, 'latin1'), this.followsLinks);
        this.files.set(name, status?.type === 'file' ? { name: decoded(path), path, size: status.size } : undefined);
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
    const names = counted.map((each) => each + suffix);
    for (let at = 0; at < names.length && !this.places.has(names[at]); at++) {
      const take = (count: number): Promise<PieceFile[]> => this.filesOf(names.slice(at, at + count));
      if ((await take(1)).length === 0) continue;
      const bare = decoded(stemOf(counted[at]));
      const { format, codecs } = this.run.settings.suffixes.claimsOf(bare);
      const stem = (format ?? codecs.length > 0) ? bare : bare + decoded(suffix);
      const previous = predecessorOf(counted[at]);
      const lost = previous && !listing.names.has(previous + suffix) ? decoded(previous + suffix) : undefined;
      if (!(await evidence.starts(stem, take))) {
        const last = previous ? await this.filesOf(names.slice(Math.max(at, names.length - 2))) : [];
        const first = await take(2);
        const isRest = last.length > 0 && first.length >= last.length;
        if (isRest && (await evidence.areRest(counted[at], first, last, names.length - at))) {
          const next = lost && /(?:aa|\D0+)$/.test(previous ?? '') ? `its first piece, ${lost}` : (lost ?? 'its start');
          this.add({ stem, volumes: [], next, strays: names.slice(at) });
        }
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
  private async piecesOf(stem: string, take: (count: number) => Promise<PieceFile[]>): Promise<PieceFile[]> {
    const upToOdd = async (): Promise<PieceFile[]> => {
      for (let count = 2; ; count *= 2) {
        const pieces = await take(count);
        const odd = pieces.findIndex((piece) => !isEven(piece, pieces[0]));
        if (odd >= 0 || pieces.length < count) return odd < 0 ? pieces : pieces.slice(0, odd + 1);
      }
    };
    const endsAfter = async (count: number): Promise<boolean> => {
      const pieces = await take(count + 1);
      const whole = async (): Promise<PieceFile[]> => take(Math.max(count + 1, (await upToOdd()).length));
      return (
        pieces.length === count || !(await this.evidence.goesOn(stem, pieces.slice(0, count), pieces[count], whole))
      );
    };
    if (await endsAfter(1)) return take(1);
    const { length } = await upToOdd();
    if (length > 2 && (await endsAfter(length - 1))) return take(length - 1);
    return take((await endsAfter(length)) ? length : Infinity);
  }

  /** Adds the name that would come after `last`, and the pieces beyond it. */
  private async withGap(set: SplitSet, last: string, suffix: string): Promise<SplitSet> {
    const later = [last];
    while (later.length <= LONGEST_GAP) later.push(...successorsOf(later[later.length - 1]).slice(-1));
    const [next, ...beyond] = later.slice(1).map((counted) => counted + suffix);
    const names = beyond.filter((name) => this.listing.names.has(name));
    const [stray] = await this.filesOf(names.slice(0, 1));
    const isStray = stray && (await this.evidence.goesOn(set.stem, set.volumes, stray));
    const series = this.listing.series.get(names[0])?.find((each) => each.suffix === suffix);
    const strays = series?.counted.map((counted) => counted + suffix) ?? [names[0]];
    return { ...set, next: decoded(next), strays: isStray ? strays : [] };
  }

  /** A split zip's last piece has no counter, but counts the others. Without it, only the mark of splitting tells. */
  private async findZip(numbered: string[]): Promise<void> {
    const lastName = zipPieceName(numbered[0]);
    const [last] = await this.filesOf([lastName]);
    const earlier = last ? await countEarlierPieces(this.evidence.regionOf([last])) : 0;
    const length = Math.min(earlier || Infinity, numbered.length + 1);
    const names = Array.from({ length }, (_, at) => zipPieceName(lastName, at + 1)).concat(earlier ? lastName : []);
    const volumes = await this.filesOf(names);
    if (!earlier && !(volumes[0] && (await this.evidence.headOf(volumes[0])).indexOf('PK\x07\x08') === 0)) return;
    const isWhole = volumes.length === names.length;
    const lacksOnlyLast = !last && volumes.length === numbered.length;
    const next = isWhole ? undefined : decoded(lacksOnlyLast ? lastName : names[volumes.length]);
    const strays = isWhole ? [] : [...numbered, ...(earlier ? [lastName] : [])];
    const kind = { format: 'zip', compression: [] };
    this.add({ stem: decoded(lastName), volumes, head: isWhole ? last : volumes[0], kind, next, strays });
  }
}
