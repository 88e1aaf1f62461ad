import {
  closeSync,
  fchmodSync,
  fchownSync,
  ftruncateSync,
  futimesSync,
  openSync,
  unlinkSync,
  write,
  writeSync,
} from 'node:fs';
import { isAllZero } from '../../bytes/buffers';
import type { EntryInfo } from '../../entry';
import { KiB } from '../../limits';
import type { Content } from '../../walker/content';
import { forFs } from './byte-paths';

/** Up to here, the trip to the thread pool costs more than the write. */
const LARGEST_BLOCKING_WRITE = 256 * KiB;

export interface Attributes {
  mode: number | null;
  owner?: [uid: number, gid: number];
  /** As strings, since `fs` takes a negative number to mean now. */
  times?: [atime: string, mtime: string];
}

export function timesOf({ mtime, atime }: EntryInfo): Attributes['times'] {
  return mtime === null ? undefined : [String(atime ?? Date.now() / 1000), String(mtime)];
}

function writeInPool(descriptor: number, bytes: Buffer, position: number): Promise<number> {
  return new Promise((resolve, reject) => {
    write(descriptor, bytes, 0, bytes.length, position, (error, count) => (error ? reject(error) : resolve(count)));
  });
}

/** Makes a new file of `start` and the rest of `content`. After a failure there is no such file. */
export async function writeNewFile(
  path: string,
  start: Buffer[],
  content: Content | undefined,
  { mode, owner, times }: Attributes,
): Promise<void> {
  const descriptor = openSync(forFs(path), 'wx', mode === null ? 0o666 : 0o600);
  const isSparse = content?.info.sparse;
  try {
    let position = 0;
    for (let chunk; (chunk = start.shift() ?? (content && (await content.read())));) {
      if (isSparse && isAllZero(chunk)) position += chunk.length;
      else {
        for (let rest = chunk, count; rest.length > 0; rest = rest.subarray(count)) {
          count =
            rest.length > LARGEST_BLOCKING_WRITE
              ? await writeInPool(descriptor, rest, position)
              : writeSync(descriptor, rest, 0, rest.length, position);
          position += count;
        }
      }
    }
    if (isSparse) ftruncateSync(descriptor, position);
    // A change of owner clears the setuid bit, so it comes first.
    if (owner) fchownSync(descriptor, ...owner);
    if (mode !== null) fchmodSync(descriptor, mode);
    if (times) futimesSync(descriptor, ...times);
  } catch (error) {
    closeSync(descriptor);
    unlinkSync(forFs(path));
    throw error;
  }
  closeSync(descriptor);
}
