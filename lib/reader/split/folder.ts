import { lstatSync, readdirSync, statSync } from 'node:fs';
import { looksLikeText } from '../../bytes/buffers';
import { firstCountersFor, parsePieceName, type PieceName, pieceNames } from '../../formats/volumes/split';
import { countEarlierPieces, ZIP_PIECE, zipPieceName } from '../../formats/volumes/zip';
import { decodeUtf8Name } from '../../names/decoder';
import { DISK } from '../../storage/disk';
import { type Volume, VolumesRegion } from '../../storage/volumes-region';
import type { Run } from '../run';
import { Evidence, headOf, isShortOfRecords, type Kind } from './evidence';

export interface SplitSet {
  /** What the whole file was called. */
  stem: string;
  /** In order, up to the first gap. There are none if the first is missing. */
  volumes: Volume[];
  /** The piece under whose name it is read. */
  head: Volume | undefined;
  kind?: Kind;
  /** The name of the piece that would come next, unless the set is known to be whole. */
  next: string | undefined;
  /** A piece that may have come before the first one. */
  mayLack?: string | undefined;
  /** The pieces after a gap. */
  strays: Volume[];
}

const decoded = (latin1: string): string => decodeUtf8Name(Buffer.from(latin1, 'latin1'));

/**
 * For a set that starts at 1. split(1) counts from 00, and a plain tar or cpio that is cut before a header looks like the
 * start of one. 7-Zip counts from 001, so that needs evidence.
 */
async function mayStartLate({ volumes }: SplitSet, { format, compression }: Kind, zero: string): Promise<boolean> {
  if (compression.length > 0 || (format !== 'tar' && format !== 'cpio')) return false;
  return (zero === '00' && volumes.length > 1) || (format === 'tar' && (await isShortOfRecords(volumes)));
}

/** The split sets in one directory, each worked out when one of its names comes up. Names are bytes, as latin1. */
export class Folder {
  private readonly names: Set<string>;
  private readonly evidence: Evidence;
  private readonly tried = new Set<string>();
  private readonly byPath = new Map<string, SplitSet>();

  /** `prefix` is empty, or ends in a separator. */
  constructor(
    private readonly prefix: string,
    private readonly followsLinks: boolean,
    private readonly run: Run,
  ) {
    this.names = new Set(readdirSync(Buffer.from(prefix || '.', 'latin1'), 'latin1'));
    this.evidence = new Evidence(run);
  }

  async setOf(name: string): Promise<SplitSet | undefined> {
    const piece = parsePieceName(name);
    if (ZIP_PIECE.test(name)) await this.once(zipPieceName(name), () => this.findZip(name));
    else if (piece) {
      for (const firsts of firstCountersFor(piece))
        await this.once(piece.prefix + firsts[0], () => this.findSplit(piece, firsts));
    }
    return this.byPath.get(this.prefix + name);
  }

  private async once(key: string, find: () => Promise<SplitSet | undefined>): Promise<void> {
    if (this.tried.has(key)) return;
    this.tried.add(key);
    const set = await find();
    if (set)
      for (const { path } of [...set.volumes, ...set.strays]) this.byPath.set(path, this.byPath.get(path) ?? set);
  }

  private volume(name: string): Volume | undefined {
    if (!this.names.has(name)) return undefined;
    const path = this.prefix + name;
    const stats = (this.followsLinks ? statSync : lstatSync)(Buffer.from(path, 'latin1'), { throwIfNoEntry: false });
    return stats?.isFile() ? { name: decoded(path), path, size: stats.size } : undefined;
  }

  /** The last of `names` is one that is not there, if the set may go on. */
  private lineUp(stem: string, names: string[]): SplitSet {
    const found = names.map((name) => this.volume(name));
    const count = found.includes(undefined) ? found.indexOf(undefined) : found.length;
    const present = found.filter((volume) => volume !== undefined);
    const [volumes, strays] = [present.slice(0, count), present.slice(count)];
    const next = count < names.length ? decoded(names[count]) : undefined;
    return { stem: decoded(stem), volumes, head: volumes.at(0), next, strays };
  }

  private async findSplit({ stem, prefix }: PieceName, firsts: string[]): Promise<SplitSet | undefined> {
    const exists = (name: string): boolean => this.names.has(name);
    const candidates = firsts.map((first) => this.lineUp(stem, pieceNames(prefix, first, exists)));
    for (const set of candidates) {
      const { volumes, strays } = set;
      const kind = volumes.length > 0 ? await this.evidence.kindOf(set.stem, volumes) : undefined;
      if (!kind) continue;
      const pieces = [...volumes, ...strays];
      if (pieces.length > 1 && !(await this.evidence.goesOn(set.stem, kind, pieces))) return undefined;
      // After a short piece, which is a last one, names that happen to follow are no part of the set.
      const isOver = volumes[volumes.length - 1].size < volumes[0].size - 1;
      const mayLack =
        set !== candidates[0] && (await mayStartLate(set, kind, firsts[0])) ? candidates[0].next : undefined;
      return { ...set, kind, mayLack, strays: isOver ? [] : strays };
    }
    // Numbers of three digits mostly start at 001, as 7-Zip's do, and others at 00.
    const headless = candidates.filter(({ head }) => !head).at(firsts[0] === '000' ? -1 : 0);
    if (!headless || candidates[0].head) return undefined;
    return (await this.lacksItsStart(headless, firsts[0].startsWith('a'))) ? headless : undefined;
  }

  private async lacksItsStart({ stem, strays }: SplitSet, isLettered: boolean): Promise<boolean> {
    if (strays.length === 0) return false;
    const { format, codecs } = this.run.settings.suffixes.claimsOf(stem);
    const isBinary = async (): Promise<boolean> => !looksLikeText(await headOf(strays[0]));
    if (!format && codecs.length === 0)
      return isLettered && strays.length > 2 && strays[0].size === strays[1].size && isBinary();
    if (codecs.length > 0 && !(await isBinary())) return false;
    // Nothing is rotated by letters.
    if (isLettered) return true;
    for (const stray of strays) if (stray.size > 0 && !(await this.evidence.hasOwnStart(stray))) return true;
    return false;
  }

  private async findZip(name: string): Promise<SplitSet | undefined> {
    const lastName = zipPieceName(name);
    const numbered = (count: number): string[] => Array.from({ length: count }, (_, at) => zipPieceName(name, at + 1));
    if (!numbered(2).some((each) => this.names.has(each)) && name === lastName) return undefined;
    const last = this.volume(lastName);
    const earlier = last ? await countEarlierPieces(new VolumesRegion(DISK, [last])) : 0;
    const kind = { format: 'zip', compression: [] };
    if (last && earlier > 0) {
      const set = this.lineUp(lastName, [...numbered(Math.min(earlier, this.names.size)), lastName]);
      return { ...set, kind, head: set.next === undefined ? last : set.head };
    }
    // With no last piece to count them, only the mark of splitting tells them from other files so named.
    const set = this.lineUp(lastName, numbered(this.names.size + 1));
    if (!set.head || (await headOf(set.head)).toString('latin1', 0, 4) !== 'PK\x07\x08') return undefined;
    return { ...set, kind, next: set.strays.length > 0 || last ? set.next : decoded(lastName) };
  }
}
