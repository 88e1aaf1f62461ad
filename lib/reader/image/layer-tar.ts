// Reads one layer's tar. Its digest is checked, so it needs no padding and no end marker.
import type { EntryHeader } from '../../api/entry';
import { Bell, ignore, isPending, type MaybePromise } from '../../async/maybe-promise';
import { ByteSource } from '../../bytes/source';
import { asFault, endsAfterMember, Fault } from '../../errors';
import type { Cursor, Entry, FormatContext } from '../../formats/format';
import { TarCursor } from '../../formats/tar/cursor';

export type Listed = Pick<EntryHeader, 'name' | 'type' | 'size' | 'linkTarget'>;

/** Damage ends the layer and not the image. `name` is the layer's, for its problems. */
export function layerCursor(
  source: ByteSource,
  name: string,
  outer: FormatContext,
): Required<Pick<Cursor, 'next' | 'sift'>> {
  const report: FormatContext['report'] = (problem) => {
    const fault = asFault(problem);
    if (!endsAfterMember(fault)) outer.report(fault.within(name));
  };
  const warn: FormatContext['warn'] = (...problem) => report(new Fault(...problem));
  const cursor = new TarCursor(source, { ...outer, origin: { name, isGiven: false }, report, warn });
  const fail = (error: unknown): null => (report(asFault(error)), null);
  return {
    sift: (sieve) => cursor.sift(sieve),
    next(): MaybePromise<Entry | null> {
      const entry = source.size === 0 ? null : cursor.next();
      return isPending(entry) ? entry.catch(fail) : entry;
    },
  };
}

/** Lists a layer from the chunks that go by as it is unpacked. Its problems are left for the reading that follows. */
export class LayerLister {
  private readonly chunks: (Buffer | null)[] = [];
  private readonly changed = new Bell();
  private readonly listing: Promise<Listed[]>;
  private isOver = false;

  constructor(context: FormatContext) {
    this.listing = this.list({ ...context, report: ignore, inspector: undefined }).finally(() => (this.isOver = true));
    this.listing.catch(ignore);
  }

  readonly write = (chunk: Buffer | null): void => {
    if (!this.isOver) this.chunks.push(chunk);
    this.changed.ring();
  };

  end(): Promise<Listed[]> {
    this.write(null);
    return this.listing;
  }

  private readonly nextChunk = (): MaybePromise<Buffer | null> =>
    this.chunks.length > 0 ? (this.chunks.shift() ?? null) : this.changed.wait().then(this.nextChunk);

  private async list(context: FormatContext): Promise<Listed[]> {
    const cursor = layerCursor(new ByteSource({ next: this.nextChunk }), '', context);
    const members: Listed[] = [];
    for (;;) {
      const next = cursor.next();
      const entry = isPending(next) ? await next : next;
      if (!entry) return members;
      context.budget.spendOnEntries(1, 2);
      const { name, type, size, linkTarget } = entry.header;
      members.push({ name, type, size, linkTarget });
    }
  }
}
