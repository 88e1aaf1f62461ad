/** As on Linux. */
const MOST_LINKS = 40;

/** The parts of a name that count: not empty ones, nor dots. */
export function partsOf(name: string): string[] {
  return name.split('/').filter((part) => part !== '' && part !== '.');
}

/** One spelling for all the ways to store a name: `./a//b` and `/a/b` are `a/b`. */
export function normalName(name: string): string {
  return /(^|\/)\.?(\/|$)/.test(name) ? partsOf(name).join('/') : name;
}

export type Resolution = { parts: string[] } | { problem: 'outside' | 'loop' };

/**
 * Follows a path below some root as the kernel would, through every symbolic link on it.
 * `linkAt` gives the target of the link at a resolved path, if that is one. `rooted` says where an absolute target
 * leads: to a path below the root, or, if it gives nothing, outside.
 */
export function resolveBelow(
  path: readonly string[],
  linkAt: (path: string) => string | undefined,
  rooted: (target: string) => string | undefined,
): Resolution {
  const pending = path.toReversed();
  let parts: string[] = [];
  for (let links = 0, part; (part = pending.pop()) !== undefined;) {
    if (part === '..') {
      if (parts.pop() === undefined) return { problem: 'outside' };
      continue;
    }
    let target = linkAt([...parts, part].join('/'));
    if (target === undefined) {
      parts.push(part);
      continue;
    }
    if (++links > MOST_LINKS) return { problem: 'loop' };
    if (target.startsWith('/')) [parts, target] = [[], rooted(target)];
    if (target === undefined) return { problem: 'outside' };
    for (const next of partsOf(target).reverse()) pending.push(next);
  }
  return { parts };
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
