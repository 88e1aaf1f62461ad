import { isUtf8 } from 'node:buffer';
import { lstatSync, readdirSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { parse, sep } from 'node:path';
import type { AddOptions } from '../../api/create-archive';
import type { EntryInfo } from '../../entry';
import { ArchiveError, onDisk } from '../../errors';
import { decodeUtf8Name } from '../../name-decoder';
import { diskInfo, isSameFile } from '../../walker';

export interface DiskEntry {
  path: string;
  stats: Stats;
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
function deviceOf({ rdev }: Stats): Pick<EntryInfo, 'devmajor' | 'devminor'> {
  if (process.platform !== 'linux') return { devmajor: rdev >>> 24, devminor: rdev & 0xffffff };
  return { devmajor: (rdev >>> 8) & 0xfff, devminor: (rdev & 0xff) | ((rdev >>> 12) & 0xfff00) };
}

/** Both writers take names as text, so any other would be stored wrong. */
function checkUtf8(bytes: Buffer, path: string): void {
  if (!isUtf8(bytes)) throw new ArchiveError('UNSUPPORTED', `the name ${decodeUtf8Name(bytes)} is not UTF-8`, [path]);
}

/** A file, or a tree in sorted order. */
export async function* diskEntries(
  path: string,
  name: string,
  options: AddOptions,
  ancestors: Stats[] = [],
): AsyncGenerator<DiskEntry> {
  const stats = onDisk(path, () => (options.dereference ? statSync(path) : lstatSync(path)));
  if (ancestors.some((ancestor) => isSameFile(ancestor, stats)))
    throw new ArchiveError('IO', 'this link leads to a directory above it', [path]);
  const info = Object.assign(
    onDisk(path, () => diskInfo(path, stats, 0)),
    { name, nameBytes: Buffer.from(name) },
  );
  if (info.specialType?.endsWith('device')) Object.assign(info, deviceOf(stats));
  if (name === '' && !stats.isDirectory()) throw new TypeError('The option "name" may be empty only for a directory');
  if (name !== '') {
    if (options.filter && !(await options.filter(path, info))) return;
    if (stats.isSymbolicLink()) checkUtf8(readlinkSync(path, 'buffer'), path);
    yield { path, stats, info };
  }
  if (!stats.isDirectory()) return;
  for (const child of onDisk(path, () => readdirSync(path, 'buffer')).sort((a, b) => Buffer.compare(a, b))) {
    checkUtf8(child, path);
    const childPath = (path.endsWith(sep) ? path : path + sep) + child.toString();
    yield* diskEntries(childPath, (name && `${name}/`) + child.toString(), options, [...ancestors, stats]);
  }
}
