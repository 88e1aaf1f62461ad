import { CODECS } from '../../codecs';
import { firstFew } from '../../errors';
import { FORMATS } from '../../formats';
import { addFacts, type Facts, type Host } from '../../jobs';
import { compileGlob, type Glob } from '../../names/glob';
import { asNameTest, type Named, Suffixes, type WalkerOptions } from '../../walker';
import type { Terminal } from '../output/terminal';
import { type Flag, ParsedFlags, UsageError } from '.';
import { zonesOf } from './zones';

export const FILTER_FLAGS: Flag[] = [
  { name: 'include', value: 'GLOB', help: 'take only files that match, with or without their compression suffix' },
  { name: 'exclude', value: 'GLOB', help: 'skip files and archives that match' },
  { name: 'exclude-dir', value: 'GLOB', help: 'skip directories that match, on disk and in archives' },
  { name: 'newer', value: 'TIME', help: "take only files modified from TIME on, as in '2026-03-01 02:10' (UTC)" },
  { name: 'older', value: 'TIME', help: 'take only files modified before TIME' },
];

interface Matchers extends Pick<WalkerOptions, 'fileMatcher' | 'archiveMatcher'> {
  directoryMatcher?: (path: string) => boolean;
}

declare module '../../jobs/job' {
  interface Facts {
    /** How often the filters took a name, and how often they did not. */
    passed?: number;
    refused?: number;
    /** The inputs among the latter. */
    dropped?: string[];
  }
}

/** The modification times that are taken, in POSIX seconds. */
type Period = [from: number, before: number];

function periodOf(flags: ParsedFlags): Period | undefined {
  const [newer, older] = [flags.value('newer'), flags.value('older')];
  if (newer === undefined && older === undefined) return undefined;
  const clock = new (require('../../text/time') as typeof import('../../text/time')).Clock(zonesOf(flags));
  const from = newer === undefined ? -Infinity : clock.parse(newer, 'newer');
  const before = older === undefined ? Infinity : clock.parse(older, 'older');
  if (from >= before) throw new UsageError('--newer must be before --older, or no file could be taken');
  return [from, before];
}

/** A filter as plain data. */
interface FilterData {
  given: ParsedFlags['given'];
  named: string[];
  period: Period | undefined;
}

/** Keeps one very deep name from costing the square of its length. */
const DEEPEST_DIRECTORY = 256;

/** Judges names by --include, --exclude and --exclude-dir, and times by --newer and --older. The last glob that matches a file decides. */
class NameFilter {
  readonly named = new Set<string>();
  /** The archives on the way to the inputs that are locations. */
  private readonly locatedArchives = new Set<string>();
  private readonly rules: { includes: boolean; matches: Glob }[];
  private readonly directories: Glob[];
  private readonly suffixes = new Suffixes(CODECS, FORMATS, false);
  readonly facts: Facts = {};
  private lastArchive = { path: [] as readonly string[], isIncluded: false, holdsInput: true };

  constructor(
    flags: ParsedFlags,
    readonly period: Period | undefined,
    readonly note = (facts: Facts): void => addFacts(this.facts, facts),
  ) {
    this.rules = flags.given
      .filter(({ name }) => name === 'include' || name === 'exclude')
      .map(({ name, value }) => ({ includes: name === 'include', matches: compileGlob(value) }));
    this.directories = flags.all('exclude-dir').map(compileGlob);
  }

  readonly matchers: Matchers = {
    fileMatcher: asNameTest((filepath: string, info: Named) => {
      const verdict =
        this.isInPeriod(info) &&
        !this.isUnderExcluded(info) &&
        this.verdictOn(info.path, filepath === info.name ? [filepath] : [filepath, info.name]);
      const isTaken = verdict ?? (!this.rules.at(0)?.includes || this.archiveOf(info.path).isIncluded);
      if (!isTaken) this.noteRefusal(info.path);
      else if (verdict ?? info.type !== 'directory') this.note({ passed: 1 });
      return isTaken;
    }),
    archiveMatcher: (name, info) => !this.isUnderExcluded(info) && this.verdictOn(info.path, [name]) !== false,
    directoryMatcher: (path) => {
      const isExcluded = this.isExcludedDirectory(path);
      if (isExcluded) this.noteRefusal([path]);
      return !isExcluded;
    },
  };

  noteInput(name: string): void {
    this.named.add(name);
    for (const { index } of name.matchAll(/:/g)) this.locatedArchives.add(name.slice(0, index));
  }

  /** What the filters did that the user may not have meant. */
  complaint(): string | undefined {
    const { passed, refused } = this.facts;
    const noted = new Set(this.facts.dropped);
    const dropped = [...this.named].filter((name) => noted.has(name));
    if (dropped.length > 0) return `the filters dropped ${firstFew(dropped, 'more of the inputs')}`;
    return refused && !passed ? 'the filters let no file through' : undefined;
  }

  /** A time of 0 says that none was kept, and such a file could be from any time. */
  private isInPeriod(member: Named): boolean {
    const { period } = this;
    const mtime = period && member.mtime;
    return !mtime || (mtime >= period[0] && mtime < period[1]);
  }

  private noteRefusal(path: readonly string[]): void {
    const location = this.archiveOf(path).holdsInput ? path.join(':') : undefined;
    this.note(
      location !== undefined && this.named.has(location) ? { refused: 1, dropped: [location] } : { refused: 1 },
    );
  }

  private verdictOn(path: readonly string[], names: string[]): boolean | undefined {
    const isFoundOnDisk = path.length === 1 && !this.named.has(path[0]);
    return this.rules.findLast(({ matches }) => names.some((name) => matches(name, isFoundOnDisk)))?.includes;
  }

  /**
   * Of the archive that a member is in, which its neighbours share. An input that was named is searched for what the
   * globs select. An archive that was found can be selected itself.
   */
  private archiveOf(member: readonly string[]): typeof this.lastArchive {
    const last = this.lastArchive;
    if (last.path.length === member.length - 1 && last.path.every((name, depth) => name === member[depth])) return last;
    const path = member.slice(0, -1);
    const isNamed = (location: string): boolean => this.named.has(location) || this.locatedArchives.has(location);
    const isIncluded = (name: string, depth: number): boolean =>
      !isNamed(path.slice(0, depth + 1).join(':')) &&
      this.verdictOn(path.slice(0, depth + 1), [name, this.suffixes.claimsOf(name).filepath]) === true;
    const holdsInput = path.length === 0 || this.locatedArchives.has(path.join(':'));
    return (this.lastArchive = { path, isIncluded: path.some(isIncluded), holdsInput });
  }

  private isExcludedDirectory(name: string): boolean {
    return this.directories.some((matches) => matches(name, true));
  }

  private isUnderExcluded({ name, path, type }: Named): boolean {
    // On disk, directoryMatcher has pruned them.
    if (path.length === 1 || this.directories.length === 0) return false;
    const parts = name
      .split('/')
      .slice(0, type === 'directory' ? undefined : -1)
      .slice(0, DEEPEST_DIRECTORY);
    return parts.some((_, at) => this.isExcludedDirectory(parts.slice(0, at + 1).join('/')));
  }
}

const filters = new WeakMap<ParsedFlags, NameFilter>();

/** The matchers for the flags. `named` are inputs that the user gave. */
export function nameFilter(flags: ParsedFlags, named: readonly string[] = []): Matchers {
  if (!flags.last(...FILTER_FLAGS.map(({ name }) => name))) return {};
  const filter = filters.get(flags) ?? new NameFilter(flags, periodOf(flags));
  filters.set(flags, filter);
  for (const name of named) filter.noteInput(name);
  return filter.matchers;
}

/** What threads need to judge names as `nameFilter` does. The inputs must be known by now. */
export function filterForThreads(flags: ParsedFlags): Pick<Host, 'matchers' | 'onFacts'> {
  const filter = filters.get(flags);
  if (!filter) return {};
  const matchers: FilterData = { given: flags.given, named: [...filter.named], period: filter.period };
  return { matchers, onFacts: filter.note };
}

export function matchersInThread({ given, named, period }: FilterData, note: (facts: Facts) => void): Matchers {
  const filter = new NameFilter(new ParsedFlags(given, []), period, note);
  for (const name of named) filter.noteInput(name);
  const { fileMatcher, archiveMatcher } = filter.matchers;
  return { fileMatcher, archiveMatcher };
}

/** After a command's work: gives NOTHING_SELECTED, once, and says whether there was such a warning. */
export function reportUnselected(flags: ParsedFlags, terminal: Terminal): boolean {
  const complaint = filters.get(flags)?.complaint();
  if (complaint === undefined) return false;
  filters.delete(flags);
  const given = FILTER_FLAGS.filter(({ name }) => flags.has(name)).map(({ name }) => `--${name}`);
  terminal.complain(
    `${flags.has('strict') ? '' : 'warning: '}${complaint} (NOTHING_SELECTED); check ${given.join(' and ')}`,
  );
  return true;
}
