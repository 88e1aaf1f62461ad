import { closeSync, fstatSync, ftruncateSync, openSync, unlinkSync, write, writeSync } from 'node:fs';
import { isAllZero } from '../../bytes/buffers';
import { KiB } from '../../options/limits';
import { getOrMake } from '../../util/lazily';
import type { Content, MemberAtHand } from '../../walker';
import { applyAttributes, type Attributes } from './attributes';
import { forFs } from './byte-paths';

/** Up to here, the trip to the thread pool costs more than the write. */
const LARGEST_BLOCKING_WRITE = 256 * KiB;

function writeInPool(descriptor: number, bytes: Buffer, position: number): Promise<number> {
  return new Promise((resolve, reject) => {
    write(descriptor, bytes, 0, bytes.length, position, (error, count) => (error ? reject(error) : resolve(count)));
  });
}

/** Fails if anything has that name, and follows no link there. Unless its mode is final, it is private for now. */
function create(path: string, mode: number | null, isFinal = false): number {
  return openSync(forFs(path), 'wx', mode === null ? 0o666 : isFinal ? mode : 0o600);
}

/** Makes small files in one directory. */
export class SmallFiles {
  /** By mode: whether a file is made with just that here. The umask, a default ACL or the file system may change it. */
  private readonly isKept = new Map<number, boolean>();

  constructor(readonly directory: string) {}

  /** Makes a new file with all its attributes. If it says that it did not, or throws, there is no such file. */
  tryToMake(path: string, file: MemberAtHand, attributes: Attributes): boolean {
    if (file.end - file.start > LARGEST_BLOCKING_WRITE) return false;
    const { mode, owner } = attributes;
    const isFinal = mode !== null && mode <= 0o777 && !owner;
    const descriptor = create(path, mode, isFinal);
    let isMade: boolean;
    try {
      try {
        const hasMode = isFinal && getOrMake(this.isKept, mode, () => (fstatSync(descriptor).mode & 0o7777) === mode);
        const { chunk, start, end } = file;
        isMade =
          writeSync(descriptor, chunk, start, end - start) === end - start &&
          applyAttributes(descriptor, hasMode ? { mode: null, times: attributes.times } : attributes) === undefined;
      } finally {
        closeSync(descriptor);
      }
    } catch {
      isMade = false;
    }
    if (!isMade) unlinkSync(forFs(path));
    return isMade;
  }
}

/**
 * Makes a new file of `start` and the rest of `content`. After a failure there is no such file.
 * Says which attributes it lacks, if any.
 */
export async function writeNewFile(
  path: string,
  start: Buffer[],
  content: Content | undefined,
  attributes: Attributes,
): Promise<string | undefined> {
  const descriptor = create(path, attributes.mode);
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
      // The hole follows the chunk that was read last.
      if (isSparse && start.length === 0) position += content.skipHole();
    }
    if (isSparse) ftruncateSync(descriptor, position);
  } catch (error) {
    closeSync(descriptor);
    unlinkSync(forFs(path));
    throw error;
  }
  const shortfall = applyAttributes(descriptor, attributes);
  closeSync(descriptor);
  return shortfall;
}
