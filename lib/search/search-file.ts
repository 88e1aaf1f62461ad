import { isUtf8 } from 'node:buffer';
import { andThen, isPending, type MaybePromise } from '../async/maybe-promise';
import { pace } from '../async/pacing';
import { countLeadingZeros, EMPTY, hasBytesAt } from '../bytes/buffers';
import { isLent, owned } from '../bytes/lending';
import { Fault } from '../errors';
import { limitFault, MiB } from '../options/limits';
import { startsAsContainerLog } from '../text/container-mark';
import { type Decoder, decoderFor, ENCODING_SAMPLE, wideEncodingOf } from '../text/encodings';
import { longestString, type ReadChunk } from '../text/lines';
import { textOfBinaryLog } from './binary-logs';
import type { PartJoiner } from './container/split-lines';
import { containers } from './containers';
import { HeldLine } from './held-line';
import { LF } from './line-bounds';
import type { Reading } from './notes';
import type { SearchedFile } from './searched-file';

const UTF8_MARK = Buffer.of(0xef, 0xbb, 0xbf);
/** As far as GNU grep looks for a NUL before it decides. */
const BINARY_PROBE = 96 * 1024;
/** A crash leaves NULs further on in a log. */
const BINARY_PROBE_IN_LOGS = 4 * 1024;
/** No text in UTF-32 starts with so many. */
const FEWEST_NULS_DROPPED = 4;
/** A hole this long is searched as a shorter run of NULs. */
const SHORTEST_HOLE_PASSED = MiB;

/** A file whose records are not its stored lines as they stand. */
export type LogKind = 'journal' | 'container' | undefined;

/** Picks what is selected in one file. */
export interface Selector {
  readonly count: number;
  /** Nothing more can be given out. */
  readonly isFinished: boolean;
  /** Takes the next block of whole lines. */
  search(block: Buffer): void;
  /** Stops using the blocks so far, which were lent. A selector without this is given blocks to keep. */
  letGo?(): void;
  /** The file has no more. */
  end?(): void;
  /** Goes through one of the blocks that it has held back, and says whether there was one. */
  resume?(): boolean;
  /** It may have left out a match for want of its time. */
  readonly isUnsure?: boolean;
  /** Called last. */
  finish?(): Reading;
}

export interface SearchPlan {
  /** Treat a file with a NUL near its start as having no lines. `unlike-logs` is for a search that wants only logs. */
  skipsBinary: boolean | 'unlike-logs';
  /** Drop those that open a file, as where a log was truncated under its writer. */
  dropsNuls: boolean;
  /** As for `lines()`. */
  encoding: string | undefined;
  seeksNonAscii: boolean;
  /** Called after each chunk, to pass on what the selector gave out. */
  flush(): MaybePromise<void>;
  /** Called before the last flush, however the file ends. */
  finish(selector: Selector): void;
  onBinary(file: SearchedFile): void;
}

/** Cuts a file's chunks into blocks of whole UTF-8 lines, copying only the lines that cross a boundary. */
class FileSearch {
  /** It is made when the first lines are at hand. */
  private selector: Selector | undefined;
  private partial: HeldLine | undefined;
  private parts: PartJoiner | undefined;
  /** The first bytes, until there are enough to tell the encoding, and whether the file is binary. */
  private head: Buffer | undefined = EMPTY;
  /** For a binary log, it stands in for the file's bytes. */
  private readText: ReadChunk | undefined;
  /** For text that is not UTF-8. */
  private decoder: Decoder | undefined;
  /** A miss in this file could be its encoding's doing. */
  private checksUtf8 = false;
  private isBorrowing = false;
  private isOver = false;
  private hasLongLine = false;

  constructor(
    private readonly content: SearchedFile,
    private readonly selectorFor: (kind: LogKind) => Selector,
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
    while (!this.isOver && !this.selector?.isFinished) {
      if (!this.decoder && !this.readText) this.content.skipHole(SHORTEST_HOLE_PASSED);
      const next = this.readText ? this.readText() : this.borrow();
      const wait = isPending(next) ? next.then((chunk) => this.accept(chunk)) : this.accept(next);
      if (wait) return wait;
    }
    return undefined;
  }

  private borrow(): MaybePromise<Buffer | null> {
    if (this.isBorrowing && !this.content.isAtEnd()) {
      this.head &&= owned(this.head);
      this.selector?.letGo?.();
    }
    return this.content.borrow();
  }

  private get probe(): number {
    const { skipsBinary } = this.plan;
    return skipsBinary === true ? BINARY_PROBE : skipsBinary ? BINARY_PROBE_IN_LOGS : 0;
  }

  private accept(chunk: Buffer | null): MaybePromise<void> {
    if (chunk) this.isBorrowing = isLent(chunk);
    if (chunk && this.head) this.addToHead(this.head === EMPTY ? chunk : Buffer.concat([this.head, chunk]));
    else if (chunk) this.split(this.asUtf8(chunk));
    else if (!this.head) this.isOver = true;
    else {
      this.start(this.head);
      this.isOver = !this.readText;
    }
    return this.flush();
  }

  private addToHead(head: Buffer): void {
    const nuls = this.plan.dropsNuls ? countLeadingZeros(head) : 0;
    // While there are only NULs, enough of them stay to show that the next ones go on the run.
    const dropped = nuls < FEWEST_NULS_DROPPED ? 0 : nuls < head.length ? nuls : nuls - FEWEST_NULS_DROPPED;
    this.head = dropped > 0 ? head.subarray(dropped) : head;
    if (this.head.length >= Math.max(this.probe, ENCODING_SAMPLE)) this.start(this.head);
  }

  private start(head: Buffer): void {
    this.head = undefined;
    this.readText = textOfBinaryLog(head, this.content);
    if (this.readText) return;
    const { plan } = this;
    const encoding = plan.encoding ?? wideEncodingOf(head);
    if (encoding !== undefined && !/^utf-?8$/i.test(encoding)) this.decoder = decoderFor(encoding);
    this.checksUtf8 = encoding === undefined && plan.seeksNonAscii;
    const bytes = this.asUtf8(head);
    this.isOver = plan.skipsBinary !== false && bytes.subarray(0, this.probe).includes(0);
    if (this.isOver) plan.onBinary(this.content);
    else this.split(hasBytesAt(bytes, 0, UTF8_MARK) ? bytes.subarray(UTF8_MARK.length) : bytes);
  }

  /** Passes on what has been found, also after each block that the selector had held back. */
  private flush(): MaybePromise<void> {
    while (this.selector?.resume?.()) {
      const wait = this.plan.flush() ?? pace();
      if (wait) return wait.then(() => this.flush());
    }
    return this.plan.flush();
  }

  private asUtf8(chunk: Buffer): Buffer {
    return this.decoder ? Buffer.from(this.decoder.write(chunk)) : chunk;
  }

  private search(block: Buffer): void {
    if (this.checksUtf8 && !isUtf8(block)) {
      this.checksUtf8 = false;
      const reason = 'the text is not UTF-8, so the letters of the pattern that are not ASCII may be missed';
      if (!block.includes(0))
        this.content.report(new Fault('NOT_UTF8', reason).remediedBy('encoding', 'give its encoding'));
    }
    const selector = (this.selector ??= this.selectorOf(block));
    const { parts } = this;
    const whole = parts ? parts.add(owned(block)) : selector.letGo ? block : owned(block);
    if (whole.length > 0) selector.search(whole);
    if (parts && parts.length > longestString(this.content)) {
      this.reportLongLine();
      selector.search(parts.takeAll());
    }
  }

  private selectorOf(first: Buffer): Selector {
    if (this.readText) return this.selectorFor('journal');
    if (startsAsContainerLog(first, 0, first.length)) this.parts = new (containers().PartJoiner)();
    return this.selectorFor(this.parts && 'container');
  }

  private split(bytes: Buffer): void {
    let start = 0;
    if (this.partial) {
      start = bytes.indexOf(LF) + 1;
      this.hold(start === 0 ? bytes : bytes.subarray(0, start));
      if (start === 0) return;
      this.searchHeld();
    }
    const end = bytes[bytes.length - 1] === LF ? bytes.length : bytes.lastIndexOf(LF) + 1;
    if (end > start) this.search(end - start === bytes.length ? bytes : bytes.subarray(start, end));
    if (end < bytes.length) this.hold(bytes.subarray(end));
  }

  private end(): MaybePromise<void> {
    if (this.head) this.start(this.head);
    if (this.decoder) this.hold(Buffer.from(this.decoder.end()));
    if (!this.selector?.isFinished) this.searchHeld();
    const selector = (this.selector ??= this.selectorOf(EMPTY));
    if (this.parts?.length && !selector.isFinished) selector.search(this.parts.takeAll());
    selector.end?.();
    return andThen(this.flush(), () => {
      this.plan.finish(selector);
      return this.plan.flush();
    });
  }

  private async failWith(error: unknown): Promise<void> {
    await this.end();
    throw error;
  }

  private hold(bytes: Buffer): void {
    const { content } = this;
    if (bytes.length === 0) return;
    if (this.partial && this.partial.length + bytes.length > longestString(content)) {
      this.reportLongLine();
      this.searchHeld();
    }
    (this.partial ??= new HeldLine(longestString(content))).add(owned(bytes));
  }

  private reportLongLine(): void {
    const { content, hasLongLine } = this;
    this.hasLongLine = true;
    if (!hasLongLine)
      content.report(limitFault(content.limits, 'bufferBytes', 'a line is too long, and was searched in pieces'));
  }

  private searchHeld(): void {
    const line = this.partial?.whole();
    this.partial = undefined;
    if (line) this.search(line);
  }
}

/** Searches one file. What was read before an error is searched and flushed, and then the error is thrown. */
export function searchFile(
  content: SearchedFile,
  selectorFor: (kind: LogKind) => Selector,
  plan: SearchPlan,
): MaybePromise<void> {
  return new FileSearch(content, selectorFor, plan).run();
}
