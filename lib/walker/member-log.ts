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

const HOLDER_FIELDS = 3;
const orNull = (value: number): number | null => (Number.isNaN(value) ? null : value);

/** 53 bits, and never 0. */
function hashOf(name: string): number {
  const text = normalName(name);
  let high = 0x811c9dc5 | 0;
  let low = 0x2545f491;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    high = Math.imul(high ^ code, 0x01000193);
    low = Math.imul(low ^ code, 0x5bd1e995);
    low ^= low >>> 15;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0) || 1;
}

/** The members of one archive by a hash of their names: 8 bytes for one that is `SEEN`, and 32 for any other. */
export class MemberLog implements ByName<Holder> {
  /** A hash; or its negative, the index (complemented if not taken, and NaN with no holder), the size and the time. */
  private readonly rows: number[] = [];
  /** Filled only if the archive has a link to look up. */
  private readonly rowsByHash = new Map<number, number>();
  private indexed = 0;

  set(name: string, holder: Holder | undefined): void {
    if (holder === SEEN) this.rows.push(hashOf(name));
    else if (!holder) this.rows.push(-hashOf(name), NaN, NaN, NaN);
    else
      this.rows.push(
        -hashOf(name),
        holder.wasTaken ? holder.index : ~holder.index,
        holder.size ?? NaN,
        holder.mtime ?? NaN,
      );
  }

  get(name: string): Holder | undefined {
    const { rows, rowsByHash } = this;
    for (; this.indexed < rows.length; this.indexed += rows[this.indexed] > 0 ? 1 : 1 + HOLDER_FIELDS)
      rowsByHash.set(Math.abs(rows[this.indexed]), this.indexed);
    const row = rowsByHash.get(hashOf(name));
    if (row === undefined) return undefined;
    if (rows[row] > 0) return SEEN;
    const [index, size, mtime] = rows.slice(row + 1, row + 1 + HOLDER_FIELDS);
    if (Number.isNaN(index)) return undefined;
    return { index: index < 0 ? ~index : index, size: orNull(size), mtime: orNull(mtime), wasTaken: index >= 0 };
  }
}
