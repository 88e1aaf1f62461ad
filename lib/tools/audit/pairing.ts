// Says which entries of two releases are the same one, though their names differ. A baseline and a diff both ask.
import { keyOf } from '../../names/paths';
import { getOrMake } from '../../util/lazily';

const QUALIFIER = 'alpha|beta|rc|cr|m|pre|dev|post|snapshot|final|release|ga|deb|dfsg|ubuntu|build|b|r|el|fc';
/** As conda and `git describe` add them: `py312h5eee18b`, `g1a2b3c4`. */
const BUILD_HASH = '[a-z\\d]{0,24}h[\\da-f]{7}|g[\\da-f]{7,40}';
/** It stands apart from the name: `web1` has none. */
const VERSION = new RegExp(
  `(?<![^-_.])v?\\d[a-z\\d]*(?:[-+~.:](?:\\d[a-z\\d]*|(?:${BUILD_HASH}|(?:${QUALIFIER})(?:\\d[a-z\\d]*)?)(?![a-z])))*`,
  'gi',
);

/** For one part of a name. */
export function withoutVersion(name: string): string {
  return name.replace(VERSION, '/');
}

/** Pairs those with equal keys, in order. Under `unique`, a key that several of one side have pairs none. */
export function pairBy<T>(
  [before, after]: readonly [T[], T[]],
  keyFor: (value: T) => string | undefined,
  onPair: (before: T, after: T) => void,
  { unique = false } = {},
): [T[], T[]] {
  if (before.length === 0 || after.length === 0) return [before, after];
  const groups = new Map<string, [T[], T[]]>();
  [before, after].forEach((values, side) => {
    for (const value of values) {
      const key = keyFor(value);
      if (key !== undefined) getOrMake(groups, keyOf(key), (): [T[], T[]] => [[], []])[side].push(value);
    }
  });
  const paired = new Set<T>();
  for (const [olds, news] of groups.values()) {
    if (unique && olds.length + news.length > 2) continue;
    for (let at = 0; at < Math.min(olds.length, news.length); at++) {
      paired.add(olds[at]).add(news[at]);
      onPair(olds[at], news[at]);
    }
  }
  return [before.filter((value) => !paired.has(value)), after.filter((value) => !paired.has(value))];
}
