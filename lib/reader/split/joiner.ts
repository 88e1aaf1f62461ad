import { basename, resolve } from 'node:path';
import { andThen, type MaybePromise } from '../../async/maybe-promise';
import { type PieceFile, sizeOf } from '../../storage/volumes-region';
import type { InputFile } from '../input-file';
import type { PlainInput } from '../inputs';
import type { Run } from '../run';
import { Folder, type Position, type SplitSet } from './folder';
import type { Listing } from './listing';

export interface JoinRules {
  /** All that the caller named. */
  inputs(): readonly PlainInput[];
  followsLinks: boolean;
  /** A later piece is still offered, as it is, though its set is read. */
  offersPieces: boolean;
  /** Hears of bytes that will be read besides the inputs' own. */
  onMoreBytes(count: number): void;
}

/** The stem of a later piece: what its name claims is true only of the whole. */
const NO_STEM = '';

/** A zip's last piece keeps its name, as its reader has more to say. */
function alone(file: InputFile, whyAlone: string): InputFile {
  return { ...file, piece: /\.zip$/i.test(file.info.name) ? { whyAlone } : { whyAlone, stem: NO_STEM } };
}

/** Gives each piece on disk its part in one walk: the head stands for the whole set, which is so read once. */
export class Joiner {
  private readonly folders = new WeakMap<Listing, Folder>();
  private readonly given: Set<string>;

  constructor(
    private readonly run: Run,
    private readonly rules: JoinRules,
    /** The names of the files that the walk was told not to open. */
    private readonly refused: ReadonlySet<string>,
  ) {
    this.given = new Set(rules.inputs().flatMap((input) => (typeof input === 'string' ? [resolve(input)] : [])));
  }

  /** A file that is no piece comes back as it is. */
  place(file: InputFile, listing: Listing, name: string): MaybePromise<InputFile> {
    let folder = this.folders.get(listing);
    if (!folder)
      this.folders.set(listing, (folder = new Folder(listing, file.isGiven || this.rules.followsLinks, this.run)));
    const position = folder.positionOf(name, file.info.size ?? 0);
    return andThen(position, (at) => (at && this.isUnpacked(at.set, file) ? this.placeAt(file, at) : file));
  }

  private placeAt(file: InputFile, { set, index = -1 }: Position): InputFile {
    const { head } = set;
    if (!head || index < 0) return alone(file, `is a piece of a split set that lacks ${set.next}`);
    if (head === set.volumes[index]) return this.joined(file, set);
    if (this.refused.has(head.name))
      return alone(file, `is a later piece of a split set, whose ${basename(head.name)} the diskFileMatcher refused`);
    if (!file.places && (!file.isGiven || this.isGiven(head))) return this.covered(file, index);
    // A split zip can be given by either end.
    if (index === 0) return this.joined(file, set);
    return alone(file, `is a later piece of a split set, which is read from ${basename(head.name)}`);
  }

  /** To a walk that would neither enter nor decompress the whole, the pieces are files like any other. */
  private isUnpacked({ kind }: SplitSet, { staysWhole }: InputFile): boolean {
    const { settings } = this.run;
    if (!kind || staysWhole || (settings.decompress && kind.compression.length > 0)) return true;
    return kind.format !== null && settings.mayEnter({ name: kind.format });
  }

  private isGiven({ name }: PieceFile): boolean {
    return this.given.has(resolve(name));
  }

  private joined(file: InputFile, { stem, volumes, next, strays, mayLack }: SplitSet): InputFile {
    const isCounted = (volume: PieceFile): boolean => volume.name === file.info.name || this.isGiven(volume);
    this.rules.onMoreBytes(sizeOf(volumes.filter((volume) => !isCounted(volume))));
    const isLastFull = volumes[volumes.length - 1].size >= volumes[0].size - 1;
    const missing = next === undefined ? undefined : { name: next, isSure: strays.length > 0, isLastFull };
    // A lone file is not held to what the rest of its name claims.
    if (volumes.length === 1) return { ...file, piece: { missing, mayLack } };
    const info = { ...file.info, size: sizeOf(volumes) };
    return { ...file, info, piece: { stem, volumes, missing, mayLack } };
  }

  /** Another file of this walk stands for it. A zip's `.z01` starts as an archive does, and so is never offered. */
  private covered(file: InputFile, index: number): InputFile {
    if (!this.rules.offersPieces || index === 0 || file.staysWhole)
      return { ...file, info: { ...file.info, size: 0 }, piece: { isPassedOver: true } };
    this.rules.onMoreBytes(file.info.size ?? 0);
    return { ...file, staysWhole: true, piece: { stem: NO_STEM } };
  }
}
