import type { Finding } from '../../api/audit';
import type { EntryInfo } from '../../api/entry';
import type { Reading, Subject } from '../../formats/inspector';
import { quoted } from '../../formats/remarks';
import { NOT_ASCII } from '../../names/decoder';
import { LinkTable } from '../../names/link-table';
import { escapeOf, keyOf, normalName, partsOf, resolveBelow, TOO_LONG_TO_FOLLOW } from '../../names/paths';
import { finding } from './findings';

const ROOT_DIRECTORIES = /^(bin|boot|dev|etc|lib(32|64|x32)?|opt|proc|run|sbin|srv|sys|usr|var)$/;
/** This many of them in a top directory make it a root file system. */
const SIGNS_OF_A_ROOT = 3;

/** Keeps one very deep name from costing the square of its length. */
const DEEPEST_IMPLIED = 64;

type Escape = ReturnType<typeof escapeOf>;

const LEADS = {
  outside: 'leads out of the archive',
  long: `may lead out of the archive, through ${TOO_LONG_TO_FOLLOW}`,
};

function isAbsolute(name: string): boolean {
  return /^([/\\]|[a-z]:[/\\])/i.test(name);
}

/** In a root file system, a leading slash is the archive's own root. */
function isRootedElsewhere(name: string, isKnownRoot: boolean): boolean {
  return isAbsolute(name) && !(isKnownRoot && name.startsWith('/'));
}

/** Backslashes count, as the archive may be unpacked on Windows. */
function hasDotDot(name: string): boolean {
  return /(^|[/\\])\.\.([/\\]|$)/.test(name);
}

function foldedKeyOf(name: string): string {
  return keyOf((NOT_ASCII.test(name) ? name.normalize('NFC') : name).toLowerCase());
}

/** The checks that depend on the other names in one archive. */
export class NameChecks {
  private readonly isDirectory = new Map<string, boolean>();
  private readonly spellings = new Map<string, string>();
  private readonly links = new LinkTable();
  private readonly passedLinks = new Map<string, [name: string, target: string, stored: string]>();
  private readonly rootSigns = new Map<string, number>();

  /** Those that would be false if the archive were known to be a root file system also go to `safeInRoot`. */
  check(info: EntryInfo, safeInRoot: Finding[]): Finding[] {
    const { name, type, linkTarget = '' } = info;
    const parts = partsOf(name);
    const findings: Finding[] = [];
    const pathProblem = this.problemOfPath(name, parts, false);
    if (pathProblem) {
      findings.push(finding('UNSAFE_PATH', pathProblem));
      if (!this.problemOfPath(name, parts, true)) safeInRoot.push(findings[0]);
    }

    const linkEscape = this.escapeOfLink(info, parts, false);
    if (linkEscape) {
      const found = finding('UNSAFE_LINK', `${LEADS[linkEscape]}, to ${linkTarget}`);
      if (!this.escapeOfLink(info, parts, true)) safeInRoot.push(found);
      findings.push(found);
    }

    const normal = normalName(name);
    const key = keyOf(normal);
    const blocker = this.noteDirectoriesAbove(parts);
    if (blocker !== undefined)
      findings.push(finding('DUPLICATE_NAME', `needs a directory in place of the earlier file ${blocker}`));
    if (type === 'symlink' && !linkEscape) this.passedLinks.set(key, [normal, linkTarget, name]);
    else this.passedLinks.delete(key);
    const folded = foldedKeyOf(normal);
    const spelling = this.spellings.get(folded) ?? normal;
    // Two directories merge, and nothing is lost.
    const clashesWith = (other: string): boolean =>
      this.isDirectory.has(other) && !(type === 'directory' && this.isDirectory.get(other));
    if (clashesWith(key)) findings.push(finding('DUPLICATE_NAME', 'shadows an earlier entry of the same name'));
    else if (clashesWith(keyOf(spelling)))
      findings.push(finding('CASE_COLLISION', `is the same file as ${spelling} where letter case is ignored`));

    this.spellings.set(folded, spelling);
    this.isDirectory.set(key, type === 'directory');
    this.links.set(parts, type === 'symlink' ? linkTarget : undefined);
    if (parts.length === 2 && ROOT_DIRECTORIES.test(parts[1]))
      this.rootSigns.set(parts[0], (this.rootSigns.get(parts[0]) ?? 0) + 1);
    return findings;
  }

  /** For what another extractor makes of `subject`. It is not remembered, and what `check` finds is not found again. */
  *checkOther(reading: Reading, subject: Subject): Generator<Finding> {
    const { name, linkTarget = '' } = reading;
    const parts = partsOf(name);
    const isOwnName = typeof subject === 'object' && subject.name === name;
    const as = `as some extractors read it, ${quoted(name)}`;
    const pathProblem = isOwnName ? undefined : this.problemOfPath(name, parts, false);
    if (pathProblem) yield finding('UNSAFE_PATH', `${as}, ${pathProblem}`);
    const linkEscape = this.escapeOfLink(reading, parts, false);
    if (linkEscape) yield finding('UNSAFE_LINK', `${as} ${LEADS[linkEscape]}, to ${linkTarget}`);
  }

  /** For the archive's own record: links that passed when they came, and that later ones turned outward. */
  *lateFindings(archive: string[]): Generator<Finding> {
    for (const [name, target, stored] of this.passedLinks.values()) {
      const escape = this.escapeOfSymlink(partsOf(name), target);
      const leads = escape === 'long' ? LEADS.long : 'leads out of it';
      if (escape) yield finding('UNSAFE_LINK', `through later links, ${name} ${leads}`, [...archive, stored]);
    }
  }

  private problemOfPath(name: string, parts: string[], isKnownRoot: boolean): string | undefined {
    if (isRootedElsewhere(name, isKnownRoot)) return 'its name is absolute';
    if (hasDotDot(name)) return 'its name has ".."';
    const escape = this.links.isEmpty ? undefined : this.escapeAt(parts.slice(0, -1), isKnownRoot);
    return escape && `it lies behind a link that ${LEADS[escape]}`;
  }

  /** Directories need no entry of their own. Gives a file that stands where one must. */
  private noteDirectoriesAbove(parts: string[]): string | undefined {
    for (let length = Math.min(parts.length - 1, DEEPEST_IMPLIED); length > 0; length--) {
      const above = parts.slice(0, length);
      const name = above.join('/');
      const key = keyOf(name);
      if (this.isDirectory.has(key)) return this.isDirectory.get(key) || this.links.has(above) ? undefined : name;
      this.isDirectory.set(key, true);
      const folded = foldedKeyOf(name);
      if (!this.spellings.has(folded)) this.spellings.set(folded, name);
    }
    return undefined;
  }

  private escapeAt(parts: string[], isInRoot: boolean): Escape {
    if (this.links.isEmpty && !parts.includes('..')) return undefined;
    return escapeOf(resolveBelow(parts, this.links, (target) => (isInRoot ? target : undefined)));
  }

  private escapeOfLink({ type, linkTarget = '' }: Reading, parts: string[], isKnownRoot: boolean): Escape {
    if (type === 'symlink') return this.escapeOfSymlink(parts, linkTarget, isKnownRoot);
    if (type !== 'hardlink') return undefined;
    if (isRootedElsewhere(linkTarget, isKnownRoot) || hasDotDot(linkTarget)) return 'outside';
    return this.escapeAt(partsOf(linkTarget).slice(0, -1), isKnownRoot);
  }

  /** In a root file system, or a package for one, an absolute target is meant from the archive's own root. */
  private escapeOfSymlink(parts: string[], target: string, isKnownRoot = false): Escape {
    const [top = '', second = ''] = parts;
    const isInRoot =
      isKnownRoot ||
      ROOT_DIRECTORIES.test(top) ||
      (ROOT_DIRECTORIES.test(second) && (this.rootSigns.get(top) ?? 0) >= SIGNS_OF_A_ROOT) ||
      ['bin', 'etc', 'usr'].every((name) => this.isDirectory.has(name));
    if (target.startsWith('/')) return isInRoot ? undefined : 'outside';
    if (isAbsolute(target)) return 'outside';
    return this.escapeAt([...parts.slice(0, -1), ...partsOf(target.replaceAll('\\', '/'))], isInRoot);
  }
}
