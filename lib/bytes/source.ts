import type * as Plugin from '../api/plugins';
import { andThen, ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { asFault, Fault, inputClosedFault } from '../errors';
import { countLeadingZeros, EMPTY } from './buffers';
import { copyOf, isLent } from './lending';
import { MemoryRegion, type Region } from './region';
import type { Supplier } from './supplier';

/** The constructor that `subarray` itself uses. */
const BufferView = Reflect.get(Buffer, Symbol.species) as new (
  memory: ArrayBufferLike,
  start: number,
  length: number,
) => Buffer;

const EXHAUSTED: Supplier = { next: () => null };
/** A longer look at a lent chunk copies all of it, once. */
const LONGEST_COPIED_LOOK = 4096;

const testing = process.env.TARWALKER_OVERWRITE_CHUNKS
  ? (require('./overwriting') as typeof import('./overwriting'))
  : undefined;

/**
 * Bytes in order, with look-ahead. Only `fill` waits, and it consumes nothing, so a reader that is abandoned while
 * waiting takes no bytes from the next one. A failure sticks, and surfaces after the bytes that came before it.
 *
 * The bytes that it gives never change, but for those of `glance`, `borrow` and `atHand`. Those may be lent, and are good
 * until the source next has to fill, or is closed.
 */
export class ByteSource implements Plugin.ByteSource {
  /** How many bytes have been consumed. */
  position = 0;
  /** How many bytes `peek`, `take` and `drop` can use now. */
  buffered = 0;
  /** No more will be buffered. */
  ended = false;

  private fault: Fault | undefined;
  private isCutOff = false;
  /** The last chunk that is buffered. No earlier one ever is. */
  private isLastLent = false;
  private head = EMPTY;
  private offset = 0;
  private queue: Buffer[] | undefined;
  private whole: Buffer | undefined;
  private pending: Promise<void> | undefined;
  private wake = ignore;
  private memory: { head: Buffer; buffer: ArrayBufferLike; start: number } | undefined;

  constructor(
    private supplier: Supplier,
    /** The total length, where known. */
    readonly size: number | null = null,
    /** A function, if it may be known only once some bytes have come. */
    private readonly backing?: Region | (() => Region | undefined),
  ) {
    if (testing && supplier !== EXHAUSTED) this.supplier = testing.overwriting(supplier);
  }

  /** If the bytes are lent, it must be closed before they are due. */
  static of(bytes: Buffer, areLent = false): ByteSource {
    const source = new ByteSource(EXHAUSTED, bytes.length);
    source.head = source.whole = bytes;
    source.buffered = bytes.length;
    source.ended = true;
    source.isLastLent = areLent;
    return source;
  }

  static failing(fault: Fault): ByteSource {
    const source = new ByteSource(EXHAUSTED);
    source.fail(fault);
    return source;
  }

  /** Why it ended, if not cleanly. */
  get failure(): Fault | undefined {
    // Most sources that are closed early are never read again, and a fault is costly to make.
    return this.isCutOff ? (this.fault ??= inputClosedFault()) : this.fault;
  }

  /** Random access to the same bytes, from their start, where that costs no copy. */
  get region(): Region | undefined {
    if (this.whole) this.keepLent();
    const { whole, backing } = this;
    return whole ? new MemoryRegion(whole) : typeof backing === 'function' ? backing() : backing;
  }

  /** Buffers `count` bytes, or all that there are. Returns a promise only if it must wait; that never rejects. */
  fill(count: number): Promise<void> | undefined {
    while (this.buffered < count && !this.ended) {
      if (this.pending ?? this.request()) return this.fillLater(count);
    }
    return undefined;
  }

  /** Buffers `count` bytes, or throws: the input ends inside `what`. */
  async need(count: number, what: string): Promise<void> {
    await this.fill(count);
    if (this.buffered < count) throw this.cut(what);
  }

  /** The fault for an end that came too soon. */
  cut(what: string): Fault {
    return this.failure ?? new Fault('TRUNCATED', `the input ends inside ${what}`);
  }

  /** Up to `count` buffered bytes, left in place. */
  peek(count: number): Buffer {
    if (this.isHeadLent && Math.min(count, this.buffered) > LONGEST_COPIED_LOOK) this.keepLent();
    return this.keepable(count);
  }

  /** Fills `target` from the buffered bytes, which stay in place, and says with how many. */
  copyTo(target: Uint8Array): number {
    let filled = this.head.copy(target, 0, this.offset);
    if (this.queue) for (const chunk of this.queue) if (filled < target.length) filled += chunk.copy(target, filled);
    return filled;
  }

  /** The chunk that the next bytes are in, whole, and where in it they start. */
  get atHand(): { chunk: Buffer; offset: number } {
    return { chunk: this.head, offset: this.offset };
  }

  /** Like `peek`, but may give more, which saves making a view. */
  peekAtLeast(count: number): Buffer {
    return this.peek(Math.max(count, this.head.length - this.offset));
  }

  /** Like `peekAtLeast`, but the bytes may be lent. */
  glance(count: number): Buffer {
    return this.view(Math.max(count, this.head.length - this.offset));
  }

  /** Up to `count` buffered bytes, consumed. */
  take(count: number): Buffer {
    const bytes = this.keepable(count);
    this.drop(bytes.length);
    return bytes;
  }

  /** Like `take`, but stops at the end of a chunk, so it never copies. */
  takeChunk(most = Infinity): Buffer {
    return this.take(Math.min(most, this.head.length - this.offset));
  }

  /** Consumes `count` bytes, all of which are buffered, as a source. It must be closed before this one goes on. */
  takeSource(count: number): ByteSource {
    const source = ByteSource.of(this.view(count), this.isHeadLent);
    this.drop(count);
    return source;
  }

  /** Consumes `count` bytes, all of which are buffered. */
  drop(count: number): void {
    this.position += count;
    this.buffered -= count;
    this.offset += count;
    while (this.offset >= this.head.length && this.head !== EMPTY) {
      this.offset -= this.head.length;
      this.head = this.queue?.shift() ?? EMPTY;
      // A source that has grown old would keep its last chunk until a full collection, even after its own death.
      this.memory = undefined;
    }
  }

  /** Puts back bytes that were just consumed. */
  unread(bytes: Buffer): void {
    if (bytes.length === 0) return;
    if (this.buffered > 0) (this.queue ??= []).unshift(this.head.subarray(this.offset));
    else this.keepLent();
    this.head = bytes;
    this.offset = 0;
    this.buffered += bytes.length;
    this.position -= bytes.length;
  }

  /** The next chunk, of at most `most` bytes, or `null` at a clean end. */
  read(most = Infinity): MaybePromise<Buffer | null> {
    const wait = this.fill(1);
    if (wait) return wait.then(() => this.read(most));
    if (this.buffered > 0) return this.takeChunk(most);
    if (this.failure) throw this.failure;
    return null;
  }

  /** Like `read`, but the chunk may be lent. */
  borrow(most = Infinity): MaybePromise<Buffer | null> {
    const wait = this.fill(1);
    if (wait) return wait.then(() => this.borrow(most));
    if (this.buffered === 0) return this.read();
    const chunk = this.view(Math.min(most, this.head.length - this.offset));
    this.drop(chunk.length);
    return chunk;
  }

  async readExactly(count: number, what: string): Promise<Buffer> {
    await this.need(count, what);
    return this.take(count);
  }

  /** Passes over what it can without waiting, by seeking where possible, and says how much. */
  skipNow(count: number): number {
    const dropped = Math.min(count, this.buffered);
    this.drop(dropped);
    if (dropped === count || this.ended || this.pending) return dropped;
    const sought = this.supplier.seek?.(count - dropped) ?? 0;
    this.position += sought;
    return dropped + sought;
  }

  /** In a sparse file: passes over the rest of the hole at hand, if that is `shortest` or more, and gives its length. */
  skipHole(shortest = 0): number {
    if (this.buffered > 0 || this.pending || this.ended) return 0;
    const length = this.supplier.skipHole?.(shortest) ?? 0;
    this.position += length;
    return length;
  }

  /** Passes over `count` bytes, and says how many there were. */
  async skip(count: number): Promise<number> {
    let skipped = this.skipNow(count);
    while (skipped < count && !this.ended) {
      await this.fill(1);
      skipped += this.skipNow(count - skipped);
    }
    return skipped;
  }

  /** Consumes zeros, and says whether anything else follows. */
  async skipZeros(): Promise<boolean> {
    for (let chunk; (chunk = await this.read());) {
      const zeros = countLeadingZeros(chunk);
      if (zeros === chunk.length) continue;
      this.unread(chunk.subarray(zeros));
      return true;
    }
    return false;
  }

  /** Passes over the rest, so that the layers below make their final checks. */
  async drain(): Promise<void> {
    await this.skip(Infinity);
    if (this.failure) throw this.failure;
  }

  /** Releases the supplier at once. A reader that is waiting, or that comes later, fails with `reason`. */
  close(reason?: Fault): void {
    if (this.isLastLent) {
      if (this.buffered > 0) [this.isCutOff, this.fault] = [true, reason];
      this.whole = this.queue = this.memory = undefined;
      this.head = EMPTY;
      this.buffered = this.offset = 0;
      this.isLastLent = false;
    }
    if (this.supplier === EXHAUSTED) return;
    const { supplier } = this;
    this.supplier = EXHAUSTED;
    if (!this.ended) [this.isCutOff, this.fault] = [true, reason];
    this.accept(null);
    supplier.close?.();
  }

  private get isHeadLent(): boolean {
    return this.isLastLent && !this.queue?.length;
  }

  private view(count: number): Buffer {
    const length = Math.min(count, this.buffered);
    if (this.head.length - this.offset < length) this.gather(length);
    const { head } = this;
    if (length === head.length) return head;
    // Finding a Buffer's memory is most of the cost of `subarray`, so it is done once a chunk.
    if (this.memory?.head !== head) this.memory = { head, buffer: head.buffer, start: head.byteOffset };
    return new BufferView(this.memory.buffer, this.memory.start + this.offset, length);
  }

  private keepable(count: number): Buffer {
    const view = this.view(count);
    return this.isHeadLent ? copyOf(view) : view;
  }

  /** Puts a copy in place of what is left of a lent chunk. */
  private keepLent(): void {
    if (!this.isLastLent) return;
    this.isLastLent = false;
    const { queue, whole } = this;
    this.whole &&= copyOf(this.whole);
    if (queue?.length) queue[queue.length - 1] = copyOf(queue[queue.length - 1]);
    else if (whole === this.head) this.head = this.whole as Buffer;
    else if (this.buffered > 0) [this.head, this.offset] = [copyOf(this.view(this.buffered)), 0];
  }

  private async fillLater(count: number): Promise<void> {
    while (this.buffered < count && !this.ended) await (this.pending ?? this.request());
  }

  private request(): Promise<void> | undefined {
    this.keepLent();
    let next;
    try {
      next = this.supplier.next();
    } catch (error) {
      this.fail(error);
      return undefined;
    }
    if (!isPending(next)) {
      this.accept(next);
      return undefined;
    }
    this.pending = new Promise((resolve) => (this.wake = resolve));
    next.then(
      (chunk) => this.accept(chunk),
      (error: unknown) => this.fail(error),
    );
    return this.pending;
  }

  private accept(chunk: Buffer | null): void {
    this.pending = undefined;
    this.wake();
    if (chunk === null) this.ended = true;
    else if (chunk.length > 0 && !this.ended) {
      if (this.buffered === 0) this.head = chunk;
      else (this.queue ??= []).push(chunk);
      this.buffered += chunk.length;
      this.isLastLent = isLent(chunk);
    }
  }

  private fail(error: unknown): void {
    if (!this.ended) this.fault = asFault(error);
    this.accept(null);
  }

  /** Makes the first `length` bytes contiguous, copying no others. */
  private gather(length: number): void {
    const queue = this.queue ?? [];
    const joined = Buffer.allocUnsafe(length);
    let filled = this.head.copy(joined, 0, this.offset);
    let used = 0;
    while (filled < length) {
      const copied = queue[used].copy(joined, filled);
      filled += copied;
      if (copied === queue[used].length) used++;
      else queue[used] = queue[used].subarray(copied);
    }
    queue.splice(0, used);
    this.isLastLent &&= queue.length > 0;
    this.head = joined;
    this.offset = 0;
  }
}

/** A source whose making is put off until it is first read. */
export function lazySource(open: () => MaybePromise<ByteSource>, size: number | null = null): ByteSource {
  let inner: ByteSource | undefined;
  let closed = false;
  const start = (opened: ByteSource): MaybePromise<Buffer | null> => {
    inner = opened;
    if (closed) opened.close();
    return opened.read();
  };
  const close = (): void => {
    closed = true;
    inner?.close();
  };
  return new ByteSource({ next: () => (inner ? inner.read() : andThen(open(), start)), close }, size);
}
