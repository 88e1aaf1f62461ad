import type { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import { setImmediate } from 'node:timers';
import type { EntryFile, LogRecord, RecordOptions, TextOptions } from '../api/entry-file';
import type { FileGrepOptions, FileMatch, GrepDetails, Patterns } from '../api/file-grep';
import { Bell, ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { ChunkStream } from '../bytes/chunk-stream';
import { owned } from '../bytes/lending';
import { codeOf, describeAt, type Fault } from '../errors';
import { checkOptions, STRING } from '../options/check';
import { largestBuffer, tooLargeToHold } from '../options/limits';
import type { Content } from '../reader/content';
import type { SearchedFile } from '../search/searched-file';
import { LineIterator, longestString, type ReadChunk, TextReader } from '../text/lines';
import { lazily } from '../util/lazily';
import type { Level } from './visitor';

type Destination = NodeJS.WritableStream &
  Partial<Pick<Writable, 'writableEnded' | 'writableFinished' | 'destroyed' | 'destroy'>>;

const TEXT_RULES = { encoding: STRING };
const loadCrypto = lazily(() => require('node:crypto') as typeof import('node:crypto'));
const loadRecords = lazily(() => require('../search/file-records') as typeof import('../search/file-records'));
const loadSearch = lazily(() => require('../search/file-matches') as typeof import('../search/file-matches'));

/** The helpers read the content directly, unless the stream has been used: the machinery would cost more than a small file. */
export class EntryStream extends ChunkStream implements EntryFile {
  /** Called at a read error that no listener of the handler's took. */
  onUnheardError = ignore;
  private isErrorUnheard = false;
  private chunksPulled = 0;
  private isTakenByHelper = false;
  private isRetired = false;
  private pipes: Map<NodeJS.WritableStream, { isEndedByUs: boolean }> | undefined;
  private changed: Bell | undefined;
  private finishClosing: (() => void) | undefined;

  constructor(
    private readonly content: Content,
    private readonly enclosing: Level | undefined,
  ) {
    super();
  }

  async buffer(): Promise<Buffer> {
    const read = this.claim(largestBuffer(this.content.limits));
    const chunks: Buffer[] = [];
    for (;;) {
      const next = read();
      const chunk = isPending(next) ? await next : next;
      if (!chunk) return Buffer.concat(chunks);
      chunks.push(owned(chunk));
    }
  }

  async text(options?: TextOptions): Promise<string> {
    if (options !== undefined) checkOptions(options, TEXT_RULES);
    const reader = new TextReader(this.claim(longestString(this.content)), options?.encoding);
    for (let text = ''; ;) {
      const next = reader.read();
      const piece = isPending(next) ? await next : next;
      if (piece === null) return text;
      text += piece;
    }
  }

  lines(options?: TextOptions): AsyncIterableIterator<string> {
    if (options !== undefined) checkOptions(options, TEXT_RULES);
    let read: ReadChunk | undefined;
    return new LineIterator(this.content, new TextReader(() => (read ??= this.claim())(), options?.encoding));
  }

  records(options: RecordOptions = {}): AsyncIterableIterator<LogRecord> {
    const records = new (loadRecords().FileRecords)(
      this.content.input.settings,
      this.searched(),
      this.enclosing,
      options,
    );
    return records as AsyncIterableIterator<LogRecord>;
  }

  grep(pattern: Patterns, options: FileGrepOptions & { details: true }): AsyncIterableIterator<FileMatch & GrepDetails>;
  grep(pattern: Patterns, options?: FileGrepOptions): AsyncIterableIterator<FileMatch>;
  grep(pattern: Patterns, options?: FileGrepOptions): AsyncIterableIterator<FileMatch> {
    const { compile, FileMatches } = loadSearch();
    return new FileMatches(compile(this.content.input.settings, pattern, options), this.searched(), this.enclosing);
  }

  async hash(algorithm = 'sha256'): Promise<string> {
    const hash = loadCrypto().createHash(algorithm);
    const read = this.claim();
    for (let chunk; (chunk = await read());) hash.update(chunk);
    return hash.digest('hex');
  }

  /** An error with no listener is the walker's to report, not an uncaught exception. */
  override emit(event: string | symbol, ...args: unknown[]): boolean {
    if (event !== 'error') return super.emit(event, ...args);
    try {
      return super.emit(event, ...args);
    } catch (error) {
      // A listener that only passes it on to nobody, as readline's does, has not heard it either.
      if (error !== args[0] && codeOf(error) !== 'ERR_UNHANDLED_ERROR') throw error;
      this.isErrorUnheard = this.content.fault !== undefined;
      if (this.isErrorUnheard) this.onUnheardError();
      return false;
    }
  }

  override on(event: string | symbol, listener: Parameters<EventEmitter['on']>[1]): this {
    const { finishClosing } = this;
    this.finishClosing = undefined;
    finishClosing?.();
    return super.on(event, listener);
  }

  /** Emitting 'close' takes a tick, which would keep every small entry of a chunk alive. So it waits for a listener. */
  override _destroy(error: Error | null, done: (error?: Error | null) => void): void {
    const isUnwatched = this.chunksPulled === 0 && this.listenerCount('close') === 0;
    if (this.isRetired && !error && isUnwatched) this.finishClosing = done;
    else done(error);
  }

  override read(size?: number): ReturnType<Readable['read']> {
    // Node calls read(0) by itself, where nobody could catch.
    if (size !== 0) this.checkNotRetired();
    return super.read(size);
  }

  override resume(): this {
    this.checkNotRetired();
    return super.resume();
  }

  override pipe<T extends NodeJS.WritableStream>(destination: T, options?: { end?: boolean }): T {
    this.checkNotRetired();
    const isStdio = [process.stdout, process.stderr].includes(destination as never);
    (this.pipes ??= new Map()).set(destination, { isEndedByUs: options?.end !== false && !isStdio });
    return super.pipe(destination, options);
  }

  override unpipe(destination?: NodeJS.WritableStream): this {
    if (!this.readableEnded) {
      if (destination) this.pipes?.delete(destination);
      else this.pipes?.clear();
    }
    super.unpipe(destination);
    this.changed?.ring();
    return this;
  }

  override [Symbol.asyncIterator](): ReturnType<Readable[typeof Symbol.asyncIterator]> {
    if (!this.isRetired) return super[Symbol.asyncIterator]();
    return this.lines() as ReturnType<Readable[typeof Symbol.asyncIterator]>;
  }

  /** Waits for reading that the handler started and left running. Rejects with a read error that no listener got. */
  settle(): Promise<void> | undefined {
    return this.readableFlowing === null &&
      this.chunksPulled === 0 &&
      !this.pipes &&
      this.listenerCount('readable') === 0
      ? undefined
      : this.waitForReaders();
  }

  /** The walker moves on. */
  retire(): void {
    this.content.close();
    const isAwaited = this.listenerCount('readable') > 0 && !this.readableEnded;
    if (this.readableFlowing !== null) {
      // After an abort or an exception, a destination is closed unfinished, so that it does not pass for whole.
      for (const destination of this.readableEnded ? [] : this.destinationsToEnd())
        if (!destination.writableEnded) destination.destroy?.();
      // Otherwise Node's own callbacks could still call resume() or read().
      super.unpipe();
      this.removeAllListeners('data').pause();
    }
    this.isRetired = true;
    try {
      if (isAwaited) this.content.checkOpen();
      this.destroy();
    } catch (error) {
      this.destroy(error as Error);
    }
  }

  protected pull(): MaybePromise<Buffer | null> {
    if (this.isTakenByHelper) throw this.alreadyRead();
    this.chunksPulled++;
    return this.content.read();
  }

  private searched(): SearchedFile & { checkOpen(): void } {
    const { content } = this;
    let read: ReadChunk | undefined;
    return {
      info: content.info,
      limits: content.limits,
      budget: content.budget,
      borrow: () => (read ??= this.claim())(),
      isAtEnd: () => content.isAtEnd(),
      skipHole: (shortest: number) => (read && this.isTakenByHelper ? content.skipHole(shortest) : 0),
      report: (fault: Fault) => content.report(fault),
      fail: (fault: Fault) => content.fail(fault),
      whenClosed: (release: () => void) => content.whenClosed(release),
      checkOpen: () => content.checkOpen(),
    };
  }

  private checkNotRetired(): void {
    if (this.isRetired) this.content.checkOpen();
  }

  private alreadyRead(): Error {
    const reason = 'this entry has been read already; its bytes come only once';
    return Object.assign(new Error(describeAt(this.content.info.path, reason)), { code: 'ERR_ENTRY_CONSUMED' });
  }

  /** Lends a helper the rest of the bytes, up to `most`. */
  private claim(most = Infinity): ReadChunk {
    const { content } = this;
    content.checkOpen();
    if (this.isTakenByHelper || this.destroyed) throw this.errored ?? this.alreadyRead();
    const isInUse = this.chunksPulled > 0 || this.readableFlowing !== null || this.readableLength > 0;
    this.isTakenByHelper = !isInUse;
    const read = isInUse ? this.chunksThroughStream() : () => content.borrow();
    if (most === Infinity) return read;
    let total = 0;
    const count = (chunk: Buffer | null): Buffer | null => {
      total += chunk?.length ?? 0;
      if (total > most) throw content.fail(tooLargeToHold(content.limits));
      return chunk;
    };
    return () => {
      const chunk = read();
      return isPending(chunk) ? chunk.then(count) : count(chunk);
    };
  }

  private chunksThroughStream(): ReadChunk {
    const chunks = this[Symbol.asyncIterator]() as AsyncIterator<Buffer | string, undefined>;
    return async () => {
      const { value = null } = await chunks.next();
      return typeof value === 'string' ? Buffer.from(value, this.readableEncoding ?? 'utf8') : value;
    };
  }

  private async waitForReaders(): Promise<void> {
    const changed = (this.changed = new Bell());
    this.once('close', changed.ring);
    const wasPiped = Boolean(this.pipes?.size);
    if (wasPiped || this.readableFlowing) {
      const isDeserted = (): boolean => wasPiped && this.pipes?.size === 0 && this.listenerCount('data') === 0;
      while (!this.destroyed && !isDeserted()) await changed.wait();
    }
    // A 'readable' listener may have been abandoned, so it is waited for only while it makes progress.
    for (
      let seen = -1;
      !this.destroyed && this.listenerCount('readable') > 0 && (this.isPulling || seen !== this.chunksPulled);
    ) {
      seen = this.chunksPulled;
      await new Promise((resolve) => (this.isPulling ? setTimeout(resolve, 1) : setImmediate(resolve)));
    }
    if (this.errored) await new Promise((resolve) => setImmediate(resolve));
    if (!this.readableEnded && !this.isErrorUnheard) return;
    // `pipe` leaves it open after an error, and the bytes before that are still to be written.
    if (this.isErrorUnheard) for (const destination of this.destinationsToEnd()) destination.end();
    for (const destination of this.pipes?.keys() ?? []) await whenWritten(destination);
    if (this.isErrorUnheard) throw this.errored as Error;
  }

  private destinationsToEnd(): Destination[] {
    return [...(this.pipes ?? [])].filter(([, { isEndedByUs }]) => isEndedByUs).map(([destination]) => destination);
  }
}

/**
 * Waits for a destination that has been ended, whoever did it: `pipeline` pipes with `end: false` and ends it itself.
 * Its errors stay its owner's to handle, so no listener for them is added.
 */
function whenWritten(destination: Destination): MaybePromise<void> {
  if (!destination.writableEnded || destination.writableFinished !== false || destination.destroyed) return undefined;
  return new Promise((resolve) => destination.once('finish', resolve).once('close', resolve));
}
