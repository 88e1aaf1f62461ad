import { isAbsolute, relative, sep } from 'node:path';
import type { EntryInfo } from '../api/entry';
import type { DirectoryOptions } from '../api/options';
import type { MaybePromise } from '../async/maybe-promise';
import { asFault, codeOf } from '../errors';
import { bytesOfEscapedName, decodeUtf8Name } from '../names/decoder';
import type { InputFile } from '../reader/input-file';
import type { Run } from '../reader/run';
import {
  type FileStatus,
  type FileSystem,
  infoAt,
  jointAfter,
  type ListedName,
  separatorAt,
} from '../storage/file-system';

interface DirectoryClient {
  /** Gets every entry below the root, directories too. */
  takeFile(file: InputFile, siblings: readonly Buffer[]): Promise<void>;
  /** May mark a directory as an image's folder, which is then taken as a file is. */
  classify?(directory: InputFile): MaybePromise<InputFile>;
  aroundDirectory?(info: EntryInfo, walkChildren: () => Promise<void>): Promise<void>;
}

/** Nothing is tidied away in a path that is not the disk's: `a//b` is the name `/b` in `a`. */
function namesBetween(files: FileSystem, root: string, path: string): string[] | undefined {
  if (files.isOnDisk(root)) {
    const way = relative(root, path);
    const names = way.split(sep).filter(Boolean);
    return names[0] === '..' || isAbsolute(way) ? undefined : names;
  }
  if (path === root) return [];
  const prefix = root + jointAfter(files, root);
  return path.startsWith(prefix) ? path.slice(prefix.length).split(/(?<=[^/])\//) : undefined;
}

/** The names that lead from an input to `startAfter`, if that is in it. */
function wayTo(files: FileSystem, startAfter: string | undefined, { info, diskPath }: InputFile): Buffer[] | undefined {
  if (startAfter === undefined || startAfter === '' || diskPath === undefined) return undefined;
  return namesBetween(files, info.name, startAfter)?.map((name) => bytesOfEscapedName(name) ?? Buffer.from(name));
}

export function isDoneAlready(files: FileSystem, input: InputFile, startAfter: string | undefined): boolean {
  return (input.info.type === 'file' || input.isImageFolder === true) && wayTo(files, startAfter, input)?.length === 0;
}

/** In a bucket, one name may be both a file's and a directory's. The file comes first. */
function inWalkOrder(a: ListedName, b: ListedName): number {
  return Buffer.compare(a, b) || Number(a.status?.type === 'directory') - Number(b.status?.type === 'directory');
}

/** Negative if a name was done before `way`, 0 if it is on it, and else positive. */
function orderTo(way: readonly Buffer[], names: readonly Buffer[], index: number): number {
  const order = way.length > 0 ? Buffer.compare(names[index], way[0]) : 1;
  if (order !== 0) return order;
  const hasTwinAt = (other: number): boolean => other in names && names[other].equals(names[index]);
  if (way.length === 1) return hasTwinAt(index - 1) ? 1 : -1;
  return hasTwinAt(index + 1) ? -1 : 0;
}

/** Lists a tree depth first, each directory sorted by the bytes of its names. Paths stay bytes, as names need not be UTF-8. */
export class DirectoryWalk {
  private readonly ancestors: string[] = [];
  private readonly separator: Buffer;
  private readonly prefix: Buffer;
  private readonly rootLength: number;

  constructor(
    private readonly run: Run,
    private readonly options: DirectoryOptions,
    private readonly root: InputFile,
    private readonly client: DirectoryClient,
  ) {
    const { name } = root.info;
    const ending = jointAfter(run.settings.files, name);
    this.separator = Buffer.from(separatorAt(run.settings.files, name));
    this.prefix = Buffer.concat([Buffer.from(root.diskPath ?? name), Buffer.from(ending)]);
    this.rootLength = name.length + ending.length;
  }

  walk(): Promise<void> {
    const way = wayTo(this.run.settings.files, this.options.startAfter, this.root);
    return this.walkDirectory(this.prefix, this.root.info, way ?? []);
  }

  /** `way` leads to the last file that an earlier walk finished. */
  private async walkDirectory(prefix: Buffer, info: EntryInfo, way: readonly Buffer[]): Promise<void> {
    const { run, client } = this;
    const { files } = run.settings;
    let names: ListedName[];
    try {
      names = (await files.list(prefix, run)).sort(inWalkOrder);
      this.ancestors.push(await files.idOf(prefix));
    } catch (error) {
      await run.report(asFault(error), info.path);
      return;
    }
    const walkChildren = async (): Promise<void> => {
      for (let index = 0; index < names.length && !run.isEnding; index++) {
        const order = orderTo(way, names, index);
        if (order >= 0) await this.walkChild(prefix, names, index, order > 0 ? [] : way.slice(1));
      }
    };
    await (client.aroundDirectory ? client.aroundDirectory(info, walkChildren) : walkChildren());
    this.ancestors.pop();
  }

  private async walkChild(prefix: Buffer, names: ListedName[], index: number, way: readonly Buffer[]): Promise<void> {
    const { run, rootLength } = this;
    const { directoryMatcher, followSymlinks } = this.options;
    const diskPath = Buffer.concat([prefix, names[index]]);
    let info: EntryInfo;
    try {
      const own = names[index].status ?? (await run.settings.files.stat(diskPath, { followsLinks: false, call: run }));
      info = infoAt(
        diskPath,
        own.type === 'symlink' && followSymlinks ? ((await this.targetOf(diskPath)) ?? own) : own,
        index,
      );
    } catch (error) {
      await run.report(asFault(error), [decodeUtf8Name(diskPath)]);
      return;
    }
    const isDirectory = info.type === 'directory';
    if (isDirectory && directoryMatcher && !(await run.guard(directoryMatcher(info.name, info)))) return;
    const found: InputFile = { info, rootLength, isGiven: false, canBeReopened: true, diskPath };
    const file = isDirectory ? ((await this.client.classify?.(found)) ?? found) : found;
    if (!isDirectory || way.length === 0) await this.client.takeFile(file, names);
    if (isDirectory && !file.isImageFolder && !run.isEnding)
      await this.walkDirectory(Buffer.concat([diskPath, this.separator]), info, way);
  }

  /** A link that dangles, or that leads to a directory being walked, stays a link. */
  private async targetOf(link: Buffer): Promise<FileStatus | undefined> {
    const { files } = this.run.settings;
    try {
      const target = await files.stat(link, { followsLinks: true, call: this.run });
      return target.type === 'directory' && this.ancestors.includes(await files.idOf(link)) ? undefined : target;
    } catch (error) {
      const { code, cause } = asFault(error);
      if (code === 'NOT_FOUND' || codeOf(cause) === 'ELOOP') return undefined;
      throw error;
    }
  }
}
