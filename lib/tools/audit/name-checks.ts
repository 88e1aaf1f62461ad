import type { Finding } from '../../api/audit';
import type { EntryInfo } from '../../api/entry';
import type { Reading, Subject } from '../../formats/inspector';
import { quoted } from '../../formats/remarks';
import { LinkTable } from '../../names/link-table';
import { escapeOf, keyOf, normalName, partsOf, resolveBelow, TOO_LONG_TO_FOLLOW } from '../../names/paths';
import { finding } from './findings';
import { SeenNames } from './seen-names';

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
  return name.includes('..') && /(^|[/\\])\.\.([/\\]|$)/.test(name);
}

/** The checks that depend on the other names in one archive. */
export class NameChecks {
  private readonly seen = new SeenNames();
  /** The directory of the last name, with its slash, while it is known to be one. */
  private lastDirectory = '';
  private readonly links = new LinkTable();
  private readonly passedLinks = new Map<string, [name: string, target: string, stored: string]>();
  private readonly rootSigns = new Map<string, number>();

  /** Those that would be false if the archive were known to be a root file system also go to `safeInRoot`. */
  check(info: EntryInfo, safeInRoot: Finding[]): Finding[] {
    const { name, type, linkTarget = '' } = info;
    const normal = normalName(name);
    const findings: Finding[] = [];
    const pathProblem = this.problemOfPath(name, false);
    if (pathProblem) {
      findings.push(finding('UNSAFE_PATH', pathProblem));
      if (!this.problemOfPath(name, true)) safeInRoot.push(findings[0]);
    }

    const linkEscape = this.escapeOfLink(info, false);
    if (linkEscape) {
      const found = finding('UNSAFE_LINK', `${LEADS[linkEscape]}, to ${linkTarget}`);
      if (!this.escapeOfLink(info, true)) safeInRoot.push(found);
      findings.push(found);
    }

    const blocker = this.noteDirectoriesAbove(normal);
    if (blocker !== undefined)
      findings.push(finding('DUPLICATE_NAME', `needs a directory in place of the earlier file ${blocker}`));
    const isDirectory = type === 'directory';
    const earlier = this.seen.add(normal, isDirectory);
    // Two directories merge, and nothing is lost.
    const clash = earlier && [earlier, earlier.first].find((other) => other && !(isDirectory && other.isDirectory));
    if (clash) {
      findings.push(
        clash.name === normal
          ? finding('DUPLICATE_NAME', 'shadows an earlier entry of the same name')
          : finding('CASE_COLLISION', `is the same file as ${clash.name} where letter case is ignored`),
      );
    }
    if (earlier?.name === normal) [earlier.isDirectory, this.lastDirectory] = [isDirectory, ''];

    if (type === 'symlink' && !linkEscape) this.passedLinks.set(keyOf(normal), [normal, linkTarget, name]);
    else if (earlier) this.passedLinks.delete(keyOf(normal));
    if (type === 'symlink' || earlier) this.links.set(partsOf(name), type === 'symlink' ? linkTarget : undefined);
    const slash = normal.indexOf('/');
    if (slash > 0 && !normal.includes('/', slash + 1) && ROOT_DIRECTORIES.test(normal.slice(slash + 1))) {
      const top = normal.slice(0, slash);
      this.rootSigns.set(top, (this.rootSigns.get(top) ?? 0) + 1);
    }
    return findings;
  }

  /** For what another extractor makes of `subject`. It is not remembered, and what `check` finds is not found again. */
  *checkOther(reading: Reading, subject: Subject): Generator<Finding> {
    const { name, linkTarget = '' } = reading;
    const isOwnName = typeof subject === 'object' && subject.name === name;
    const as = `as some extractors read it, ${quoted(name)}`;
    const pathProblem = isOwnName ? undefined : this.problemOfPath(name, false);
    if (pathProblem) yield finding('UNSAFE_PATH', `${as}, ${pathProblem}`);
    const linkEscape = this.escapeOfLink(reading, false);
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

  private problemOfPath(name: string, isKnownRoot: boolean): string | undefined {
    if (isRootedElsewhere(name, isKnownRoot)) return 'its name is absolute';
    if (hasDotDot(name)) return 'its name has ".."';
    const escape = this.links.isEmpty ? undefined : this.escapeAt(partsOf(name).slice(0, -1), isKnownRoot);
    return escape && `it lies behind a link that ${LEADS[escape]}`;
  }

  /** Directories need no entry of their own. Gives a file that stands where one must. */
  private noteDirectoriesAbove(normal: string): string | undefined {
    const last = this.lastDirectory;
    if (!normal.includes('/', last.length) && normal.slice(0, last.length) === last) return undefined;
    const directory = normal.slice(0, normal.lastIndexOf('/') + 1);
    for (const above = partsOf(directory).slice(0, DEEPEST_IMPLIED); above.length > 0; above.pop()) {
      const name = above.join('/');
      const earlier = this.seen.add(name, true);
      if (earlier?.name !== name) continue;
      if (!earlier.isDirectory && !this.links.has(above)) return name;
      break;
    }
    this.lastDirectory = directory;
    return undefined;
  }

  private escapeAt(parts: string[], isInRoot: boolean): Escape {
    if (this.links.isEmpty && !parts.includes('..')) return undefined;
    return escapeOf(resolveBelow(parts, this.links, (target) => (isInRoot ? target : undefined)));
  }

  private escapeOfLink({ name, type, linkTarget = '' }: Reading, isKnownRoot: boolean): Escape {
    if (type === 'symlink') return this.escapeOfSymlink(partsOf(name), linkTarget, isKnownRoot);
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
      ['bin', 'etc', 'usr'].every((name) => this.seen.has(name));
    if (target.startsWith('/')) return isInRoot ? undefined : 'outside';
    if (isAbsolute(target)) return 'outside';
    return this.escapeAt([...parts.slice(0, -1), ...partsOf(target.replaceAll('\\', '/'))], isInRoot);
  }
}
