// The globs of --include, --exclude and --exclude-dir, and of an audit's `ignore`.
import { NOT_ASCII } from './decoder';

const POSIX_CLASSES: Partial<Record<string, string>> = {
  alnum: '\\p{L}\\p{Nd}',
  alpha: '\\p{L}',
  blank: ' \\t',
  cntrl: '\\p{Cc}',
  digit: '0-9',
  graph: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}',
  lower: '\\p{Ll}',
  print: '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Zs}',
  punct: '\\p{P}\\p{S}',
  space: '\\s',
  upper: '\\p{Lu}',
  xdigit: '0-9A-Fa-f',
};

const minimatch = () => require('minimatch') as typeof import('minimatch');

/** An escape, a bracket expression, or one character. */
const TOKEN = /\\.|\[[!^]?\]?(?:\[:\w+:\]|\\.|[^\]])*\](?<!\[[!^]?\])|./gsu;

function literal(token: string): string {
  return `\\u{${(token.replace(/^\\(?=.)/s, '').codePointAt(0) ?? 0).toString(16)}}`;
}

function bracketSource(token: string): string {
  const isNegated = '!^'.includes(token[1]);
  const item = (_: string, name?: string, from = '', to?: string): string => {
    if (name !== undefined) return (Object.hasOwn(POSIX_CLASSES, name) ? POSIX_CLASSES[name] : undefined) ?? '';
    if (to === undefined) return literal(from);
    return from.replace(/^\\/, '') <= to.replace(/^\\/, '') ? `${literal(from)}-${literal(to)}` : '';
  };
  const items = token.slice(isNegated ? 2 : 1, -1).replace(/\[:(\w+):\]|(\\.|.)(?:-(\\.|.))?/gsu, item);
  return `[${isNegated ? '^' : ''}${items}]`;
}

/** fnmatch(3), from any slash on. The runs between stars have fixed lengths, so the first place for each will do. */
function wildcard(glob: string): (name: string) => boolean {
  const runs = [''];
  for (const token of glob.match(TOKEN) ?? []) {
    if (token === '*') runs.push('');
    else runs[runs.length - 1] += token === '?' ? '.' : /^\[./s.test(token) ? bracketSource(token) : literal(token);
  }
  const finders = runs.map(
    (run, at) => new RegExp(`${at === 0 ? '(?<=^|/)' : ''}${run}${at === runs.length - 1 ? '$' : ''}`, 'gsu'),
  );
  return (name) => {
    let from = 0;
    return finders.every((finder) => {
      finder.lastIndex = from;
      const isFound = finder.test(name);
      from = finder.lastIndex;
      return isFound;
    });
  };
}

/** `byBaseName`: a glob with no slash sees only the last part, as for the files that `grep -r` finds on disk. */
export type Glob = (name: string, byBaseName: boolean) => boolean;

/** Matches what GNU grep and tar would, and what minimatch would, with its braces; in any Unicode normalisation. */
export function compileGlob(glob: string): Glob {
  const bare = glob.replace(/^(\.?\/)+|\/+$/g, '');
  const spellings = [...new Set([bare, bare.normalize()])];
  const expanded = spellings.flatMap((each) => (each.includes('{') ? minimatch().braceExpand(each) : []));
  const wildcards = [...new Set([...spellings, ...expanded])].map(wildcard);
  // Only these mean something to minimatch that the wildcards do not cover.
  const extended = /\(|\*\*|\/\.?\.?\//.test(bare) ? spellings : [];
  const patterns = extended.map(
    (each) => new (minimatch().Minimatch)(`**/${each}`, { dot: true, nocomment: true, nonegate: true }),
  );
  const matches = (name: string): boolean =>
    wildcards.some((test) => test(name)) || patterns.some((pattern) => pattern.match(name));
  return (name, byBaseName) => {
    const portable = process.platform === 'win32' ? name.replaceAll('\\', '/') : name;
    const tidy = portable.replace(/^(\.{0,2}\/)+|\/+$/g, '').replace(/\/\.{0,2}(?=\/)/g, '');
    const seen = byBaseName && !bare.includes('/') ? tidy.slice(tidy.lastIndexOf('/') + 1) : tidy;
    // The star of a glob that starts with one and a slash may stand for the dot of a stored "./".
    const isDotStarred = bare.startsWith('*/') && portable.startsWith('./');
    const test = (each: string): boolean => (isDotStarred && matches(`./${each}`)) || matches(each);
    return test(seen) || (NOT_ASCII.test(seen) && test(seen.normalize()));
  };
}
