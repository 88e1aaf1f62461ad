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

export interface SearchPlan {
  /** Treat a file with a NUL near its start as having no lines. */
  skipsBinary: boolean;
  /** Called after each chunk, to pass on what the selector gave out. */
  flush(): MaybePromise<void>;
  /** Called before the last flush, however the file ends. */
  finish?(selector: LineSelector): void;
}

/** Cuts a file's chunks into blocks of whole UTF-8 lines, copying only the lines that cross a boundary. */
class FileSearch {
  private partial: Buffer[] = [];
  private partialLength = 0;
  /** The first bytes, until there are enough to tell the encoding, and whether the file is binary. */
  private head: Buffer | undefined = EMPTY;
  private utf16: Decoder | undefined;
  private isOver = false;
  private hasLongLine = false;

  constructor(
    private readonly content: Content,
    private readonly selector: LineSelector,
    private readonly plan: SearchPlan,
  ) {}

  run(): MaybePromise<void> {
    let wait;
    try {
      wait = this.advance();
    } catch (error) {
      return this.failWith(error);
    }
    return wait ? this.runLater(wait) : this.end();
  }

  private async runLater(first: Promise<void>): Promise<void> {
    try {
      for (let wait: Promise<void> | undefined = first; wait; wait = this.advance()) await wait;
    } catch (error) {
      return this.failWith(error);
    }
    return this.end();
  }

  /** Searches until the file is over, or until there is something to wait for. */
  private advance(): Promise<void> | undefined {
    while (!this.isOver && !this.selector.isFinished) {
      const next = this.content.read();
      const wait = isPending(next) ? next.then((chunk) => this.accept(chunk)) : this.accept(next);
      if (wait) return wait;
    }
    return undefined;
  }

  private accept(chunk: Buffer | null): MaybePromise<void> {
    if (chunk === null) this.isOver = true;
    else if (!this.head) this.write(chunk);
    else {
      this.head = this.head === EMPTY ? chunk : Buffer.concat([this.head, chunk]);
      if (this.head.length >= (this.plan.skipsBinary ? BINARY_PROBE : UTF8_MARK.length)) this.start(this.head);
    }
    return this.plan.flush();
  }

  private start(head: Buffer): void {
    this.head = undefined;
    const encoding = utf16Marked(head);
    if (encoding) {
      this.utf16 = decoderFor(encoding);
      this.write(head.subarray(2));
    } else if (this.plan.skipsBinary && head.subarray(0, BINARY_PROBE).includes(0)) this.isOver = true;
    else this.write(hasBytesAt(head, 0, UTF8_MARK) ? head.subarray(UTF8_MARK.length) : head);
  }

  private write(chunk: Buffer): void {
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

  private end(): MaybePromise<void> {
    const { plan, selector } = this;
    if (this.head) this.start(this.head);
    if (this.utf16) this.hold(Buffer.from(this.utf16.end()));
    if (!selector.isFinished) this.searchHeld();
    plan.finish?.(selector);
    return plan.flush();
  }

  private async failWith(error: unknown): Promise<void> {
    await this.end();
    throw error;
  }

  private hold(bytes: Buffer): void {
    const { content } = this;
    if (this.partialLength > 0 && this.partialLength + bytes.length > longestString(content)) {
      if (!this.hasLongLine)
        content.report(limitFault(content.limits, 'bufferBytes', 'a line is too long, and was searched in pieces'));
      this.hasLongLine = true;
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

/** Searches one file. What was read before an error is searched and flushed, and then the error is thrown. */
export function searchFile(content: Content, selector: LineSelector, plan: SearchPlan): MaybePromise<void> {
  return new FileSearch(content, selector, plan).run();
}
