import { Readable } from 'node:stream';
import { isPending, type MaybePromise } from '../async/maybe-promise';

/** A Readable over a pull function. An error waits until what is buffered has been read, as `destroy` would drop that. */
export abstract class ChunkStream extends Readable {
  /** A pull is under way. */
  protected isPulling = false;
  private failure: { error: unknown } | undefined;

  constructor() {
    // With no mark, nothing is decoded ahead of the reader.
    super({ highWaterMark: 0 });
  }

  protected abstract pull(): MaybePromise<Buffer | null>;

  override _read(): void {
    try {
      const chunk = this.pull();
      if (!isPending(chunk)) {
        this.push(chunk);
        return;
      }
      this.isPulling = true;
      chunk.then(
        (later) => {
          this.isPulling = false;
          // Outside the promise, so that a listener's exception is an uncaught one, as with any stream.
          process.nextTick(() => this.push(later));
        },
        (error: unknown) => this.failAfterBuffer(error),
      );
    } catch (error) {
      this.failAfterBuffer(error);
    }
  }

  override read(size?: number): ReturnType<Readable['read']> {
    const wantsMoreThanIsLeft = this.failure && size !== undefined && size > this.readableLength;
    const chunk: unknown = super.read(wantsMoreThanIsLeft ? undefined : size);
    if (this.failure && this.readableLength === 0) this.destroy(this.failure.error as Error);
    return chunk;
  }

  private failAfterBuffer(error: unknown): void {
    this.isPulling = false;
    this.failure = { error };
    process.nextTick(() => {
      if (this.readableLength === 0) this.destroy(error as Error);
      else if (!this.destroyed) this.emit('readable');
    });
  }
}
