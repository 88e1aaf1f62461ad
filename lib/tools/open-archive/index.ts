import type { Readable } from 'node:stream';
import type { EntryInfo } from '../../api/entry';
import type { Archive, ArchiveInfo, ByteRange, OpenArchiveOptions } from '../../api/open-archive';
import type { Input } from '../../api/options';
import { ChunkStream } from '../../bytes/chunk-stream';
import { archiveClosedError, ArchiveError, asFault, type ErrorCode, Fault } from '../../errors';
import { LinkIndex, mapByName } from '../../names/link-index';
import { TOO_LONG_TO_FOLLOW } from '../../names/paths';
import { BOOLEAN, checkOptions, either, integerFrom, type Rule } from '../../options/check';
import { largestBuffer, tooLargeToHold } from '../../options/limits';
import {
  ARCHIVE_RULES,
  CALL_RULES,
  checkInput,
  Content,
  gatherInputs,
  givenFile,
  holdFile,
  images,
  InputContext,
  pathOf,
  Run,
  Settings,
} from '../../walker';
import { DirectoryStore } from './directory-store';
import { FileStore } from './file-store';
import type { OpenData, Store } from './store';

const RULES = { ...ARCHIVE_RULES, ...CALL_RULES, decompress: BOOLEAN };
const NO_END: Rule = ['Infinity', (value) => value === Infinity];
const RANGE_RULES = { start: integerFrom(0), end: either(integerFrom(0), NO_END) };

const UNRESOLVED: Record<'loop' | 'long' | 'outside', [ErrorCode, string]> = {
  loop: ['NOT_FOUND', 'its links go round in a loop'],
  long: ['LIMIT', `it lies behind ${TOO_LONG_TO_FOLLOW}`],
  outside: ['NOT_FOUND', 'it leads out of the archive'],
};

/** An archive's entries by name: as they are stored, and with hard links standing for their targets. */
class NameIndex {
  readonly stored = mapByName<EntryInfo>();
  readonly meant = new LinkIndex<EntryInfo>();

  constructor(readonly entries: readonly EntryInfo[]) {
    for (const entry of entries) {
      this.stored.set(entry.name, entry);
      this.meant.add(entry, entry);
    }
  }
}

class MemberStream extends ChunkStream {
  constructor(
    private readonly content: Content,
    private readonly data: OpenData,
    private toSkip: number,
    private left: number,
  ) {
    super();
  }

  protected async pull(): Promise<Buffer | null> {
    while (this.left > 0) {
      const chunk = await this.content.read();
      if (!chunk) break;
      const wanted = chunk.subarray(this.toSkip, this.toSkip + this.left);
      this.toSkip = Math.max(0, this.toSkip - chunk.length);
      this.left -= wanted.length;
      if (wanted.length > 0) return wanted;
    }
    await this.content.finish();
    await this.data.finish?.();
    return null;
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.content.close();
    Promise.resolve(this.data.release()).then(() => done(error), done);
  }
}

class OpenArchive implements Archive {
  readonly info: ArchiveInfo;
  private index: Promise<NameIndex> | undefined;
  private readonly streams = new Set<Readable>();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly store: Store,
    private readonly path: string[],
    private readonly input: InputContext,
  ) {
    this.info = store.info;
  }

  async entries(): Promise<EntryInfo[]> {
    return [...(await this.listed()).entries];
  }

  async has(name: string): Promise<boolean> {
    return (await this.listed()).stored.get(name) !== undefined;
  }

  async get(name: string): Promise<EntryInfo> {
    const info = (await this.listed()).stored.get(name);
    if (!info) throw this.refusal(name, 'NOT_FOUND', 'no such member');
    return info;
  }

  async resolve(name: string): Promise<EntryInfo> {
    const index = await this.listed();
    const named = index.meant.get(name);
    if (named && named.type !== 'symlink') return named;
    const resolution = index.meant.resolve(name, this.store.rooted);
    if ('problem' in resolution) throw this.refusal(name, ...UNRESOLVED[resolution.problem]);
    const info = index.meant.get(resolution.parts.join('/'));
    if (info) return info;
    throw this.refusal(name, 'NOT_FOUND', index.stored.get(name) ? 'the link leads to no member' : 'no such member');
  }

  async open(name: string, range: ByteRange = {}): Promise<Readable> {
    checkOptions(range, RANGE_RULES);
    const { start = 0, end = Infinity } = range;
    if (end < start) throw new RangeError('The option "end" must not be less than "start"');
    const info = await this.fileAt(name);
    // The limits on bytes are for one reading, not for the archive's whole life.
    this.input.budget.reset();
    let data: OpenData;
    try {
      data = await this.store.open(info, start > 0 || end < Infinity);
    } catch (error) {
      throw asFault(error).at(info.path);
    }
    const content = new Content(info, data.source, this.input);
    const { decompress } = this.input.settings;
    if (!decompress) content.keepAsStored();
    const toSkip = start - (decompress ? 0 : data.source.skipNow(start));
    const stream = new MemberStream(content, data, toSkip, end - start + 1);
    if (this.closing) {
      stream.destroy();
      this.checkOpen();
    }
    this.streams.add(stream.once('close', () => this.streams.delete(stream)));
    return stream;
  }

  async read(name: string, range?: ByteRange): Promise<Buffer> {
    const { limits } = this.input.settings;
    const chunks: Buffer[] = [];
    let length = 0;
    try {
      for await (const chunk of (await this.open(name, range)) as AsyncIterable<Buffer>) {
        length += chunk.length;
        if (length > largestBuffer(limits)) throw tooLargeToHold(limits).at([...this.path, name]);
        chunks.push(chunk);
      }
    } catch (error) {
      throw this.closing ? archiveClosedError() : error;
    }
    return Buffer.concat(chunks);
  }

  /** Streams that are still open are destroyed; one that is being piped fails, so that it is not cut short in silence. */
  close(): Promise<void> {
    const closed = (stream: Readable): Promise<unknown> => {
      const isInUse = stream.listenerCount('data') > 0 && !stream.readableEnded;
      return new Promise((resolve) =>
        stream.destroy(isInUse ? archiveClosedError() : undefined).once('close', resolve),
      );
    };
    this.closing ??= Promise.all([...this.streams].map(closed)).then(() => this.store.close());
    // A listing or a read that is under way fails with this, and tells `onError` nothing.
    this.input.run.interrupt(archiveClosedError());
    return this.closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private checkOpen(): void {
    if (this.closing) throw archiveClosedError();
    this.input.run.throwIfInterrupted();
  }

  private listed(): Promise<NameIndex> {
    this.checkOpen();
    return (this.index ??= this.store
      .list()
      .finally(() => this.checkOpen())
      .then((entries) => new NameIndex(entries)));
  }

  private async fileAt(name: string): Promise<EntryInfo> {
    const info = await this.resolve(name);
    if (info.type === 'directory') throw this.refusal(name, 'IS_DIRECTORY', 'is a directory');
    if (info.type !== 'file') throw this.refusal(name, 'UNSUPPORTED', 'is a special file, with no data');
    return info;
  }

  private refusal(name: string, code: ErrorCode, reason: string): ArchiveError {
    return new ArchiveError(code, reason, [...this.path, name]);
  }
}

/** Opens an archive, a compressed file or a directory, to look things up in. A stream is spooled. */
export async function openArchive(input: Input, options: OpenArchiveOptions = {}): Promise<Archive> {
  const settings = new Settings(options, RULES, { decompress: false });
  const [checked] = await gatherInputs(settings.files, [checkInput(input)]);
  const run = new Run(settings, options.signal);
  try {
    const file = typeof checked === 'string' ? await givenFile(run, checked) : undefined;
    if (file?.info.type === 'directory') {
      const folder = settings.options.image ? await images().asImageFolder(settings.files, file) : file;
      const context = new InputContext(run, folder);
      const close = (): Promise<void> => context.close().finally(() => context.run.release());
      const content = new Content(file.info, context.source, context);
      if (folder.isImageFolder)
        return new OpenArchive(await FileStore.open({ content, close }), file.info.path, context);
      return new OpenArchive(new DirectoryStore(file, run), file.info.path, context);
    }
  } catch (error) {
    run.release();
    throw asFault(error).at(pathOf(checked));
  }
  run.release();
  const held = await holdFile(checked, settings, options);
  const { info, input: context } = held.content;
  try {
    return new OpenArchive(await FileStore.open(held), info.path, context);
  } catch (error) {
    throw error instanceof Fault ? context.explain(error, info.path).at(info.path) : error;
  }
}
