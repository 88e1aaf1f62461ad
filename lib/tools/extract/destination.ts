import { lstatSync, mkdirSync, readlinkSync, realpathSync, type Stats } from 'node:fs';
import { isAbsolute, resolve, sep } from 'node:path';
import { codeOf, Fault } from '../../errors';
import { escapeOf, type Links, partsOf, type Resolution, resolveBelow, TOO_LONG_TO_FOLLOW } from '../../names/paths';
import { forFs, textOf } from './byte-paths';

const REFUSALS = {
  loop: 'the links above it go round in a loop',
  long: `it lies behind ${TOO_LONG_TO_FOLLOW}`,
  outside: 'it would be written outside the destination',
};

export function statsAt(path: string): Stats | undefined {
  try {
    return lstatSync(forFs(path), { throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

export function linkAt(path: string, stats = statsAt(path)): string | undefined {
  if (!stats?.isSymbolicLink()) return undefined;
  const target = readlinkSync(forFs(path), 'latin1');
  // A Windows target with a drive is made to look absolute, as it is.
  return sep === '/' ? target : (isAbsolute(target) ? '/' : '') + target.replaceAll(sep, '/');
}

/** The directory that is written to. It follows links itself, so that every path it gives has only real directories above it. */
export class Destination {
  readonly root: string;
  private readonly directories = new Map<string, string>();
  /** Neighbours mostly share their directory. */
  private last: { name: string; path: string } | undefined;

  constructor(
    path: string,
    /** If not, names and links may lead anywhere. */
    private readonly isConfined: boolean,
  ) {
    mkdirSync(path, { recursive: true });
    this.root = realpathSync.native(path, 'latin1');
  }

  /** Whether a path below the root may lead out of it, with the links as they now are. */
  leadsOut(parts: readonly string[]): boolean {
    return escapeOf(this.resolve(parts)) !== undefined;
  }

  /** The real path of a directory, which is made if it is missing. */
  directoryAt(name: string): string {
    if (name !== this.last?.name) this.last = { name, path: this.directories.get(name) ?? this.makeDirectory(name) };
    return this.last.path;
  }

  /** The parts below the root of a path that this gave. */
  partsOf(path: string): string[] {
    return partsOf(path.slice(this.root.length));
  }

  /** A link or a directory has changed, so paths must be followed anew. */
  forget(): void {
    this.directories.clear();
    this.last = undefined;
  }

  private makeDirectory(name: string): string {
    const path = this.isConfined ? this.confined(partsOf(name)) : resolve(this.root, name);
    try {
      mkdirSync(forFs(path), { recursive: true });
    } catch (error) {
      if (!['EEXIST', 'ENOTDIR'].includes(codeOf(error) ?? '')) throw error;
      throw new Fault('EXISTS', `${textOf(path)} is in the way: it is not a directory`, error);
    }
    this.directories.set(name, path);
    return path;
  }

  private resolve(parts: readonly string[]): Resolution {
    const prefix = `${this.root}/`;
    const rooted = (target: string): string | undefined =>
      `${target}/`.startsWith(prefix) ? target.slice(prefix.length) : undefined;
    // Nothing lies below what is no directory, so the disk is not asked.
    const links: Links<boolean> = {
      root: true,
      step(isInDirectory, below) {
        if (!isInDirectory) return false;
        const path = prefix + below.join('/');
        const stats = statsAt(path);
        return stats !== undefined && (linkAt(path, stats) ?? stats.isDirectory());
      },
    };
    return resolveBelow(parts, links, rooted);
  }

  private confined(parts: readonly string[]): string {
    const resolution = this.resolve(parts);
    if ('parts' in resolution) return [this.root, ...resolution.parts].join('/');
    throw new Fault('UNSAFE', REFUSALS[resolution.problem]);
  }
}
