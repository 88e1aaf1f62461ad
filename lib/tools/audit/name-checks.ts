import type { EntryInfo } from '../../entry';
import { partsOf, resolveBelow } from '../member-paths';
import { type Finding, finding } from './findings';

const ROOT_DIRECTORIES = /^(bin|boot|dev|etc|lib(32|64|x32)?|opt|proc|run|sbin|srv|sys|usr|var)$/;
/** This many of them in a top directory make it a root file system. */
const SIGNS_OF_A_ROOT = 3;

/** Keeps one very deep name from costing the square of its length. */
const DEEPEST_IMPLIED = 64;

function isAbsolute(name: string): boolean {
  return /^([/\\]|[a-z]:[/\\])/i.test(name);
}

/** Backslashes count, as the archive may be unpacked on Windows. */
function hasDotDot(name: string): boolean {
  return /(^|[/\\])\.\.([/\\]|$)/.test(name);
}

function fold(name: string): string {
  return name.normalize('NFC').toLowerCase();
}

/** The checks that depend on the other names in one archive. */
export class NameChecks {
  private readonly isDirectory = new Map<string, boolean>();
  private readonly spellings = new Map<string, string>();
  private readonly links = new Map<string, string>();
  private readonly passedLinks = new Map<string, string>();
  private readonly rootSigns = new Map<string, number>();

  *check(info: EntryInfo): Generator<Finding> {
    const { name, type, linkTarget = '' } = info;
    const parts = partsOf(name);
    if (isAbsolute(name)) yield finding('UNSAFE_PATH', 'its name is absolute');
    else if (hasDotDot(name)) yield finding('UNSAFE_PATH', 'its name has ".."');
    else if (this.leadsOut(parts.slice(0, -1), false))
      yield finding('UNSAFE_PATH', 'it lies behind a link that leads out of the archive');

    const isUnsafeLink =
      type === 'symlink'
        ? this.isUnsafeSymlink(parts, linkTarget)
        : type === 'hardlink' && this.isUnsafeHardLink(linkTarget);
    if (isUnsafeLink) yield finding('UNSAFE_LINK', `leads out of the archive, to ${linkTarget}`);

    const key = parts.join('/');
    const blocker = this.noteDirectoriesAbove(parts);
    if (blocker !== undefined)
      yield finding('DUPLICATE_NAME', `needs a directory in place of the earlier file ${blocker}`);
    if (type === 'symlink' && !isUnsafeLink) this.passedLinks.set(key, linkTarget);
    else this.passedLinks.delete(key);
    const folded = fold(key);
    const spelling = this.spellings.get(folded) ?? key;
    // Two directories merge, and nothing is lost.
    const clashesWith = (other: string): boolean =>
      this.isDirectory.has(other) && !(type === 'directory' && this.isDirectory.get(other));
    if (clashesWith(key)) yield finding('DUPLICATE_NAME', 'shadows an earlier entry of the same name');
    else if (clashesWith(spelling))
      yield finding('CASE_COLLISION', `is the same file as ${spelling} where letter case is ignored`);

    this.spellings.set(folded, spelling);
    this.isDirectory.set(key, type === 'directory');
    if (type === 'symlink') this.links.set(key, linkTarget);
    else this.links.delete(key);
    if (parts.length === 2 && ROOT_DIRECTORIES.test(parts[1]))
      this.rootSigns.set(parts[0], (this.rootSigns.get(parts[0]) ?? 0) + 1);
  }

  /** For the archive's own record: links that passed when they came, and that later ones turned outward. */
  *lateFindings(): Generator<Finding> {
    for (const [name, target] of this.passedLinks) {
      if (this.isUnsafeSymlink(partsOf(name), target))
        yield finding('UNSAFE_LINK', `through later links, ${name} leads out of it`);
    }
  }

  /** Directories need no entry of their own. Gives a file that stands where one must. */
  private noteDirectoriesAbove(parts: string[]): string | undefined {
    for (let length = Math.min(parts.length - 1, DEEPEST_IMPLIED); length > 0; length--) {
      const name = parts.slice(0, length).join('/');
      if (this.isDirectory.has(name)) return this.isDirectory.get(name) || this.links.has(name) ? undefined : name;
      this.isDirectory.set(name, true);
      if (!this.spellings.has(fold(name))) this.spellings.set(fold(name), name);
    }
    return undefined;
  }

  private leadsOut(parts: string[], isInRoot: boolean): boolean {
    if (this.links.size === 0 && !parts.includes('..')) return false;
    const resolution = resolveBelow(
      parts,
      (path) => this.links.get(path),
      (target) => (isInRoot ? target : undefined),
    );
    return 'problem' in resolution && resolution.problem === 'outside';
  }

  private isUnsafeHardLink(target: string): boolean {
    return isAbsolute(target) || hasDotDot(target) || this.leadsOut(partsOf(target).slice(0, -1), false);
  }

  /** In a root file system, or a package for one, an absolute target is meant from the archive's own root. */
  private isUnsafeSymlink(parts: string[], target: string): boolean {
    const [top = '', second = ''] = parts;
    const isInRoot =
      ROOT_DIRECTORIES.test(top) ||
      (ROOT_DIRECTORIES.test(second) && (this.rootSigns.get(top) ?? 0) >= SIGNS_OF_A_ROOT) ||
      ['bin', 'etc', 'usr'].every((name) => this.isDirectory.has(name));
    if (target.startsWith('/')) return !isInRoot;
    return (
      isAbsolute(target) || this.leadsOut([...parts.slice(0, -1), ...partsOf(target.replaceAll('\\', '/'))], isInRoot)
    );
  }
}
