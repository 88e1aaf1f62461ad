import type { EntryInfo, EntryType } from '../../api/entry';
import type { Filter } from '../../api/extract';
import { Fault } from '../../errors';
import { climbsOut, partsOf } from '../../names/paths';
import { bytePathOfName } from './byte-paths';

/** The levels of Python's tarfile filters, and one for a root file system. */
export const FILTERS = ['data', 'tar', 'rootfs', 'trusted'] as const;

/** Parts that Windows would read as a drive, a stream or a device, or would trim into another name. */
const WINDOWS_TRAP = /:|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|(?<!^\.?)[. ]$/i;

/** `null` leaves it to the umask. */
export function modeFor(mode: number | null, type: EntryType, filter: Filter): number | null {
  if (mode === null || filter === 'trusted') return mode;
  // Only root sets owners, and under any other, setuid and setgid would give away the rights of whoever extracts.
  if (filter === 'rootfs') return type === 'file' && process.geteuid?.() !== 0 ? mode & 0o1777 : mode;
  const limited = mode & 0o755;
  if (filter === 'tar') return limited;
  if (type !== 'file') return null;
  return (limited & 0o100 ? limited : limited & ~0o111) | 0o600;
}

/** A member's name as a byte path with slashes. A zip from Windows may have backslashes for them. */
export function storedPathOf(name: string, info: EntryInfo): string {
  const path = bytePathOfName(name, info.nameBytes);
  const isFromWindows = info.mode === null && info.method !== undefined;
  return isFromWindows || process.platform === 'win32' ? path.replaceAll('\\', '/') : path;
}

/** Refuses a name that leaves its own archive, or that no file can have. */
export function checkName(path: string, filter: Filter): void {
  if (path.includes('\0')) throw new Fault('UNSAFE', 'its name has a NUL');
  if (filter === 'trusted') return;
  if (path.includes('..') && climbsOut(partsOf(path)))
    throw new Fault('UNSAFE', 'it would be written outside the destination');
  if (process.platform === 'win32' && partsOf(path).some((part) => WINDOWS_TRAP.test(part))) {
    throw new Fault('UNSAFE', 'its name means something else on Windows');
  }
}

/** As in GNU tar, a leading `.` counts as a component. Gives nothing if none is left. */
export function stripped(path: string, count: number): string | undefined {
  if (count === 0) return path;
  return path.split('/').filter(Boolean).slice(count).join('/') || undefined;
}
