import { EMPTY, hasBytesAt, join } from '../../bytes/buffers';
import { limitFault } from '../../limits';
import { isPending, type MaybePromise } from '../../maybe-promise';
import type { Content } from '../../walker/content';
import { type Decoder, decoderFor, longestString, utf16Marked } from '../../walker/text';
import { LF } from './block-scan';
import type { LineSelector } from './line-selector';

const UTF8_MARK = Buffer.of(0xef, 0xbb, 0xbf);
/** As far as GNU grep looks for a NUL before it decides. */
const BINARY_PROBE = 96 * 1024;

/** Cuts a file's chunks into blocks of whole UTF-8 lines, copying only the lines that cross a boundary. */
class LineBlocks {
  private partial: Buffer[] = [];
  private partialLength = 0;
  private isAtStart = true;
  private utf16: Decoder | undefined;

  constructor(
    private readonly content: Content,
    private readonly selector: LineSelector,
  ) {}

  /** The first chunk must hold any byte order mark whole. */
  write(chunk: Buffer): void {
    if (this.isAtStart && chunk[0] >= 0xef) {
      const encoding = utf16Marked(chunk);
      if (encoding) this.utf16 = decoderFor(encoding);
      this.isAtStart = false;
      this.write(chunk.subarray(encoding ? 2 : hasBytesAt(chunk, 0, UTF8_MARK) ? 3 : 0));
      return;
    }
    this.isAtStart = false;
    const bytes = this.utf16 ? Buffer.from(this.utf16.write(chunk)) : chunk;
    let start = 0;
    if (this.partialLength > 0) {
      start = bytes.indexOf(LF) + 1;
      this.hold(start === 0 ? bytes : bytes.subarray(0, start));
      if (start === 0) return;
      this.searchHeld();
    }
    const end = bytes[bytes.length - 1] === LF ? bytes.length : bytes.lastIndexOf(LF) + 1;
    if (end > start) this.selector.search(end - start === bytes.length ? bytes : bytes.subarray(start, end));
    if (end < bytes.length) this.hold(bytes.subarray(end));
  }

  end(): void {
    if (this.utf16) this.hold(Buffer.from(this.utf16.end()));
    this.searchHeld();
  }

  private hold(bytes: Buffer): void {
    const { content } = this;
    if (this.partialLength > 0 && this.partialLength + bytes.length > longestString(content)) {
      content.fail(limitFault(content.limits, 'bufferBytes', 'a line is too long, and was searched in pieces'));
      this.searchHeld();
    }
    this.partial.push(bytes);
    this.partialLength += bytes.length;
  }

  private searchHeld(): void {
    if (this.partialLength === 0) return;
    const line = join(this.partial);
    this.partial = [];
    this.partialLength = 0;
    this.selector.search(line);
  }
}

export interface FileSearch {
  selector: LineSelector;
  /** Treat a file with a NUL near its start as having no lines. */
  skipsBinary: boolean;
  /** Called after each chunk, to pass on what the selector gave out. */
  flush(): MaybePromise<void>;
  /** Called before the last flush, however the file ends. */
  finish?(selector: LineSelector): void;
}

/** Searches one file. What was read before an error is searched and flushed, and then the error is thrown. */
export async function searchFile(content: Content, search: FileSearch): Promise<void> {
  const { selector, skipsBinary } = search;
  const blocks = new LineBlocks(content, selector);
  const wanted = skipsBinary ? BINARY_PROBE : UTF8_MARK.length;
  let head: Buffer | undefined = EMPTY;
  const isSkipped = (bytes: Buffer): boolean =>
    skipsBinary && !utf16Marked(bytes) && bytes.subarray(0, wanted).includes(0);
  try {
    while (!selector.isFinished) {
      const next = content.read();
      let chunk = isPending(next) ? await next : next;
      if (!chunk) break;
      if (head) {
        chunk = head = head.length === 0 ? chunk : Buffer.concat([head, chunk]);
        if (head.length < wanted) continue;
        if (isSkipped(head)) return;
        head = undefined;
      }
      blocks.write(chunk);
      const flushing = search.flush();
      if (flushing) await flushing;
    }
  } finally {
    if (head && head.length > 0 && !isSkipped(head)) blocks.write(head);
    if (!selector.isFinished) blocks.end();
    search.finish?.(selector);
    const flushing = search.flush();
    if (flushing) await flushing;
  }
  if (content.fault) throw content.fail(content.fault);
}
