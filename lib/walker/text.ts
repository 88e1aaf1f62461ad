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

/** Making a StringDecoder costs more than decoding a small file, so it waits for a chunk that may end inside a character. */
class Utf8Decoder implements Decoder {
  private joiner: StringDecoder | undefined;

  write(bytes: Buffer): string {
    if (!this.joiner && bytes[bytes.length - 1] < 0x80) return bytes.toString();
    return (this.joiner ??= new StringDecoder()).write(bytes);
  }

  end(): string {
    return this.joiner?.end() ?? '';
  }
}

export function decoderFor(encoding: string): Decoder {
  if (encoding === 'utf8') return new Utf8Decoder();
  // Given odd-sized chunks of UTF-16, StringDecoder can split a surrogate pair.
  const isUtf16 = /^(utf-?16le|ucs-?2)$/i.test(encoding);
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

type Step = IteratorResult<string, undefined>;

/** Written out by hand, as an async generator costs several promises a line. */
export class LineIterator implements AsyncIterableIterator<string> {
  /** The piece at hand, and how much of it has been given out. */
  private text = '';
  private offset = 0;
  /** The start of a line that began in an earlier piece. */
  private partial = '';
  private isDone = false;
  private failure: { error: unknown } | undefined;
  private refilling: Promise<void> | undefined;
  private readonly longest: number;

  constructor(
    private readonly content: Content,
    private readonly reader: TextReader,
  ) {
    this.longest = longestString(content);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Step> {
    try {
      return Promise.resolve(this.step());
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  return(): Promise<Step> {
    this.finish(undefined);
    this.partial = '';
    return Promise.resolve({ value: undefined, done: true });
  }

  private step(): MaybePromise<Step> {
    this.content.checkOpen();
    for (;;) {
      const lf = this.text.indexOf('\n', this.offset);
      const line = this.partial + this.text.slice(this.offset, lf < 0 ? undefined : lf);
      if (line.length > this.longest) this.refuseLine();
      else if (lf >= 0) {
        this.offset = lf + 1;
        this.partial = '';
        return { value: line.charCodeAt(line.length - 1) === 0x0d ? line.slice(0, -1) : line, done: false };
      } else {
        this.text = '';
        this.offset = 0;
        this.partial = this.isDone ? '' : line;
        if (this.isDone && line !== '') return { value: line, done: false };
        if (this.failure) throw this.failure.error;
        if (this.isDone) return { value: undefined, done: true };
        const wait = this.refilling ?? this.refill();
        if (wait) return wait.then(() => this.step());
      }
    }
  }

  private refill(): Promise<void> | undefined {
    try {
      const text = this.reader.read();
      if (!isPending(text)) this.accept(text);
      else {
        this.refilling = text.then(
          (later) => this.accept(later),
          (error: unknown) => this.fail(error),
        );
      }
    } catch (error) {
      this.fail(error);
    }
    return this.refilling;
  }

  private accept(text: string | null): void {
    this.refilling = undefined;
    if (text === null) this.isDone = true;
    else if (!this.isDone) this.text = text;
  }

  /** What there is of a cut line still comes first. */
  private fail(error: unknown): void {
    this.refilling = undefined;
    this.partial += this.reader.flush();
    this.finish({ error });
  }

  private refuseLine(): void {
    this.partial = '';
    this.finish({ error: this.content.fail(limitFault(this.content.limits, 'bufferBytes', 'a line is too long')) });
  }

  private finish(failure: { error: unknown } | undefined): void {
    this.text = '';
    this.isDone = true;
    this.failure = failure;
  }
}
