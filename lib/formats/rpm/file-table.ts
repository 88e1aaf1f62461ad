// In format 6, and for files over 4 GiB, a cpio header is only an index into the lists of the rpm's header.
import { kindOfMode } from '../../api/entry';
import type { CpioHeader, FileTable } from '../cpio-header';
import { damagedTable, type RpmHeader, TAG } from './header';

/** Such a file is listed, and not packed. */
const GHOST = 1 << 6;
const DOT = Buffer.from('.');
const SLASH = 0x2f;

export function fileTableOf(header: RpmHeader): FileTable {
  const [baseNames, directories, users, groups] = [TAG.baseNames, TAG.directories, TAG.users, TAG.groups].map((tag) =>
    header.strings(tag),
  );
  const sizeTag = header.has(TAG.longSizes) ? TAG.longSizes : TAG.sizes;
  const numbersOf = (...tags: number[]): number[][] => tags.map((tag) => header.numbers(tag));
  const [sizes, modes, directoryIndexes] = numbersOf(sizeTag, TAG.modes, TAG.directoryIndexes);
  const [mtimes, flags, specialDevices] = numbersOf(TAG.mtimes, TAG.flags, TAG.specialDevices);
  const [devices, inodes] = numbersOf(TAG.devices, TAG.inodes);
  if ([sizes, modes, directoryIndexes].some(({ length }) => length !== baseNames.length)) throw damagedTable();

  const identityOf = (index: number): string => `${devices.at(index) ?? 0}:${inodes.at(index) ?? 0}`;
  const mayBeLinked = (index: number): boolean =>
    kindOfMode(modes[index]).type === 'file' && !((flags.at(index) ?? 0) & GHOST) && (inodes.at(index) ?? 0) > 0;
  /** Of a file's names, the last has its data. */
  const linked = new Map<string, { count: number; last: number }>();
  for (const last of [...modes.keys()].filter(mayBeLinked))
    linked.set(identityOf(last), { count: (linked.get(identityOf(last))?.count ?? 0) + 1, last });

  return (index): CpioHeader => {
    const [baseName, directory] = [baseNames.at(index), directories.at(directoryIndexes[index])];
    if (!baseName || !directory) throw damagedTable();
    const { type } = kindOfMode(modes[index]);
    const { count = 1, last = index } = (mayBeLinked(index) ? linked.get(identityOf(index)) : undefined) ?? {};
    const device = specialDevices.at(index) ?? 0;
    return {
      name: Buffer.concat([...(directory[0] === SLASH ? [DOT] : []), directory, baseName]),
      identity: identityOf(index),
      mode: modes[index],
      uid: 0,
      gid: 0,
      owner: { user: users.at(index), group: groups.at(index) },
      links: count,
      mtime: mtimes.at(index) ?? 0,
      size: type === 'symlink' || (type === 'file' && last === index) ? sizes[index] : 0,
      device: [device >> 8, device & 0xff],
      alignment: 4,
    };
  };
}
