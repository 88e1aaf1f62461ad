// Turns each input into its files: itself, or all below a directory.
import type { EntryInfo } from '../api/entry';
import type { Summary } from '../api/options';
import type { MaybePromise } from '../async/maybe-promise';
import type { InputFile } from '../reader/input-file';
import { DirectoryWalk, isDoneAlready } from './directory';
import { between } from './hooks';
import { type Plan, Traversal } from './traversal';

async function expandTree(input: InputFile, traversal: Traversal): Promise<void> {
  const { run } = traversal;
  const { options } = traversal.settings;
  const { diskFileMatcher, onDirectory, onFileDone, startAfter } = options;

  const takeFile = async (file: InputFile, siblings?: readonly Buffer[]): Promise<void> => {
    const { info, diskPath, isImageFolder } = file;
    const isOnDisk = info.type === 'file' && diskPath !== undefined;
    if (isOnDisk && diskFileMatcher && !(await run.guard(diskFileMatcher(info.name, info)))) {
      if (siblings) traversal.sets.refuse(file, siblings);
      return;
    }
    const isAnnounced = onFileDone && (isOnDisk || isImageFolder);
    await traversal.take(file, siblings, isAnnounced ? (summary) => onFileDone(info.name, summary) : undefined);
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

/** Walks as a `TarDirWalker` does, or under `refusesDirectories` as a `TarWalker`. */
export function traverse(plan: Plan): Promise<Summary> {
  return new Traversal(plan).walk(plan.refusesDirectories ? (input, all) => all.takeAsFile(input) : expandTree);
}
