import { constants } from 'node:buffer';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import { SteppedIterator } from '../async/stepped-iterator';
import { EMPTY } from '../bytes/buffers';
import { owned } from '../bytes/lending';
import type { Fault } from '../errors';
import { KiB, limitFault, type Limits } from '../options/limits';
import { type Decoder, decoderFor, ENCODING_SAMPLE, wideEncodingOf } from './encodings';

/** The chunk may be lent, until the next call. */
export type ReadChunk = () => MaybePromise<Buffer | null>;

/** Larger strings fall outside the young generation, and cost more to collect. */
const PIECE = 64 * KiB;

/** Reads once, and hands on the value or the error. Gives a promise only if that has to wait. */
export function readInto<T>(
  read: () => MaybePromise<T>,
  accept: (value: T) => void,
  fail: (error: unknown) => void,
): Promise<void> | undefined {
  try {
    const value = read();
    if (isPending(value)) return value.then(accept, fail);
    accept(value);
  } catch (error) {
    fail(error);
  }
  return undefined;
}

/** A file as pieces of text, without its byte order mark. */
export class TextReader {
  private decoder: Decoder | undefined;
  private bytes = EMPTY;
  private isAtStart = true;
  private isAtEnd = false;
  /** It is thrown after the text that came before it. */
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly readChunk: ReadChunk,
    encoding: string | undefined,
  ) {
    if (encoding !== undefined) this.decoder = decoderFor(encoding);
  }

  read(): MaybePromise<string | null> {
    while (!this.isAtEnd && this.bytes.length < (this.decoder ? 1 : ENCODING_SAMPLE)) {
      if (this.bytes.length > 0) this.bytes = owned(this.bytes);
      const wait = readInto(this.readChunk, this.accept, this.fail);
      if (wait) return wait.then(() => this.read());
    }
    const { bytes } = this;
    if (bytes.length === 0) return this.finish();
    this.decoder ??= decoderFor(wideEncodingOf(bytes) ?? 'utf8');
    this.bytes = bytes.length > PIECE ? bytes.subarray(PIECE) : EMPTY;
    const text = this.decoder.write(bytes.length > PIECE ? bytes.subarray(0, PIECE) : bytes);
    if (!this.isAtStart || text === '') return text;
    this.isAtStart = false;
    return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
  }

  private finish(): string | null {
    const partOfACharacter = this.decoder?.end();
    if (partOfACharacter) return partOfACharacter;
    if (this.failure) throw this.failure.error;
    return null;
  }

  private readonly accept = (chunk: Buffer | null): void => {
    if (chunk === null) this.isAtEnd = true;
    else this.bytes = this.bytes.length > 0 ? Buffer.concat([this.bytes, chunk]) : chunk;
  };

  private readonly fail = (error: unknown): void => {
    this.failure = { error };
    this.isAtEnd = true;
  };
}

/** The file that lines come from. */
export interface LineSource {
  readonly limits: Limits;
  checkOpen(): void;
  /** Gives the error to throw. */
  fail(fault: Fault): Error;
}

export function longestString({ limits }: { limits: Limits }): number {
  return Math.min(limits.bufferBytes, constants.MAX_STRING_LENGTH - PIECE);
}

type Step = IteratorResult<string, undefined>;

export class LineIterator extends SteppedIterator<string> {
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
    private readonly content: LineSource,
    private readonly reader: TextReader,
  ) {
    super();
    this.longest = longestString(content);
  }

  return(): Promise<Step> {
    this.finish(undefined);
    this.partial = '';
    return Promise.resolve({ value: undefined, done: true });
  }

  step(): MaybePromise<Step> {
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
        const wait = (this.refilling ??= readInto(() => this.reader.read(), this.accept, this.fail));
        if (wait) return wait.then(() => this.step());
      }
    }
  }

  private readonly accept = (text: string | null): void => {
    this.refilling = undefined;
    if (text === null) this.isDone = true;
    else if (!this.isDone) this.text = text;
  };

  /** What there is of a cut line still comes first. */
  private readonly fail = (error: unknown): void => {
    this.refilling = undefined;
    this.finish({ error });
  };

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
