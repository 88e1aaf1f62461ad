// A stretch of one version of a remote file, over as many responses as it takes. The rules are RFC 9110's, section 14.
import type { ByteStream } from '../../api/streams';
import { asBuffer, EMPTY } from '../../bytes/buffers';
import { readerOf } from '../../bytes/stream-reader';
import { Fault } from '../../errors';
import { Patience, Setback } from './patience';
import type { Stretch } from './region';

/** The answer to a GET. */
export interface Reply {
  /** 200, 206, 412 or 416. Any other is thrown. */
  status: number;
  body?: ByteStream | null | undefined;
  contentRange?: string | undefined;
  /** Of the body as it is read. */
  length?: number | undefined;
  etag?: string | undefined;
  /** POSIX seconds. */
  mtime?: number | undefined;
}

export interface Transport {
  get(headers: { range: string; ifMatch: string | undefined }, signal: AbortSignal): Promise<Reply>;
  /** What a body threw, fit to be shown. */
  causeOf(error: unknown): Error;
}

/** What the first reply told of the file. Every later one must agree. */
export interface Version extends Pick<Reply, 'etag' | 'mtime'> {
  size: number | undefined;
  hasRanges: boolean;
}

/** Which bytes of how many a reply holds. */
function extentOf({ status, contentRange = '', length }: Reply): { start: number; end?: number; size?: number } {
  if (status !== 206) return { start: 0, end: length, size: length };
  const [start, last, size] = /^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(contentRange)?.slice(1).map(Number) ?? [NaN];
  if (!(start <= last) || last >= size || (length ?? last + 1 - start) !== last + 1 - start)
    throw new Fault('IO', 'the server sent a part with no valid Content-Range');
  return { start, end: last + 1, size: Number.isNaN(size) ? undefined : size };
}

function differ<T>(first: T | undefined, later: T | undefined): boolean {
  return first !== undefined && later !== undefined && first !== later;
}

function changeIn(first: Version, later: Version): string | undefined {
  const [tag, laterTag] = [first, later].map(({ etag }) => etag?.replace(/^W\//, ''));
  if (differ(tag, laterTag)) return 'ETag';
  if (differ(first.size, later.size)) return 'length';
  return !(tag && laterTag) && differ(first.mtime, later.mtime) ? 'time' : undefined;
}

const changed = (what: string): Fault => new Fault('IO', `it changed while it was read: its ${what} is another`);

interface Body {
  reader: ReturnType<typeof readerOf>;
  /** Where its next byte belongs. */
  at: number;
  end: number | undefined;
}

export class Download implements Stretch {
  private readonly patience = new Patience();
  private body: Body | undefined;

  constructor(
    private readonly transport: Transport,
    private position: number,
    public end: number,
    private version?: Version,
  ) {}

  /** Makes the first request. If the file cannot be read by ranges, this download then goes on to its end. */
  async start(): Promise<Version> {
    const version = await this.patience.persist((signal) => this.request(signal));
    this.end = Math.min(version.hasRanges ? this.end : Infinity, version.size ?? Infinity);
    return version;
  }

  next(): Promise<Buffer | null> {
    return this.patience.persist((signal) =>
      this.advance(signal).catch((error: unknown) => {
        this.dropBody();
        const { size, etag, mtime } = this.version ?? {};
        // Nothing would show that a second response is of the same file.
        const isBlind = this.position > 0 && (size ?? etag ?? mtime) === undefined;
        throw isBlind && error instanceof Setback ? new Fault('IO', error.message, error.cause) : error;
      }),
    );
  }

  close(): void {
    this.patience.cancel();
    this.dropBody();
  }

  private dropBody(): void {
    this.body?.reader.close();
    this.body = undefined;
  }

  private async advance(signal: AbortSignal): Promise<Buffer | null> {
    for (let hasAsked = false; this.position < this.end;) {
      const { body } = this;
      if (!body) {
        if (hasAsked) throw new Setback(`the response ended before byte ${this.position}`);
        await this.request(signal);
        hasAsked = true;
        continue;
      }
      const { at } = body;
      const bytes = await this.readFrom(body);
      // A server may start before the range, and go on after it.
      const wanted = bytes.subarray(this.position - at, this.end - at);
      // A connection serves again only once its response has been read to the end.
      if (this.body && body.at === body.end) await this.readFrom(body);
      this.position += wanted.length;
      if (wanted.length > 0) return wanted;
    }
    return null;
  }

  private async readFrom(body: Body): Promise<Buffer> {
    const { done, value } = await this.patience.wait(body.reader.read()).catch((error: unknown) => {
      if (error instanceof Fault) throw error;
      const cause = this.transport.causeOf(error);
      throw new Setback(`the response broke off at byte ${this.position} (${cause.message})`, cause);
    });
    if (!done) {
      const bytes = asBuffer(value as Uint8Array);
      body.at += bytes.length;
      if (body.at > (body.end ?? Infinity)) throw new Fault('IO', 'the server sent more bytes than it announced');
      return bytes;
    }
    this.body = undefined;
    if (body.end === undefined) this.endAt(body.at);
    return EMPTY;
  }

  private endAt(size: number): void {
    if (size < this.position || differ(this.version?.size, size)) throw changed('length');
    this.end = size;
  }

  private async request(signal: AbortSignal): Promise<Version> {
    const { position, end, version: first } = this;
    const range = `bytes=${position}-${end === Infinity ? '' : end - 1}`;
    // A weak tag never matches.
    const ifMatch = first?.etag?.startsWith('"') ? first.etag : undefined;
    const reply = await this.patience.wait(this.transport.get({ range, ifMatch }, signal));
    const { status, etag, mtime } = reply;
    if (status === 412) throw changed('ETag');
    if (status === 416) {
      const stated = Number(/\*\/(\d+)$/.exec(reply.contentRange ?? '')?.[1] ?? position);
      if (stated > position) {
        if (stated >= end) throw new Fault('IO', `the server refused the range from byte ${position}, of ${stated}`);
        // Some servers refuse a range that only ends too late.
        this.end = stated;
        return this.request(signal);
      }
      this.endAt(position);
      return (this.version ??= { size: position, mtime, hasRanges: false });
    }
    const { start, end: last, size } = extentOf(reply);
    const version = { size, etag, mtime, hasRanges: status === 206 && size !== undefined };
    const change = changeIn((this.version ??= version), version);
    if (change) throw changed(change);
    if (start > position) throw new Fault('IO', `the server sent byte ${start} when asked for byte ${position}`);
    this.body = { reader: readerOf(reply.body ?? new Blob([]).stream()), at: start, end: last };
    return version;
  }
}
