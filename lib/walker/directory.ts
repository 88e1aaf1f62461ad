import { lstatSync, readdirSync, type Stats, statSync } from 'node:fs';
import { sep } from 'node:path';
import type { DirectoryOptions } from '../api/options';
import { OpenInput } from '../bytes/input';
import type { EntryInfo } from '../entry';
import { codeOf, systemFault } from '../errors';
import { decodeUtf8Name } from '../name-decoder';
import { diskInfo, type InputFile } from '../reader/inputs';
import type { Run } from '../reader/run';

const SEPARATOR = Buffer.from(sep);

function identityOf(path: Buffer): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}:${ino}`;
}

/** Lists a tree depth first, each directory sorted by the bytes of its names. Paths stay bytes, as names need not be UTF-8. */
export class DirectoryWalk {
  private readonly ancestors: string[] = [];
  private readonly prefix: Buffer;
  private readonly rootLength: number;

  constructor(
    private readonly run: Run,
    private readonly options: DirectoryOptions,
    private readonly root: InputFile,
    private readonly take: (file: InputFile) => Promise<void>,
  ) {
    const { name } = root.info;
    const ending = name.endsWith(sep) || name.endsWith('/') ? '' : sep;
    this.prefix = Buffer.concat([Buffer.from(root.diskPath ?? name), Buffer.from(ending)]);
    this.rootLength = name.length + ending.length;
  }

  walk(): Promise<void> {
    return this.walkDirectory(this.prefix, this.root.info.name);
  }

  private async walkDirectory(prefix: Buffer, name: string): Promise<void> {
    const { run } = this;
    let names: Buffer[];
    try {
      names = readdirSync(prefix, 'buffer').sort((a, b) => Buffer.compare(a, b));
      this.ancestors.push(identityOf(prefix));
    } catch (error) {
      await run.report(systemFault(error), [name]);
      return;
    }
    for (let index = 0; index < names.length && !run.isEnding; index++) {
      await this.walkChild(Buffer.concat([prefix, names[index]]), index);
    }
    this.ancestors.pop();
  }

  private async walkChild(path: Buffer, index: number): Promise<void> {
    const { run, rootLength } = this;
    const { directoryMatcher } = this.options;
    let info: EntryInfo;
    try {
      info = diskInfo(path, this.statsOf(path), index);
    } catch (error) {
      await run.report(systemFault(error), [decodeUtf8Name(path)]);
      return;
    }
    const isDirectory = info.type === 'directory';
    if (isDirectory && directoryMatcher && !(await run.guard(directoryMatcher(info.name, info)))) return;
    await this.take({
      info,
      rootLength,
      isGiven: false,
      diskPath: path,
      open: () => OpenInput.ofFile(path, { regularOnly: true }),
    });
    if (isDirectory && !run.isEnding) await this.walkDirectory(Buffer.concat([path, SEPARATOR]), info.name);
  }

  /** A link that dangles, or that leads to a directory being walked, stays a link. */
  private statsOf(path: Buffer): Stats {
    const own = lstatSync(path);
    if (!own.isSymbolicLink() || !this.options.followSymlinks) return own;
    try {
      const target = statSync(path);
      return target.isDirectory() && this.ancestors.includes(identityOf(path)) ? own : target;
    } catch (error) {
      if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '')) return own;
      throw error;
    }
  }
}
