import type { EntryHeader } from '../api/entry';
import { LinkTable } from './link-table';
import { keyOf, normalName, partsOf, type Resolution, resolveBelow } from './paths';

type Named = Pick<EntryHeader, 'name' | 'type' | 'linkTarget'>;

/** Values by name, in any spelling. The last one set counts. */
export interface ByName<T> {
  get(name: string): T | undefined;
  set(name: string, value: T | undefined, isSymlink?: boolean): void;
}

/** Most archives have no link to look up, so it is indexed only when it is asked. */
export function mapByName<T>(): ByName<T> {
  const map = new Map<string, T | undefined>();
  const names: string[] = [];
  const values: (T | undefined)[] = [];
  return {
    get(name) {
      if (names.length > 0) {
        for (let at = 0; at < names.length; at++) map.set(keyOf(normalName(names[at])), values[at]);
        names.length = values.length = 0;
      }
      return map.get(keyOf(normalName(name)));
    },
    set(name, value) {
      names.push(name);
      values.push(value);
    },
  };
}

/** What each name in one archive stands for, as if its members so far had been extracted. */
export class LinkIndex<T> {
  private readonly symlinks = new LinkTable();
  /** Spares most members the cost of the table. */
  private readonly symlinkNames = mapByName<string>();
  private lastFolder: { stored: string; real: string | undefined } | undefined;

  constructor(private readonly values: ByName<T> = mapByName()) {}

  get hasSymlinks(): boolean {
    return !this.symlinks.isEmpty;
  }

  /** Takes the next member. A hard link stands for what its target does now. */
  add(member: Named, own: T | undefined): void {
    this.set(member, member.type === 'hardlink' ? this.holderOf(member) : own);
  }

  /** As `add`, where the caller says what a hard link stands for. */
  set(member: Named, value: T | undefined): void {
    const { name, type, linkTarget = '..' } = member;
    let target = type === 'symlink' ? linkTarget : undefined;
    if (type === 'hardlink' && this.hasSymlinks) target = this.targetOf(this.hardLinkedName(member));
    const real = this.hasSymlinks ? this.inRealFolder(name) : name;
    this.put(name, target, value);
    if (real !== name) this.put(real, target, value);
  }

  /** No symbolic link is followed. */
  get(name: string): T | undefined {
    return this.values.get(name);
  }

  holderOf(hardLink: Named): T | undefined {
    return this.values.get(this.hardLinkedName(hardLink));
  }

  /** Nothing, unless the name is that of a symbolic link. */
  targetOf(name: string): string | undefined {
    return this.hasSymlinks ? this.symlinkNames.get(name) : undefined;
  }

  /** Where a name leads through every symbolic link on its way. By default an absolute target starts at the root. */
  resolve(name: string, rooted: (target: string) => string | undefined = (target) => target): Resolution {
    return resolveBelow(partsOf(name), this.symlinks, rooted);
  }

  /** The name that `resolve` leads to, if it stays in the archive. */
  realName(name: string): string | undefined {
    const resolution = this.resolve(name);
    return 'parts' in resolution ? resolution.parts.join('/') : undefined;
  }

  private put(name: string, target: string | undefined, value: T | undefined): void {
    this.values.set(name, value, target !== undefined);
    if (target === this.targetOf(name)) return;
    this.lastFolder = undefined;
    this.symlinkNames.set(name, target);
    this.symlinks.set(partsOf(name), target);
  }

  /** Follows the symbolic links among a name's folders. Neighbours mostly share theirs. */
  private inRealFolder(name: string): string {
    const stored = name.slice(0, name.lastIndexOf('/') + 1);
    if (stored !== this.lastFolder?.stored) {
      const real = this.realName(stored);
      this.lastFolder = { stored, real: real === normalName(stored) ? undefined : real };
    }
    return this.lastFolder.real === undefined ? name : `${this.lastFolder.real}/${name.slice(stored.length)}`;
  }

  /** As link(2), this does not follow the target itself. */
  private hardLinkedName({ linkTarget = '' }: Named): string {
    return this.values.get(linkTarget) === undefined ? this.inRealFolder(linkTarget) : linkTarget;
  }
}
