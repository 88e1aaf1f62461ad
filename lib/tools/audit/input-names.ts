import { posix } from 'node:path';
import { directoryNamed, gatherInputs, type PlainInput, type Settings } from '../../walker';

/** One spelling for a path on disk, whichever system wrote it. */
export function diskName(path: string): string {
  return posix.normalize(path.replaceAll('\\', '/')).replace(/^\.\//, '');
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Each with its last slash, from the empty one down. */
export function foldersAbove(path: string): string[] {
  return ['', ...[...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1))];
}

/** Tells how much of a record's first name is the input's own. */
export class InputNames {
  areSeveral = false;
  private readonly files = new Set<string>();
  /** Each with its last slash. */
  private readonly directories = new Set<string>();

  async learn(given: readonly PlainInput[], settings: Settings, signal: AbortSignal): Promise<void> {
    const inputs = await gatherInputs(settings.files, given);
    this.areSeveral = inputs.length > 1;
    for (const input of inputs) {
      const directory = await directoryNamed(settings, input, signal);
      if (directory !== undefined) this.directories.add(diskName(`${directory || '.'}/`));
      else if (typeof input === 'string') this.files.add(diskName(input));
    }
  }

  /** For the `diskName` of a file that was found in a directory input: that directory. Nothing for an input itself. */
  directoryOf(file: string): string | undefined {
    if (this.files.has(file)) return undefined;
    return foldersAbove(file).findLast((each) => file !== each && this.directories.has(each));
  }
}
