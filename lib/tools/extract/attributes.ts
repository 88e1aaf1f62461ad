import { chmodSync, fchmodSync, fchownSync, futimesSync, lchownSync, lutimesSync } from 'node:fs';
import { systemFault } from '../../errors';
import type { Metadata } from '../../walker';
import { forFs } from './byte-paths';

const SETUID_AND_SETGID = 0o6000;

export interface Attributes {
  mode: number | null;
  owner?: [uid: number, gid: number];
  times?: [atime: number | string, mtime: number | string];
}

/** `fs` takes a negative number to mean now. */
const forFsTime = (seconds: number): number | string => (seconds < 0 ? String(seconds) : seconds);

export function timesOf({ mtime, atime }: Metadata): Attributes['times'] {
  return mtime === null ? undefined : [forFsTime(atime ?? Date.now() / 1000), forFsTime(mtime)];
}

/**
 * Sets all that it can on a path or a descriptor, and says what it could not.
 * A container, or a FAT or CIFS mount, refuses some of it, and the data is no worse for that.
 */
export function applyAttributes(file: string | number, { mode, owner, times }: Attributes): string | undefined {
  const failures: string[] = [];
  const attempt = (what: string, action: () => void): void => {
    try {
      action();
    } catch (error) {
      failures.push(`its ${what} (${systemFault(error).message})`);
    }
  };
  const isOpen = typeof file === 'number';
  // A change of owner clears the setuid bit, so it comes first.
  if (owner) attempt('owner', () => (isOpen ? fchownSync(file, ...owner) : lchownSync(forFs(file), ...owner)));
  if (mode !== null) {
    // Under the wrong owner, those bits would give away the rights of whoever extracts.
    const bits = failures.length > 0 ? mode & ~SETUID_AND_SETGID : mode;
    if (bits !== mode) failures.push('its setuid or setgid bit (unsafe without its owner)');
    attempt('mode', () => (isOpen ? fchmodSync(file, bits) : chmodSync(forFs(file), bits)));
  }
  if (times) attempt('times', () => (isOpen ? futimesSync(file, ...times) : lutimesSync(forFs(file), ...times)));
  return failures.length > 0 ? `extracted without ${failures.join(', ')}` : undefined;
}
