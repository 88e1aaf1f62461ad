import { EMPTY } from '../bytes/buffers';
import { archiveEnding } from '../formats/marks';

/** Enough of a file's end to tell whether it is that of an archive. */
const END_LENGTH = 22;
/** The longest comment of a zip that is noticed when a file has been read. */
const LATE_COMMENT = 256;

/** Watches a file as it is read, for an archive in it that was out of sight when it could have been entered. */
export class LateWatch {
  found: string | undefined;
  lookout: ((chunk: Buffer) => string | undefined) | undefined;
  private readonly tail = Buffer.allocUnsafe(LATE_COMMENT + END_LENGTH).fill(0);

  see(chunk: Buffer | null): void {
    this.found ??= this.lookout?.(chunk ?? EMPTY);
    const { tail } = this;
    if (!chunk) {
      this.found ??= archiveEnding(tail, LATE_COMMENT);
      return;
    }
    // A copy, so that the chunk can die young.
    const length = Math.min(chunk.length, tail.length);
    if (length < tail.length) tail.copyWithin(0, length);
    chunk.copy(tail, tail.length - length, chunk.length - length);
  }
}
