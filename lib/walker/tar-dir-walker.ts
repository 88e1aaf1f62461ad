import type { EntryInfo } from '../api/entry';
import type { NamePattern, Summary, TarDirWalkerOptions } from '../api/options';
import type { MaybePromise } from '../async/maybe-promise';
import type { InputFile } from '../reader/input-file';
import { DirectoryWalk, isDoneAlready } from './directory';
import { between } from './hooks';
import { TREE_RULES } from './settings';
import { EXPAND, RULES, TarWalker } from './tar-walker';
import { type Plan, Traversal } from './traversal';

/**
 * A `TarWalker` that also walks directory trees, in sorted order, and can go on from where an earlier walk stopped.
 *
 * @example
 * await new TarDirWalker({ recurse: true, fileHandler: (_file, path) => console.log(path) }).handlePath('backups');
 */
export class TarDirWalker<R = never, P extends NamePattern = string> extends TarWalker<R, P> {
  /** @internal */
  static override readonly [RULES] = { ...TarWalker[RULES], ...TREE_RULES };

  directoryMatcher?(path: string, info: EntryInfo): unknown;
  onDirectory?(start: boolean, path: string, info: EntryInfo): unknown;
  onFileDone?(path: string, summary: Summary): unknown;

  constructor(options?: TarDirWalkerOptions<R, P>);
  /** For `super(…)`, where the matcher's type cannot be inferred. */
  constructor(options: TarDirWalkerOptions);
  constructor(options: TarDirWalkerOptions = {}) {
    super(options);
  }

  /** @internal An input is a file, or every file below a directory. */
  protected override [EXPAND](input: InputFile, traversal: Traversal): Promise<void> {
    return expandTree(input, traversal);
  }
}

async function expandTree(input: InputFile, traversal: Traversal): Promise<void> {
  const { run } = traversal;
  const { options } = traversal.settings;
  const { onDirectory, onFileDone, startAfter } = options;

  const takeFile = (file: InputFile, siblings?: readonly Buffer[]): Promise<void> => {
    const isAnnounced = onFileDone && (file.info.type === 'file' || file.isImageFolder) && file.diskPath !== undefined;
    return traversal.take(file, siblings, isAnnounced ? (summary) => onFileDone(file.info.name, summary) : undefined);
  };

  const aroundDirectory = async (info: EntryInfo, walkChildren: () => Promise<void>): Promise<void> => {
    if (!onDirectory) return walkChildren();
    await traversal.catchUp();
    if (run.isEnding) return;
    // At any concurrency, the closing call comes after the directory's files.
    return between(
      run,
      (start) => onDirectory(start, info.name, info),
      () => walkChildren().finally(() => traversal.queue.idle()),
    );
  };

  if (isDoneAlready(run.settings.files, input, startAfter)) return;
  if (input.info.type !== 'directory' || input.isImageFolder) return takeFile(input);
  const classify = (directory: InputFile): MaybePromise<InputFile> => traversal.asImageFolder(directory);
  return new DirectoryWalk(run, options, input, { takeFile, aroundDirectory, classify }).walk();
}

/** @internal A `TarDirWalker` for the tools, which have a visitor in place of a handler. */
export function traverse(plan: Plan): Promise<Summary> {
  return new Traversal(plan).walk(expandTree);
}
