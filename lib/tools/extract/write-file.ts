import { closeSync, ftruncateSync, openSync, unlinkSync, write, writeSync } from 'node:fs';
import { isAllZero } from '../../bytes/buffers';
import { KiB } from '../../options/limits';
import type { Content } from '../../walker';
import { applyAttributes, type Attributes } from './attributes';
import { forFs } from './byte-paths';

/** Up to here, the trip to the thread pool costs more than the write. */
const LARGEST_BLOCKING_WRITE = 256 * KiB;

function writeInPool(descriptor: number, bytes: Buffer, position: number): Promise<number> {
  return new Promise((resolve, reject) => {
    write(descriptor, bytes, 0, bytes.length, position, (error, count) => (error ? reject(error) : resolve(count)));
  });
}

/** Fails if anything has that name, and follows no link there. */
function create(path: string, { mode }: Attributes): number {
  return openSync(forFs(path), 'wx', mode === null ? 0o666 : 0o600);
}

function discard(descriptor: number, path: string): void {
  closeSync(descriptor);
  unlinkSync(forFs(path));
}

function complete(descriptor: number, attributes: Attributes): string | undefined {
  const shortfall = applyAttributes(descriptor, attributes);
  closeSync(descriptor);
  return shortfall;
}

/** Whether a file is small, and all its stored bytes can be read with no wait and no damage. It consumes nothing. */
export function isAtHand({ info: { size, sparse }, layers }: Content): boolean {
  if (size === null || size > LARGEST_BLOCKING_WRITE || sparse) return false;
  const source = layers.top;
  return !source.fill(size + 1) && source.ended && !source.failure;
}

/** As `writeNewFile`, for stored content that `isAtHand`. Gives false, with nothing read, if the file cannot be made. */
export function writeAtOnce(path: string, content: Content, attributes: Attributes): string | undefined | false {
  let descriptor;
  try {
    descriptor = create(path, attributes);
  } catch {
    return false;
  }
  try {
    for (let chunk; (chunk = content.borrow() as Buffer | null);)
      for (let at = 0; at < chunk.length;) at += writeSync(descriptor, chunk, at, chunk.length - at);
  } catch (error) {
    discard(descriptor, path);
    throw error;
  }
  return complete(descriptor, attributes);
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
  const descriptor = create(path, attributes);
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
    discard(descriptor, path);
    throw error;
  }
  return complete(descriptor, attributes);
}
