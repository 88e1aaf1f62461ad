import { decodeUtf8Name } from '../../names/decoder';
import { type FileSystem, statIfAny } from '../../storage/file-system';
import type { Origin } from '../format';
import { isRarVolume } from '../seven-zip/signature';

/** The names of a set of RAR volumes: `x.part1.rar`, `x.part2.rar`; or in the old style `x.rar`, `x.r00`. */
export class VolumeSet {
  /** This volume's place in the set, from 0. */
  readonly index: number;
  private readonly stem: string;
  private readonly digits: number | undefined;
  private readonly isUpperCase: boolean;
  private readonly ownSuffix: string;

  /** `name` is a path's bytes as latin1. */
  constructor(name: string) {
    const part = /\.part(\d{1,5})\.(?:rar|exe|sfx)$/i.exec(name);
    const old = /\.([r-z])(\d\d)$/i.exec(name);
    this.ownSuffix = (part ?? old ?? /\.\w+$/.exec(name))?.[0] ?? '';
    this.stem = name.slice(0, name.length - this.ownSuffix.length);
    this.digits = part?.[1].length;
    this.isUpperCase = /\.[A-Z][A-Z\d]+$/.test(name);
    if (part) this.index = Math.max(0, Number(part[1]) - 1);
    else this.index = old ? 'rstuvwxyz'.indexOf(old[1].toLowerCase()) * 100 + Number(old[2]) + 1 : 0;
  }

  static of({ diskPath, name }: Origin): VolumeSet {
    return new VolumeSet(Buffer.from(diskPath ?? name).toString('latin1'));
  }

  /** In the form that 7-Zip will ask for. */
  suffixAt(index: number): string {
    if (this.digits) return `.part${String(index + 1).padStart(this.digits, '0')}.rar`;
    if (index === 0) return '.rar';
    return `.${String.fromCharCode(0x72 + Math.floor((index - 1) / 100))}${String((index - 1) % 100).padStart(2, '0')}`;
  }

  pathAt(index: number): Buffer {
    const suffix = this.suffixAt(index).replace('.part', this.ownSuffix.slice(0, '.part'.length));
    const cased = this.isUpperCase ? suffix.replace(/\.\w+$/, (end) => end.toUpperCase()) : suffix;
    return Buffer.from(this.stem + cased, 'latin1');
  }

  nameAt(index: number): string {
    return decodeUtf8Name(this.pathAt(index)).replace(/^.*[/\\]/s, '');
  }
}

export function isLaterVolume(head: Buffer, set: VolumeSet): boolean {
  return set.index > 0 && isRarVolume(head) !== false;
}

/** In a directory, a later volume is read from the first; if that is missing, the earliest one there says so. */
export async function isReadWithAnother(head: Buffer, origin: Origin, files: FileSystem): Promise<boolean> {
  if (origin.diskPath === undefined || origin.isGiven) return false;
  const set = VolumeSet.of(origin);
  if (!isLaterVolume(head, set)) return false;
  // A self-extracting first volume is not entered in a directory walk, so it does not count.
  for (let index = set.index - 1; index >= 0; index--) if (await statIfAny(files, set.pathAt(index))) return true;
  return false;
}
