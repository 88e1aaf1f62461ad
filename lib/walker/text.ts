import { constants } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { EMPTY } from '../bytes/buffers';
import { KiB, limitFault } from '../limits';
import { isPending, type MaybePromise } from '../maybe-promise';
import type { Content } from './content';

export interface TextOptions {
  /** A Buffer encoding or a `TextDecoder` label. Default: what a byte order mark says, or else UTF-8. */
  encoding?: string;
}

export type ReadChunk = () => MaybePromise<Buffer | null>;

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string;
}

/** Larger strings fall outside the young generation, and cost more to collect. */
const PIECE = 64 * KiB;

export function decoderFor(encoding: string): Decoder {
  // Given odd-sized chunks of UTF-16, StringDecoder can split a surrogate pair.
  const isUtf16 = encoding !== 'utf8' && /^(utf-?16le|ucs-?2)$/i.test(encoding);
  if (!isUtf16 && Buffer.isEncoding(encoding)) return new StringDecoder(encoding);
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(isUtf16 ? 'utf-16le' : encoding, { ignoreBOM: true });
  } catch {
    throw new TypeError('The option "encoding" must be a Buffer encoding or a TextDecoder label');
  }
  return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
}

/** The UTF-16 encoding that the first two bytes announce, if any. */
export function utf16Marked(head: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  return head[0] === 0xfe && head[1] === 0xff ? 'utf-16be' : undefined;
}

/** A file as pieces of text, without its byte order mark. */
export class TextReader {
  private decoder: Decoder | undefined;
  private bytes = EMPTY;
  private isAtStart = true;
  private isAtEnd = false;

  constructor(
    private readonly readChunk: ReadChunk,
    encoding: string | undefined,
  ) {
    if (encoding !== undefined) this.decoder = decoderFor(encoding);
  }

  read(): MaybePromise<string | null> {
    while (!this.isAtEnd && this.bytes.length < (this.decoder ? 1 : 2)) {
      const chunk = this.readChunk();
      if (isPending(chunk)) return chunk.then((later) => (this.accept(later), this.read()));
      this.accept(chunk);
    }
    const { bytes } = this;
    if (bytes.length === 0) return this.flush() || null;
    this.decoder ??= decoderFor(utf16Marked(bytes) ?? 'utf8');
    this.bytes = bytes.length > PIECE ? bytes.subarray(PIECE) : EMPTY;
    const text = this.decoder.write(bytes.length > PIECE ? bytes.subarray(0, PIECE) : bytes);
    if (!this.isAtStart || text === '') return text;
    this.isAtStart = false;
    return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  }

  /** What was read and not yet decoded: a lone first byte, or part of a character. */
  flush(): string {
    const rest = this.decoder ? this.decoder.end() : this.bytes.toString();
    this.bytes = EMPTY;
    return rest;
  }

  private accept(chunk: Buffer | null): void {
    if (chunk === null) this.isAtEnd = true;
    else this.bytes = this.bytes.length > 0 ? Buffer.concat([this.bytes, chunk]) : chunk;
  }
}

export function longestString({ limits }: Content): number {
  return Math.min(limits.bufferBytes, constants.MAX_STRING_LENGTH - PIECE);
}

function withoutCr(line: string): string {
  return line.charCodeAt(line.length - 1) === 0x0d ? line.slice(0, -1) : line;
}

/** Written out by hand, as an async generator costs several promises a line. */
export class LineIterator implements AsyncIterableIterator<string> {
  private lines: string[] = [];
  private index = 0;
  private partial = '';
  private isDone = false;
  private failure: { error: unknown } | undefined;
  private refilling: Promise<void> | undefined;

  constructor(
    private readonly content: Content,
    private readonly reader: TextReader,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<string, undefined>> {
    if (this.index >= this.lines.length || this.content.isClosed) return this.nextAfterRefill();
    return Promise.resolve({ value: withoutCr(this.lines[this.index++]), done: false });
  }

  return(): Promise<IteratorResult<string, undefined>> {
    this.isDone = true;
    this.lines = [];
    this.failure = undefined;
    return Promise.resolve({ value: undefined, done: true });
  }

  private async nextAfterRefill(): Promise<IteratorResult<string, undefined>> {
    this.content.checkOpen();
    while (this.index >= this.lines.length) {
      if (this.failure) throw this.failure.error;
      if (this.isDone) return { value: undefined, done: true };
      const wait = this.refilling ?? this.refill();
      if (wait) await wait;
    }
    return { value: withoutCr(this.lines[this.index++]), done: false };
  }

  private refill(): Promise<void> | undefined {
    try {
      const text = this.reader.read();
      if (!isPending(text)) this.split(text);
      else {
        this.refilling = text.then(
          (later) => this.split(later),
          (error: unknown) => this.fail(error),
        );
      }
    } catch (error) {
      this.fail(error);
    }
    return this.refilling;
  }

  private split(text: string | null): void {
    this.refilling = undefined;
    this.index = 0;
    if (text === null) {
      // With no LF after it, a CR is part of the line; the extra one is for `withoutCr` to take.
      this.lines = this.partial === '' ? [] : [`${this.partial}\r`];
      this.isDone = true;
      return;
    }
    const lines = (this.lines = text.split('\n'));
    const longest = longestString(this.content);
    const mayBeTooLong = this.partial.length + text.length > longest;
    lines[0] = this.partial + lines[0];
    const tooLong = mayBeTooLong ? lines.findIndex((line) => line.length > longest) : -1;
    if (tooLong < 0) this.partial = lines.pop() ?? '';
    else {
      lines.length = tooLong;
      this.failure = { error: this.content.fail(limitFault(this.content.limits, 'bufferBytes', 'a line is too long')) };
    }
  }

  /** What there is of a cut line still comes first. */
  private fail(error: unknown): void {
    this.partial = this.content.isClosed ? '' : this.partial + this.reader.flush();
    this.split(null);
    this.failure = { error };
  }
}
