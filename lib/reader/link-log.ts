import type { EntryInfo } from '../api/entry';
import { LinkTable } from '../names/link-table';
import { normalName, partsOf, resolveBelow } from '../names/paths';

/** The entry that holds a name's data. */
export interface Holder {
  index: number;
  size: number | null;
  /** Its data was offered. */
  wasTaken: boolean;
}

const FIELDS = 3;

/** 53 bits. */
function hashOf(name: string): number {
  const text = normalName(name);
  let [high, low] = [0x811c9dc5, 0x2545f491];
  for (let at = 0; at < text.length; at++) {
    high = Math.imul(high ^ text.charCodeAt(at), 0x01000193);
    low = Math.imul(low ^ text.charCodeAt(at), 0x5bd1e995);
    low ^= low >>> 15;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** What has gone by in one archive, so that a link can be followed back. It keeps 24 bytes an entry, and no file's name. */
export class LinkLog {
  /** For each entry: its name's hash, its holder's index (complemented if not taken), and the size. */
  private readonly rows: number[] = [];
  /** Made only if the archive has a link to look up. */
  private readonly rowsByHash = new Map<number, number>();
  private rowsIndexed = 0;
  private readonly symlinks = new LinkTable();

  note(name: string, { index, size }: Omit<Holder, 'wasTaken'>, wasTaken: boolean): void {
    this.rows.push(hashOf(name), wasTaken ? index : ~index, size ?? -1);
  }

  noteSymlink({ name, linkTarget = '..' }: EntryInfo): void {
    this.symlinks.set(partsOf(name), linkTarget);
  }

  /** Of the last file or hard link of that name so far. */
  holderOf(name: string): Holder | undefined {
    const { rows, rowsByHash } = this;
    for (; this.rowsIndexed < rows.length; this.rowsIndexed += FIELDS)
      rowsByHash.set(rows[this.rowsIndexed], this.rowsIndexed);
    const row = rowsByHash.get(hashOf(name));
    if (row === undefined) return undefined;
    const [index, size] = rows.slice(row + 1, row + FIELDS);
    return { index: index < 0 ? ~index : index, size: size < 0 ? null : size, wasTaken: index >= 0 };
  }

  /** Where a name leads through the symbolic links, if that is in the archive. An absolute target starts at its root. */
  resolve(name: string): string | undefined {
    const resolution = resolveBelow(partsOf(name), this.symlinks, (target) => target);
    return 'parts' in resolution ? resolution.parts.join('/') : undefined;
  }
}
