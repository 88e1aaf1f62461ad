import { NOT_ASCII } from '../../names/decoder';
import { keyOf } from '../../names/paths';

export interface SeenName {
  readonly name: string;
  isDirectory: boolean;
  /** The first spelling, if this is another. */
  readonly first?: SeenName;
}

function foldedKeyOf(name: string): string {
  return keyOf((NOT_ASCII.test(name) ? name.normalize('NFC') : name).toLowerCase());
}

/** The normal names in one archive. Few have a second spelling, so one look-up finds both a name and its like. */
export class SeenNames {
  private readonly firstSpellings = new Map<string, SeenName>();
  private readonly otherSpellings = new Map<string, SeenName>();

  has(name: string): boolean {
    return this.firstSpellings.get(foldedKeyOf(name))?.name === name || this.otherSpellings.has(keyOf(name));
  }

  /** Gives the earlier one of that name, which stays as it is; or else adds it, and gives any first spelling of it. */
  add(name: string, isDirectory: boolean): SeenName | undefined {
    const key = foldedKeyOf(name);
    const first = this.firstSpellings.get(key);
    if (first?.name === name) return first;
    const same = first && this.otherSpellings.get(keyOf(name));
    if (!first) this.firstSpellings.set(key, { name, isDirectory });
    else if (!same) this.otherSpellings.set(keyOf(name), { name, isDirectory, first });
    return same ?? first;
  }
}
