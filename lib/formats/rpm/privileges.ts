// What a file may do when it is run is in the rpm's header, whatever the payload's format: its capabilities and owner.
import type { EntryHeader } from '../../api/entry';
import type { NameDecoder } from '../../names/decoder';
import { getOrMake } from '../../util/lazily';
import { CAPABILITY_XATTR, capabilityBytes } from '../capabilities';
import { spellValue } from '../xattr-value';
import { type RpmHeader, TAG } from './header';

const SETUID_OR_SETGID = 0o6000;

function withoutRoot(name: string): string {
  return name.replace(/^\.?\//, '');
}

function split(name: string): [directory: string, baseName: string] {
  const at = name.lastIndexOf('/') + 1;
  return [withoutRoot(name.slice(0, at)), name.slice(at)];
}

export function mayHavePrivileges({ mode }: EntryHeader, header: RpmHeader): boolean {
  return header.lists(TAG.capabilities) || ((mode ?? 0) & SETUID_OR_SETGID) !== 0;
}

/** Gives what adds them to an entry of the payload. */
export function privilegesIn(header: RpmHeader, decodeName: NameDecoder): (entry: EntryHeader) => void {
  const [users, groups] = [TAG.users, TAG.groups].map((tag) => header.strings(tag));
  const capabilities = header.texts(TAG.capabilities);
  const indexes = new Map<string, Map<string, number>>();
  const folderOf = (directory: string): Map<string, number> =>
    getOrMake(indexes, directory, () => new Map<string, number>());
  const note = (folder: Map<string, number> | undefined, baseName: string, index: number): void => {
    if (capabilities[index] || !folder?.has(baseName)) folder?.set(baseName, index);
  };
  const folders = header.texts(TAG.directories).map((name) => folderOf(withoutRoot(name)));
  const folderIndexes = header.numbers(TAG.directoryIndexes);
  header.texts(TAG.baseNames).forEach((name, index) => note(folders[folderIndexes[index]], name, index));
  for (const [index, [directory, name]] of header.texts(TAG.wholeNames).map(split).entries())
    note(folderOf(directory), name, index);

  return (entry) => {
    const [directory, baseName] = split(entry.nameBytes?.toString('latin1') ?? '');
    const index = indexes.get(directory)?.get(baseName);
    if (index === undefined) return;
    const text = capabilities.at(index);
    if (text) entry.xattrs = { [CAPABILITY_XATTR]: spellValue(capabilityBytes(text) ?? Buffer.from(text, 'latin1')) };
    const [user, group] = [users.at(index), groups.at(index)];
    if (!((entry.mode ?? 0) & SETUID_OR_SETGID) || !user || !group) return;
    [entry.uname, entry.gname] = [decodeName(user), decodeName(group)];
    // rpm goes by the names, and writes 0 for want of a number.
    if (entry.uname !== 'root') entry.uid ||= null;
    if (entry.gname !== 'root') entry.gid ||= null;
  };
}
