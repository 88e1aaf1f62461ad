import { lstatSync, readdirSync, type Stats, statSync } from 'node:fs';
import { isAbsolute, relative, sep } from 'node:path';
import type { EntryInfo } from '../api/entry';
import type { DirectoryOptions } from '../api/options';
import { OpenInput } from '../bytes/input';
import { codeOf, systemFault } from '../errors';
import { bytesOfEscapedName, decodeUtf8Name } from '../names/decoder';
import { diskInfo, EARLY_PIECE, type InputFile } from '../reader/inputs';
import type { Run } from '../reader/run';

const SEPARATOR = Buffer.from(sep);

function identityOf(path: Buffer): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}:${ino}`;
}

interface DirectoryClient {
  /** Gets every entry below the root, directories too. */
  takeFile(file: InputFile): Promise<void>;
  aroundDirectory?(info: EntryInfo, walkChildren: () => Promise<void>): Promise<void>;
}

/** The names that lead from an input to `startAfter`, if that is in it. */
function wayTo(startAfter: string | undefined, { info, diskPath }: InputFile): Buffer[] | undefined {
  if (startAfter === undefined || startAfter === '' || diskPath === undefined) return undefined;
  const way = relative(info.name, startAfter);
  const names = way.split(sep).filter(Boolean);
  if (names[0] === '..' || isAbsolute(way)) return undefined;
  return names.map((name) => bytesOfEscapedName(name) ?? Buffer.from(name));
}

export function isDoneAlready(input: InputFile, startAfter: string | undefined): boolean {
  return input.info.type === 'file' && wayTo(startAfter, input)?.length === 0;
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
    private readonly client: DirectoryClient,
  ) {
    const { name } = root.info;
    const ending = name.endsWith(sep) || name.endsWith('/') ? '' : sep;
    this.prefix = Buffer.concat([Buffer.from(root.diskPath ?? name), Buffer.from(ending)]);
    this.rootLength = name.length + ending.length;
  }

  walk(): Promise<void> {
    return this.walkDirectory(this.prefix, this.root.info, wayTo(this.options.startAfter, this.root) ?? []);
  }

  /** `way` leads to the last file that an earlier walk finished. */
  private async walkDirectory(prefix: Buffer, info: EntryInfo, way: readonly Buffer[]): Promise<void> {
    const { run, client } = this;
    let names: Buffer[];
    try {
      names = readdirSync(prefix, 'buffer').sort((a, b) => Buffer.compare(a, b));
      this.ancestors.push(identityOf(prefix));
    } catch (error) {
      await run.report(systemFault(error), info.path);
      return;
    }
    const walkChildren = async (): Promise<void> => {
      let isNearPieces = false;
      for (let index = 0; index < names.length && !run.isEnding; index++) {
        isNearPieces ||= EARLY_PIECE.test(names[index].toString('latin1'));
        const order = way.length > 0 ? Buffer.compare(names[index], way[0]) : 1;
        if (order > 0 || (order === 0 && way.length > 1))
          await this.walkChild(
            Buffer.concat([prefix, names[index]]),
            index,
            order > 0 ? [] : way.slice(1),
            isNearPieces,
          );
      }
    };
    await (client.aroundDirectory ? client.aroundDirectory(info, walkChildren) : walkChildren());
    this.ancestors.pop();
  }

  private async walkChild(path: Buffer, index: number, way: readonly Buffer[], isNearPieces: boolean): Promise<void> {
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
    const open = (): OpenInput => OpenInput.ofFile(path, { regularOnly: true });
    if (!isDirectory || way.length === 0)
      await this.client.takeFile({
        info,
        rootLength,
        isGiven: false,
        canBeReopened: true,
        diskPath: path,
        isNearPieces,
        open,
      });
    if (isDirectory && !run.isEnding) await this.walkDirectory(Buffer.concat([path, SEPARATOR]), info, way);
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
