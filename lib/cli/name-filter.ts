import type { EntryInfo } from '../entry';
import type { WalkerOptions } from '../walker/settings';
import type { Flag, ParsedFlags } from './flags';

export const FILTER_FLAGS: Flag[] = [
  { name: 'include', value: 'GLOB', help: 'take only files that match, with or without their compression suffix' },
  { name: 'exclude', value: 'GLOB', help: 'skip files and archives that match' },
  { name: 'exclude-dir', value: 'GLOB', help: 'skip directories that match, on disk and in archives' },
];

interface NameFilter extends Pick<WalkerOptions, 'fileMatcher' | 'archiveMatcher'> {
  directoryMatcher?: (path: string) => boolean;
}

/** As in GNU grep, a glob matches a name from any slash on. */
function compile(glob: string): (name: string) => boolean {
  const { Minimatch } = require('minimatch') as typeof import('minimatch');
  const bare = glob.replace(/^(\.?\/)+|\/+$/g, '');
  const pattern = new Minimatch(`**/${bare}`, { dot: true, nocomment: true, nonegate: true });
  return (name) => pattern.match(name.replace(/^(\.{0,2}\/)+/, '').replace(/\/\.{1,2}(?=\/)/g, ''));
}

/** The matchers for --include, --exclude and --exclude-dir. The last glob that matches a file decides. */
export function nameFilter(flags: ParsedFlags): NameFilter {
  const rules = flags.given
    .filter(({ name }) => name === 'include' || name === 'exclude')
    .map(({ name, value }) => ({ includes: name === 'include', matches: compile(value) }));
  const directories = flags.all('exclude-dir').map(compile);
  if (rules.length === 0 && directories.length === 0) return {};

  const isExcludedDirectory = (name: string): boolean => directories.some((matches) => matches(name));
  const isUnderExcluded = ({ name, path, type }: EntryInfo): boolean => {
    // On disk, directoryMatcher has pruned them.
    if (path.length === 1 || directories.length === 0) return false;
    const parts = name.split('/');
    return parts.some(
      (_, at) =>
        (at < parts.length - 1 || type === 'directory') && isExcludedDirectory(parts.slice(0, at + 1).join('/')),
    );
  };
  const verdictOn = (...names: string[]): boolean | undefined =>
    rules.findLast(({ matches }) => names.some(matches))?.includes;
  return {
    fileMatcher: (filepath, info) =>
      !isUnderExcluded(info) && (verdictOn(filepath, info.name) ?? !rules.at(0)?.includes),
    archiveMatcher: (name, info) => !isUnderExcluded(info) && verdictOn(name) !== false,
    directoryMatcher: (path) => !isExcludedDirectory(path),
  };
}
