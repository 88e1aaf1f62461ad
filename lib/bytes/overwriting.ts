import { andThen } from '../async/maybe-promise';
import { lend } from './lending';
import type { Supplier } from './supplier';

const JUNK = 0xa5;
const loans = new WeakSet<ArrayBufferLike>();

/** For the specs: lends every chunk, and overwrites it as soon as it is due, so that whatever keeps one shows. */
export function overwriting(supplier: Supplier): Supplier {
  let last: Buffer | undefined;
  const lendCopy = (chunk: Buffer | null): Buffer | null => {
    if (!chunk?.length || loans.has(chunk.buffer)) return chunk;
    last = lend(Buffer.alloc(chunk.length, chunk));
    loans.add(last.buffer);
    return last;
  };
  return {
    seek: supplier.seek?.bind(supplier),
    skipHole: supplier.skipHole?.bind(supplier),
    next() {
      last?.fill(JUNK);
      return andThen(supplier.next(), lendCopy);
    },
    close() {
      last?.fill(JUNK);
      supplier.close?.();
    },
  };
}
