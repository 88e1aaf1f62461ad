import type { ByName } from '../names/link-index';
import { normalName } from '../names/paths';

/** The member that holds a name's data. */
export interface Holder {
  readonly index: number;
  readonly size: number | null;
  readonly mtime: number | null;
  /** Its data was offered. */
  readonly wasTaken: boolean;
}

/** For a member that no link will have to be read from. */
export const SEEN: Holder = { index: -1, size: null, mtime: null, wasTaken: true };

const [DOT, SLASH] = [0x2e, 0x2f];
const HOLDER_FIELDS = 3;
const orNull = (value: number): number | null => (Number.isNaN(value) ? null : value);

/** Few enough bits for a small integer. */
const MARK = 2 ** 30 - 1;

/**
 * 53 bits, and never 0. Of bytes it gives 0 instead, unless they spell a normal name in ASCII, and neither that nor a
 * folder of it has its `MARK` among `avoided`.
 */
function hashOf(name: string | Buffer, start = 0, end = name.length, avoided?: Set<number>): number {
  let high = 0x811c9dc5 | 0;
  let low = 0x2545f491;
  let previous = SLASH;
  for (let at = start; at < end; at++) {
    const code = typeof name === 'string' ? name.charCodeAt(at) : name[at];
    if (
      typeof name !== 'string' &&
      (code > 0x7f || (code === SLASH && (previous <= SLASH || avoided?.has(low & MARK))))
    )
      return 0;
    high = Math.imul(high ^ (previous = code), 0x01000193);
    low = Math.imul(low ^ code, 0x5bd1e995);
    low ^= low >>> 15;
  }
  return avoided?.has(low & MARK) ? 0 : (high >>> 11) * 2 ** 32 + (low >>> 0) || 1;
}

/** The members of one archive by a hash of their names: 8 bytes for one that is `SEEN`, and 32 for any other. */
export class MemberLog implements ByName<Holder> {
  /** A hash; or its negative, the index (complemented if not taken, and NaN with no holder), the size and the time. */
  private readonly rows: number[] = [];
  /** Filled only if the archive has a link to look up. */
  private readonly rowsByHash = new Map<number, number>();
  private indexed = 0;
  /** The marks of the names that have been symbolic links. */
  private symlinks: Set<number> | undefined;

  set(name: string, holder: Holder | undefined, isSymlink = false): void {
    const hash = hashOf(normalName(name));
    if (isSymlink) (this.symlinks ??= new Set()).add(hash & MARK);
    this.add(hash, holder);
  }

  /** As `set`, with no string made, for a name that no symbolic link bears on. Says whether that could be done. */
  setStored(bytes: Buffer, start: number, end: number, holder: Holder): boolean {
    const from = bytes[start] === DOT && bytes[start + 1] === SLASH ? start + 2 : start;
    const hash = bytes[end - 1] === DOT ? 0 : hashOf(bytes, from, end, this.symlinks);
    if (hash !== 0) this.add(hash, holder);
    return hash !== 0;
  }

  get(name: string): Holder | undefined {
    const { rows, rowsByHash } = this;
    for (; this.indexed < rows.length; this.indexed += rows[this.indexed] > 0 ? 1 : 1 + HOLDER_FIELDS)
      rowsByHash.set(Math.abs(rows[this.indexed]), this.indexed);
    const row = rowsByHash.get(hashOf(normalName(name)));
    if (row === undefined) return undefined;
    if (rows[row] > 0) return SEEN;
    const [index, size, mtime] = rows.slice(row + 1, row + 1 + HOLDER_FIELDS);
    if (Number.isNaN(index)) return undefined;
    return { index: index < 0 ? ~index : index, size: orNull(size), mtime: orNull(mtime), wasTaken: index >= 0 };
  }

  private add(hash: number, holder: Holder | undefined): void {
    if (holder === SEEN) this.rows.push(hash);
    else if (!holder) this.rows.push(-hash, NaN, NaN, NaN);
    else this.rows.push(-hash, holder.wasTaken ? holder.index : ~holder.index, holder.size ?? NaN, holder.mtime ?? NaN);
  }
}
