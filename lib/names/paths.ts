/** As on Linux. */
export const MOST_LINKS = 40;
/** Characters in all the link targets on one path. Without a bound, every name could cost as much as the longest link. */
const MOST_FOLLOWED = 32767;
/** V8 hashes a longer string by its length alone. */
const LONGEST_HASHED = 16383;

export const TOO_LONG_TO_FOLLOW = `links whose targets pass the limit of ${MOST_FOLLOWED} characters`;

/** The parts of a name that count: not empty ones, nor dots. */
export function partsOf(name: string): string[] {
  return name.split('/').filter((part) => part !== '' && part !== '.');
}

/** One spelling for all the ways to store a name: `./a//b` and `/a/b` are `a/b`. */
export function normalName(name: string): string {
  return /(^|\/)\.?(\/|$)/.test(name) ? partsOf(name).join('/') : name;
}

export function withoutTrailingSlash(name: string): string {
  let end = name.length;
  while (end > 1 && name.charCodeAt(end - 1) === 0x2f) end--;
  return end === name.length ? name : name.slice(0, end);
}

/** Stands for a normal name in a Map, where many very long ones would each be compared with all the others. */
export function keyOf(name: string): string {
  if (name.length <= LONGEST_HASHED) return name;
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  return `/${createHash('sha256').update(name).digest('base64')}`;
}

/** The symbolic links below some root. A `Place` is what it remembers of a directory, so as not to start from the root. */
export interface Links<Place extends number | boolean | object> {
  readonly root: Place;
  /** `..` leads from the root to itself, and not outside. */
  readonly stopsAtRoot?: boolean;
  /** The target of the link at `parts`, or else the place there. `above` is the place of their parent. */
  step(above: Place, parts: readonly string[]): Place | string;
}

export type Resolution = { parts: string[] } | { problem: 'outside' | 'loop' | 'long' };

/**
 * Follows a path below some root as the kernel would, through every symbolic link on it.
 * `rooted` says where an absolute target leads: to a path below the root, or, if it gives nothing, outside.
 */
export function resolveBelow<Place extends number | boolean | object>(
  path: readonly string[],
  links: Links<Place>,
  rooted: (target: string) => string | undefined,
): Resolution {
  const pending = path.toReversed();
  const parts: string[] = [];
  const places: Place[] = [];
  for (let count = 0, followed = 0, part; (part = pending.pop()) !== undefined;) {
    if (part === '..') {
      if (parts.pop() === undefined && !links.stopsAtRoot) return { problem: 'outside' };
      places.pop();
      continue;
    }
    parts.push(part);
    const found = links.step(places.at(-1) ?? links.root, parts);
    if (typeof found !== 'string') {
      places.push(found);
      continue;
    }
    parts.pop();
    if (++count > MOST_LINKS) return { problem: 'loop' };
    if ((followed += found.length) > MOST_FOLLOWED) return { problem: 'long' };
    const isAbsolute = found.startsWith('/');
    const target = isAbsolute ? rooted(found) : found;
    if (target === undefined) return { problem: 'outside' };
    if (isAbsolute) parts.length = places.length = 0;
    for (const next of partsOf(target).reverse()) pending.push(next);
  }
  return { parts };
}

/** Says how a path fails to stay below its root, unless it does. A loop leads nowhere; links too long to follow may lead anywhere. */
export function escapeOf(resolution: Resolution): 'outside' | 'long' | undefined {
  return 'problem' in resolution && resolution.problem !== 'loop' ? resolution.problem : undefined;
}

/** Whether `..` takes these parts above where they start, links aside. */
export function climbsOut(parts: readonly string[]): boolean {
  let depth = 0;
  return parts.some((part) => (depth += part === '..' ? -1 : 1) < 0);
}

/** For a file that is renamed when it is whole. It is opened exclusively, so the name need not be secret. */
export function temporaryName(): string {
  return `.tarwalker-${process.pid}-${Math.random().toString(36).slice(2)}`;
}
