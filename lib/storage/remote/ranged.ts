import { types } from 'node:util';
import type { RangedInput } from '../../api/file-system';
import { ignore } from '../../async/maybe-promise';
import { EMPTY } from '../../bytes/buffers';
import { Fault, messageOf } from '../../errors';
import { MiB } from '../../options/limits';
import { RemoteRegion, type Stretch } from './region';

const LARGEST_READ = 4 * MiB;

/** A copy, as the next read may fill the same buffer. */
async function readCopy(input: RangedInput, position: number, length: number): Promise<Buffer> {
  try {
    const bytes: unknown = await input.read(position, length);
    if (!types.isUint8Array(bytes)) throw new TypeError('it must give a Uint8Array');
    if (bytes.length > length) throw new RangeError(`it gave ${bytes.length} bytes when asked for ${length}`);
    return Buffer.from(bytes);
  } catch (error) {
    throw new Fault('IO', `the read at byte ${position} failed: ${messageOf(error)}`, error);
  }
}

/** A caller's `read` may well be a request, so it gets few calls, and one at a time. */
export function rangedRegion(input: RangedInput): RemoteRegion {
  if (input instanceof RemoteRegion) return input;
  let lastRead: Promise<unknown> = Promise.resolve();
  return new RemoteRegion(input.size, (position, end): Stretch => {
    let isClosed = false;
    let giveUp: (bytes: null) => void = ignore;
    const read = async (): Promise<Buffer | null> => {
      const bytes = isClosed ? EMPTY : await readCopy(input, position, Math.min(end - position, LARGEST_READ));
      position += bytes.length;
      return bytes.length > 0 ? bytes : null;
    };
    return {
      end,
      next: () =>
        new Promise((resolve, reject) => {
          giveUp = resolve;
          lastRead = lastRead.then(read).then(resolve, reject);
        }),
      close() {
        isClosed = true;
        giveUp(null);
      },
    };
  });
}
