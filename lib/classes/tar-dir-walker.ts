import type { EntryInfo } from '../api/entry';
import type { NamePattern, Summary, TarDirWalkerOptions } from '../api/options';
import { DISK_FILE_RULES, TREE_RULES } from '../walker';
import { RULES, TarWalker } from './tar-walker';

/**
 * A `TarWalker` that also walks directory trees, in sorted order, and can go on from where an earlier walk stopped.
 *
 * @example
 * await new TarDirWalker({ recurse: true, fileHandler: (_file, path) => console.log(path) }).handlePath('backups');
 */
export class TarDirWalker<R = never, P extends NamePattern = string, V = unknown, D = unknown> extends TarWalker<
  R,
  P,
  V,
  D
> {
  /** @internal */
  static override readonly [RULES] = { ...TarWalker[RULES], ...TREE_RULES, ...DISK_FILE_RULES };

  directoryMatcher?(path: string, info: EntryInfo): unknown;
  diskFileMatcher?(path: string, info: EntryInfo): unknown;
  onDirectory?(start: boolean, path: string, info: EntryInfo): unknown;
  onFileDone?(path: string, summary: Summary): unknown;

  constructor(options?: TarDirWalkerOptions<R, P, V, D>);
  /** For `super(…)`, where the matcher's type cannot be inferred. */
  constructor(options: TarDirWalkerOptions<unknown, NamePattern, V, D>);
  constructor(options: object = {}) {
    super(options);
  }
}
