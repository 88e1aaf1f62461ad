import { basename, resolve, sep } from 'node:path';
import { Fault, isSystemError } from '../../errors';
import type { Volume } from '../../storage/volumes-region';
import type { InputFile } from '../input-file';
import type { PlainInput } from '../inputs';
import type { Run } from '../run';
import { Folder, type SplitSet } from './folder';

/** The listings of this many directories are kept, the last used. */
const MOST_FOLDERS = 64;

export interface JoinRules {
  /** All that the caller named. */
  inputs: readonly PlainInput[];
  followsLinks: boolean;
  /** A later piece is still offered, as it is, though its set is read. */
  offersPieces: boolean;
  /** Hears of bytes that will be read besides the inputs' own. */
  onMoreBytes(count: number): void;
}

/** Gives each piece on disk its part in one walk: the head stands for the whole set, which is so read once. */
export class Joiner {
  private readonly folders = new Map<string, Folder>();
  private readonly given: Set<string>;

  constructor(
    private readonly run: Run,
    private readonly rules: JoinRules,
  ) {
    this.given = new Set(rules.inputs.flatMap((input) => (typeof input === 'string' ? [resolve(input)] : [])));
  }

  /** A file that is no piece comes back as it is. */
  async place(file: InputFile): Promise<InputFile> {
    const path = Buffer.from(file.diskPath ?? '').toString('latin1');
    const set = await this.setOf(path, file.isGiven || this.rules.followsLinks);
    if (!set || !this.isUnpacked(set, file)) return file;
    const { head, volumes, next = '' } = set;
    const index = volumes.findIndex((volume) => volume.path === path);
    if (!head || index < 0) {
      const reason = `is a piece of a split set that lacks ${head ? next : `its first piece, ${next}`}`;
      return { ...file, piece: { whyAlone: reason } };
    }
    if (head.path === path) return this.joined(file, set);
    if (!file.places && (!file.isGiven || this.isGiven(head))) return this.covered(file, index);
    // A split zip can be given by either end.
    if (index === 0) return this.joined(file, set);
    return {
      ...file,
      piece: { whyAlone: `is a later piece of a split set, which is read from ${basename(head.name)}` },
    };
  }

  private async setOf(path: string, followsLinks: boolean): Promise<SplitSet | undefined> {
    const prefix = path.slice(0, Math.max(path.lastIndexOf('/'), path.lastIndexOf(sep)) + 1);
    const key = `${followsLinks}:${prefix}`;
    try {
      const folder = this.folders.get(key) ?? new Folder(prefix, followsLinks, this.run);
      this.folders.delete(key);
      this.folders.set(key, folder);
      if (this.folders.size > MOST_FOLDERS) this.folders.delete([...this.folders.keys()][0]);
      return await folder.setOf(path.slice(prefix.length));
    } catch (error) {
      this.run.throwIfInterrupted();
      // Each file is then read by itself, and tells of its own trouble.
      if (error instanceof Fault || isSystemError(error)) return undefined;
      throw error;
    }
  }

  /** To a walk that would neither enter nor decompress the whole, the pieces are files like any other. */
  private isUnpacked({ kind }: SplitSet, { staysWhole }: InputFile): boolean {
    const { settings } = this.run;
    if (!kind || staysWhole || (settings.decompress && kind.compression.length > 0)) return true;
    return kind.format !== undefined && settings.mayEnter({ name: kind.format });
  }

  private isGiven({ name }: Volume): boolean {
    return this.given.has(resolve(name));
  }

  private joined(file: InputFile, { stem, volumes, next, strays, mayLack }: SplitSet): InputFile {
    const sizeOf = (some: Volume[]): number => some.reduce((sum, { size }) => sum + size, 0);
    const isCounted = (volume: Volume): boolean => volume.name === file.info.name || this.isGiven(volume);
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
    return { ...file, staysWhole: true };
  }
}
