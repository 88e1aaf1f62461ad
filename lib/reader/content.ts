import { isPending, type MaybePromise } from '../async/maybe-promise';
import { isAllZero, looksLikeText } from '../bytes/buffers';
import { HEAD_LENGTH } from '../codecs/detect';
import { type ArchiveError, asFault, entryClosedError, Fault } from '../errors';
import type { Format, Origin } from '../formats/format';
import { ISO_FIRST_DESCRIPTOR } from '../formats/marks';
import { FILE_SYSTEM_HEAD, unreadFileSystemOf } from '../formats/unread';
import { LayeredFile } from './layers';

const LONGEST_TAR_NAME = 100;

/** A file as the descent meets it: something to be probed for a container, or else read. */
export class Content extends LayeredFile {
  /** The error that its reader was given. */
  fault: Fault | undefined;
  /** What `probe` found, if it has run. */
  format: Format | undefined;
  isProbed = false;

  get origin(): Origin {
    const { name, path } = this.info;
    const { isGiven, diskPath } = this.around.file;
    return path.length === 1 ? { name, isGiven, diskPath } : { name, isGiven: false };
  }

  /** Looks for a container. It consumes nothing: the file can still be read, peeled or (after `keepAsStored`) not. */
  probe(): MaybePromise<Format | undefined> {
    this.isProbed = true;
    this.wantsOnlyHead = this.claims.format === undefined;
    const source = this.peel();
    return isPending(source) ? source.then(() => this.formatOfHead()) : this.formatOfHead();
  }

  /** After a probe that found nothing in a file named like an archive: why it is none, unless its reader can tell more. */
  whyNotAn(claimed: Format): Fault | undefined {
    const { source } = this;
    const head = source.peek(HEAD_LENGTH);
    if (source.failure && head.length < HEAD_LENGTH) return source.failure;
    if (head.length === 0) return new Fault('TRUNCATED', `named like a ${claimed.name} archive, but empty`);
    // What could be a file name may be the start of a tar header, cut.
    if (!looksLikeText(head) || (head.length <= LONGEST_TAR_NAME && !/[\n<{ ]/.test(head.toString()))) return undefined;
    const start = JSON.stringify(head.toString('utf8', 0, 40));
    return new Fault('CORRUPT', `named like a ${claimed.name} archive, but holds text: ${start}`);
  }

  /** After a probe. A run of zeros is a tar only when its name says so. */
  isEmptyTar(): boolean {
    const head = this.source.peek(HEAD_LENGTH);
    return this.claims.format?.name === 'tar' && head.length === HEAD_LENGTH && isAllZero(head);
  }

  /** The next chunk, or `null` at the end. Throws public errors. */
  read(): MaybePromise<Buffer | null> {
    this.checkOpen();
    try {
      const source = this.isRaw ? this.source : this.peel();
      const chunk = isPending(source) ? source.then((peeled) => peeled.read()) : source.read();
      return isPending(chunk) ? this.readLater(chunk) : chunk;
    } catch (error) {
      throw this.fail(asFault(error));
    }
  }

  /** After a `read`. As `ByteSource.skipHole`. */
  skipHole(shortest = 0): number {
    return this.info.sparse ? this.source.skipHole(shortest) : 0;
  }

  /** Records `fault` as this file's, and gives the error to throw at its reader. */
  fail(fault: Fault): ArchiveError {
    const error = fault.at(this.info.path);
    this.fault ??= fault;
    return error;
  }

  checkOpen(): void {
    this.around.run.interruption?.at();
    if (this.isClosed) throw entryClosedError(this.info.path);
  }

  private async readLater(pending: Promise<Buffer | null>): Promise<Buffer | null> {
    let chunk;
    try {
      chunk = await pending;
    } catch (error) {
      this.checkOpen();
      throw this.fail(asFault(error));
    }
    this.checkOpen();
    return chunk;
  }

  private formatOfHead(): MaybePromise<Format | undefined> {
    const { source, claims } = this;
    const head = source.peekAtLeast(HEAD_LENGTH);
    for (const format of this.around.settings.formats.candidatesFor(head)) {
      if (format.test(head)) return this.endProbe(format);
    }
    const isSmall = source.ended && source.buffered <= ISO_FIRST_DESCRIPTOR;
    return isSmall && !claims.format && this.info.path.length > 1 ? this.endProbe(undefined) : this.searchFurther(0);
  }

  /** Asks the formats from `first` on for a mark that lies further in. */
  private searchFurther(first: number): MaybePromise<Format | undefined> {
    const { source, claims } = this;
    const formats = this.around.settings.formats.all;
    const head = source.peek(HEAD_LENGTH);
    // A damaged archive may end in another, stored whole.
    const isGiven = this.origin.isGiven && !claims.format;
    for (let at = first; at < formats.length; at++) {
      const format = formats[at];
      const isFound = format.search?.(source, { head, isNamed: format === claims.format, isGiven });
      if (isPending(isFound))
        return isFound.then((later) => (later ? this.endProbe(format) : this.searchFurther(at + 1)));
      if (isFound) return this.endProbe(format);
    }
    return this.endProbe(undefined);
  }

  private endProbe(format: Format | undefined): Format | undefined {
    this.wantsOnlyHead = false;
    if (!format && this.source.buffered >= FILE_SYSTEM_HEAD)
      this.unread ??= unreadFileSystemOf(this.source.peekAtLeast(FILE_SYSTEM_HEAD));
    return (this.format = format);
  }
}
