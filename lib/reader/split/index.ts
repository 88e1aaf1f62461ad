// The way into split sets: an archive that is cut short goes on in the sibling whose name has the next counter.
// Nothing that reads files is loaded until names count on from each other.
import { sep } from 'node:path';
import type { MaybePromise } from '../../async/maybe-promise';
import { loneCounterEndOf, predecessorOf, seriesAmong, successorsOf } from '../../formats/volumes/counters';
import { zipPieceName } from '../../formats/volumes/zip';
import { statIfAny } from '../../storage/file-system';
import type { InputFile } from '../input-file';
import type { Run } from '../run';
import type { Joiner, JoinRules } from './joiner';
import { type Listing, listingOf } from './listing';

export { warningOf } from './piece';

/** For more inputs than this, to list a directory once is cheaper than to ask for each one's neighbours. */
const FEW_INPUTS = 16;

/** Where a counter may end, in a name that is given. */
const COUNTER_END = /00|\d(?!\d)|aa+|(?<!\.t)a[a-z]?(?![a-z])|\.zip$/gi;

function partsOf({ diskPath = '' }: InputFile): [prefix: string, name: string] {
  const path = Buffer.from(diskPath).toString('latin1');
  const start = Math.max(path.lastIndexOf('/'), path.lastIndexOf(sep)) + 1;
  return [path.slice(0, start), path.slice(start)];
}

/** The split sets of one walk. */
export class SplitSets {
  private joiner: Joiner | undefined;
  private amongInputs: ReadonlyMap<string, unknown> | undefined;
  private readonly walked = new WeakMap<readonly Buffer[], Listing>();
  private readonly refused = new Set<string>();
  private readonly aroundGiven = new Map<string, Listing>();

  constructor(
    private readonly run: Run,
    private readonly rules: JoinRules,
  ) {}

  /**
   * Gives a file its part in a set; any other comes back as it is. `siblings` are the sorted names of the directory that
   * it was found in: the same list for each file there, in which its own is at `info.index`.
   */
  place(file: InputFile, siblings?: readonly Buffer[]): MaybePromise<InputFile> {
    if (file.info.type !== 'file' || file.diskPath === undefined) return file;
    if (!siblings) return this.placeGiven(file, ...partsOf(file));
    const listing = this.listingAround(file, siblings);
    if (listing.series.size + listing.zips.size === 0) return file;
    return this.placeIn(listing, file, siblings[file.info.index].toString('latin1'));
  }

  /** For a file that is not to be opened. If it heads a set, nothing stands for the later pieces. */
  refuse(file: InputFile, siblings: readonly Buffer[]): void {
    const { series } = this.listingAround(file, siblings);
    if (series.has(siblings[file.info.index].toString('latin1'))) this.refused.add(file.info.name);
  }

  private listingAround(file: InputFile, siblings: readonly Buffer[]): Listing {
    let listing = this.walked.get(siblings);
    if (!listing) this.walked.set(siblings, (listing = listingOf(partsOf(file)[0], siblings)));
    return listing;
  }

  private placeIn(listing: Listing, file: InputFile, name: string): MaybePromise<InputFile> {
    if (!listing.series.has(name) && !listing.zips.has(name)) return file;
    this.joiner ??= new (require('./joiner') as typeof import('./joiner')).Joiner(this.run, this.rules, this.refused);
    return this.joiner.place(file, listing, name);
  }

  private async placeGiven(file: InputFile, prefix: string, name: string): Promise<InputFile> {
    let listing = this.aroundGiven.get(prefix);
    if (!listing && file.canBeReopened && (await this.mayBePiece(prefix, name, file))) {
      const list = async (): Promise<Buffer[]> => this.run.settings.files.list(Buffer.from(prefix, 'latin1'), this.run);
      this.aroundGiven.set(prefix, (listing = listingOf(prefix, await list().catch(() => []))));
    }
    return listing ? this.placeIn(listing, file, name) : file;
  }

  /** Spares most given files the listing of their directory. One inside a series is a piece only if it is cut to size. */
  private async mayBePiece(prefix: string, name: string, { info }: InputFile): Promise<boolean> {
    const sizeOf = async (other: string): Promise<number | undefined> =>
      (await statIfAny(this.run.settings.files, Buffer.from(prefix + other, 'latin1')))?.size;
    const inputs = this.rules.inputs();
    this.amongInputs ??= seriesAmong(inputs.filter((input) => typeof input === 'string').sort());
    if (this.amongInputs.has(info.name) || loneCounterEndOf(name) > 0) return true;
    for (const { 0: found, index } of name.matchAll(COUNTER_END)) {
      if (inputs.length > FEW_INPUTS) return true;
      if (/^\.zip$/i.test(found)) return (await sizeOf(zipPieceName(name, 1))) !== undefined;
      const [counted, suffix] = [name.slice(0, index + found.length), name.slice(index + found.length)];
      const previous = predecessorOf(counted);
      const before = previous && (await sizeOf(previous + suffix));
      let after;
      for (const next of successorsOf(counted)) after ??= await sizeOf(next + suffix);
      if (before ? !after || Math.abs(before - (info.size ?? 0)) <= 1 : after) return true;
    }
    return false;
  }
}
