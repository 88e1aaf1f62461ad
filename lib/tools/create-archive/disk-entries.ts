import { lstatSync, readdirSync, readlinkSync, statSync } from 'node:fs';
import { parse, sep } from 'node:path';
import type { AddOptions } from '../../api/create-archive';
import type { EntryInfo } from '../../api/entry';
import { ArchiveError, onDisk } from '../../errors';
import { bytesOfEscapedName, decodeUtf8Name } from '../../names/decoder';
import { withoutTrailingSlash } from '../../names/paths';
import { BIGINT, DISK, fileIdOf } from '../../storage/disk';
import { infoAt } from '../../storage/file-system';

export interface DiskEntry {
  /** For messages. */
  path: string;
  diskPath: Buffer;
  linkTarget: Buffer | undefined;
  id: string;
  /** It is a regular file with other names. */
  isLinked: boolean;
  info: EntryInfo;
}

/** As tar does it: without a drive, leading slashes, or anything up to the last `..`. */
export function defaultNameOf(path: string): string {
  const parts = path.slice(parse(path).root.length).replaceAll(sep, '/').split('/');
  return parts
    .slice(parts.lastIndexOf('..') + 1)
    .filter(Boolean)
    .join('/');
}

/** Linux packs the two numbers as below; the BSDs and macOS give the major one the top byte. */
function deviceOf(rdev: number): Pick<EntryInfo, 'devmajor' | 'devminor'> {
  if (process.platform !== 'linux') return { devmajor: rdev >>> 24, devminor: rdev & 0xffffff };
  return { devmajor: (rdev >>> 8) & 0xfff, devminor: (rdev & 0xff) | ((rdev >>> 12) & 0xfff00) };
}

/** Paths and names are bytes, as they need not be UTF-8. */
async function* entriesAt(
  diskPath: Buffer,
  nameBytes: Buffer,
  options: AddOptions,
  ancestors: string[],
): AsyncGenerator<DiskEntry> {
  const [path, name] = [decodeUtf8Name(diskPath), decodeUtf8Name(nameBytes)];
  const followsLinks = options.dereference ?? false;
  const stats = onDisk(path, () => (followsLinks ? statSync : lstatSync)(diskPath, BIGINT));
  const id = fileIdOf(stats);
  if (ancestors.includes(id)) throw new ArchiveError('IO', 'this link leads to a directory above it', [path]);
  const info = { ...onDisk(path, () => infoAt(diskPath, DISK.stat(diskPath, { followsLinks }), 0)), name, nameBytes };
  if (info.specialType?.endsWith('device')) Object.assign(info, deviceOf(Number(stats.rdev)));
  if (name === '' && !stats.isDirectory()) throw new TypeError('The option "name" may be empty only for a directory');
  if (name !== '') {
    if (options.filter && !(await options.filter(path, info))) return;
    const target = stats.isSymbolicLink() ? onDisk(path, () => readlinkSync(diskPath, 'buffer')) : undefined;
    // The filter may have given the link another target.
    const linkTarget = target && decodeUtf8Name(target) === info.linkTarget ? target : undefined;
    yield { path, diskPath, id, isLinked: stats.nlink > 1 && stats.isFile(), info, linkTarget };
  }
  if (!stats.isDirectory()) return;
  const [pathJoint, nameJoint] = [Buffer.from(path.endsWith(sep) ? '' : sep), Buffer.from(name && '/')];
  for (const child of onDisk(path, () => readdirSync(diskPath, 'buffer')).sort((a, b) => Buffer.compare(a, b))) {
    const childPath = Buffer.concat([diskPath, pathJoint, child]);
    yield* entriesAt(childPath, Buffer.concat([nameBytes, nameJoint, child]), options, [...ancestors, id]);
  }
}

/** A file, or a tree in sorted order. As for the walker, `\xNN` in `path` is a byte, unless a file has that very name. */
export function diskEntries(path: string, options: AddOptions): AsyncGenerator<DiskEntry> {
  const name = withoutTrailingSlash(options.name ?? defaultNameOf(path));
  const escaped = bytesOfEscapedName(path);
  if (escaped && !onDisk(path, () => lstatSync(path, { throwIfNoEntry: false })))
    return entriesAt(escaped, bytesOfEscapedName(name) ?? Buffer.from(name), options, []);
  return entriesAt(Buffer.from(path), Buffer.from(name), options, []);
}
