import type { MaybePromise } from '../async/maybe-promise';
import { asFault, type Fault } from '../errors';
import { SubRegion } from './region';
import { ByteSource } from './source';
import type { Supplier } from './supplier';

/** A fault passes up through every archive around the reader. The first one that it ends is the one to name. */
const endedAnArchive = new WeakSet<Fault>();

/** Adds to a cut, or to damage that cannot be passed, what it costs. The fault stays the same object. */
export function losingRestOf(archiveName: string, error: unknown): Fault {
  const fault = asFault(error);
  if (endedAnArchive.has(fault) || (fault.code !== 'TRUNCATED' && fault.code !== 'CORRUPT')) return fault;
  endedAnArchive.add(fault);
  const archive = archiveName === '-' ? 'the archive' : archiveName;
  fault.message += `; the rest of ${archive} ${fault.code === 'TRUNCATED' ? 'is missing' : 'cannot be read'}`;
  return fault;
}

/** The next `left` bytes of an archive. Once closed it consumes nothing, even if a read was under way. */
class MemberSupplier implements Supplier {
  private closed = false;
  private cut: Fault | undefined;

  constructor(
    private readonly archive: ByteSource,
    private readonly archiveName: string,
    public left: number,
  ) {}

  next(): MaybePromise<Buffer | null> {
    if (this.left === 0 || this.closed) return null;
    const wait = this.archive.fill(1);
    if (wait) return wait.then(() => this.next());
    if (this.archive.buffered === 0) throw this.fault();
    const chunk = this.archive.borrow(this.left) as Buffer;
    this.left -= chunk.length;
    return chunk;
  }

  seek(count: number): number {
    const skipped = this.archive.skipNow(Math.min(count, this.left));
    this.left -= skipped;
    return skipped;
  }

  close(): void {
    this.closed = true;
  }

  fault(): Fault {
    return (this.cut ??= losingRestOf(this.archiveName, this.archive.cut(`this member, ${this.left} bytes short`)));
  }
}

/** Hands out the members of an archive that is read in order, and passes over what their readers leave. */
export class Members {
  private name = '';
  private end = 0;
  private padding = 0;
  private current: { supplier: MemberSupplier; source: ByteSource } | undefined;
  /** The last member, if all of it was at hand. */
  private whole: ByteSource | undefined;

  constructor(
    private readonly archive: ByteSource,
    private readonly archiveName: string,
    /** Sees what there is of each member's padding. */
    private readonly onPadding?: (name: string, padding: Buffer) => void,
  ) {}

  /** The next `size` bytes, which `padding` more follow. */
  open(name: string, size: number, padding: number): ByteSource {
    const { archive } = this;
    this.name = name;
    this.padding = padding;
    this.end = archive.position + size + padding;
    if (size <= archive.buffered) return (this.whole = archive.takeSource(size));
    const { region } = archive;
    const isWhole = region && archive.position + size <= region.size;
    const supplier = new MemberSupplier(archive, this.archiveName, size);
    const source = new ByteSource(supplier, size, isWhole ? new SubRegion(region, archive.position, size) : undefined);
    this.current = { supplier, source };
    return source;
  }

  /** Moves to the end of the last member if that takes no waiting, and says whether it did. */
  passNow(): boolean {
    this.whole?.close();
    const left = Math.max(0, this.end - this.archive.position);
    if (this.current?.supplier.left || left > this.archive.buffered) return false;
    this.current?.source.close();
    this.current = undefined;
    if (this.onPadding && left > 0) this.onPadding(this.name, this.archive.peek(left));
    this.archive.drop(left);
    return true;
  }

  /** Moves to the end of the last member, or throws if the archive ends first. */
  async pass(): Promise<void> {
    const { archive, current } = this;
    this.current = undefined;
    (current?.source ?? this.whole)?.close();
    const left = Math.max(0, this.end - archive.position);
    const skipped = await (this.onPadding ? this.skipShowingPadding(left) : archive.skip(left));
    if (skipped === left) return;
    if (!current || skipped >= current.supplier.left) {
      const fault = losingRestOf(this.archiveName, archive.cut('the padding of this member')).within(this.name);
      fault.isAfterMember = !archive.failure;
      throw fault;
    }
    current.supplier.left -= skipped;
    throw current.supplier.fault().within(this.name);
  }

  private async skipShowingPadding(count: number): Promise<number> {
    const { archive } = this;
    const length = Math.min(count, this.padding);
    const skipped = await archive.skip(count - length);
    await archive.fill(length);
    const padding = archive.take(length);
    this.onPadding?.(this.name, padding);
    return skipped + padding.length;
  }
}
