import { normalize, sep } from 'node:path';
import { kindOnDisk, type PlainInput } from '../../walker';

/** One spelling for a path on disk, whichever system wrote it. */
export function diskName(path: string): string {
  return path.replaceAll('\\', '/').replace(/^(\.\/+)+/, '');
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Tells how much of a record's first name is the input's own. */
export class InputNames {
  readonly areSeveral: boolean;
  private readonly files = new Set<string>();
  /** Each with its last slash, the longest first. */
  private readonly directories: string[] = [];

  constructor(inputs: readonly PlainInput[]) {
    this.areSeveral = inputs.length > 1;
    for (const input of inputs) {
      if (typeof input !== 'string') continue;
      if (kindOnDisk(input) === 'directory') this.directories.push(diskName(normalize(input + sep)));
      else this.files.add(input);
    }
    this.directories.sort((a, b) => b.length - a.length);
  }

  /** For a file that was found in a directory, its name below that. Nothing for an input itself. */
  below(first: string): string | undefined {
    if (this.directories.length === 0 || this.files.has(first)) return undefined;
    const name = diskName(normalize(first));
    const directory = this.directories.find((each) => name.startsWith(each));
    return directory === undefined ? undefined : name.slice(directory.length);
  }
}
