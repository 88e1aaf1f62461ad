import { types } from 'node:util';
import type { EntryHeader, EntryInfo } from '../api/entry';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import { asBuffer, EMPTY } from '../bytes/buffers';
import { decodedSource } from '../bytes/decoded-source';
import { ByteSource } from '../bytes/source';
import { asFault, Fault, Interruption } from '../errors';
import type { ArchiveDetails, Cursor, Entry, Format, FormatContext, Sieve } from '../formats/format';
import { lazily } from '../util/lazily';
import type { Content } from './content';
import { whyNoArchive } from './sniff';

const SIFT_PATIENCE = 16;
const IMAGE_CONTAINERS = ['tar', 'zip'];

export const images = lazily(() => require('./image') as typeof import('./image'));

/** An entry in its place. `source` is valid until the next one is asked for. */
export interface Member extends Pick<Entry, 'storedAt' | 'seekable'> {
  info: EntryInfo;
  source: ByteSource;
}

interface ReaderOptions {
  /** As `FormatContext.wantsSymlinks`. */
  wantsSymlinks: boolean;
  inspector?: FormatContext['inspector'];
  /** An earlier pass has told of this archive's problems. Damage that ends this pass is thrown, as a fault. */
  isRepeat?: boolean;
}

/** Sized at once, with no iterator, as this runs for every entry. */
export function appended(path: string[], name: string): string[] {
  const longer = new Array<string>(path.length + 1);
  for (let at = 0; at < path.length; at++) longer[at] = path[at];
  longer[path.length] = name;
  return longer;
}

/** The one way into an archive: one pass over its members. It passes on their problems as it meets them. */
export class ArchiveReader {
  /** How many members it has given. */
  count = 0;
  /** Members that were sifted, and are yet to be charged to the budget. */
  private unpaid = 0;
  private fruitlessSifts = 0;
  private hasSifted = false;
  private isTrailingDataClaimed = false;
  /** The warnings that are held back for the format. */
  private readonly trailing: Fault[] = [];
  private cursor: Cursor | undefined;
  private isClosed = false;
  private first: Promise<Entry | null> | undefined;

  constructor(
    readonly content: Content,
    readonly format: Format,
    private readonly options: ReaderOptions,
  ) {}

  /** For content that has to be an archive. Throws a fault if it is none. */
  static async open(content: Content, options: ReaderOptions): Promise<ArchiveReader> {
    try {
      const found = await content.probe();
      const { top } = content.layers;
      const { unread } = content;
      const format = found ?? content.claims.format;
      if (!format || !content.input.settings.mayEnter(format)) {
        const what = unread ? `${unread.name}, which cannot be read here` : 'not an archive of a known format';
        throw top.failure ?? new Fault('UNSUPPORTED', `is ${what}`);
      }
      const fault = found ? undefined : whyNoArchive(top, format);
      if (fault) throw fault;
      const reader = new ArchiveReader(content, format, options);
      await reader.start();
      return reader;
    } catch (error) {
      content.close();
      throw error;
    }
  }

  get details(): ArchiveDetails {
    return this.cursor?.details ?? {};
  }

  get unused(): Cursor['unused'] {
    return this.cursor?.unused;
  }

  /** Reads as far as the first entry, and gives the fault if it cannot. `next` then gives the same outcome. */
  prime(): Promise<Fault | undefined> {
    this.first = this.start().then((cursor) => cursor.next());
    return this.first.then(() => undefined, asFault);
  }

  /** `null` at the end, or at damage that cannot be passed. */
  next(): MaybePromise<Member | null> {
    const { cursor, content } = this;
    let entry;
    try {
      content.input.budget.spendOnEntries(1 + this.unpaid, content.info.path.length);
      this.unpaid = 0;
      if (this.first !== undefined) [entry, this.first] = [this.first, undefined];
      else entry = cursor ? cursor.next() : this.start().then((started) => started.next());
    } catch (error) {
      return this.fail(error);
    }
    if (!isPending(entry)) return this.place(entry);
    return entry.then(
      (later) => this.place(later),
      (error: unknown) => this.fail(error),
    );
  }

  /** As `Cursor.sift`. In an archive where nothing has passed for a while, it seldom tries. */
  sift(sieve: Sieve): number {
    // A problem is told before the next member.
    if (this.first !== undefined || this.content.problems) return 0;
    if (++this.fruitlessSifts > SIFT_PATIENCE && this.fruitlessSifts % SIFT_PATIENCE !== 0) return 0;
    const count = this.cursor?.sift?.(sieve) ?? 0;
    if (count > 0) this.fruitlessSifts = 0;
    this.hasSifted ||= count > 0;
    this.count += count;
    this.unpaid += count;
    return count;
  }

  /** As `Cursor.gather`, while members pass. */
  gather(): MaybePromise<boolean> {
    const isFruitful = this.hasSifted && this.fruitlessSifts < SIFT_PATIENCE && !this.content.problems;
    return isFruitful && (this.cursor?.gather?.() ?? false);
  }

  async close(): Promise<void> {
    this.content.close();
    if (this.isClosed) return;
    this.isClosed = true;
    await this.cursor?.close?.();
  }

  private async start(): Promise<Cursor> {
    const { layers, info, input } = this.content;
    if (info.path.length > 1) input.budget.spendOnNestedArchive();
    layers.commit();
    const { content, format } = this;
    const isInImage = content.isLayer || info.layer?.depth === -1;
    const mayBeImage = input.seeksImages && !isInImage && IMAGE_CONTAINERS.includes(format.name);
    const context = this.formatContext();
    return (this.cursor = await (mayBeImage
      ? images().openImage(content, format, context)
      : format.open(layers.top, context)));
  }

  private fail(error: unknown): MaybePromise<Member | null> {
    const fault = asFault(error);
    if (this.options.isRepeat && !fault.isAfterMember) throw fault;
    this.content.report(fault);
    return this.place(null);
  }

  private place(entry: Entry | null): MaybePromise<Member | null> {
    const { content } = this;
    try {
      if (entry && !this.options.isRepeat) content.input.budget.countEntry();
    } catch (error) {
      return this.fail(error);
    }
    const member = entry && this.memberOf(entry);
    if (this.isTrailingDataClaimed) {
      if (entry) this.holdBackTrailing();
      else for (const fault of this.trailing.splice(0)) content.report(fault);
    }
    if (this.options.isRepeat) content.problems = undefined;
    return content.problems ? content.flush().then(() => member) : member;
  }

  private holdBackTrailing(): void {
    const { content } = this;
    const { problems = [] } = content;
    content.problems = undefined;
    for (const fault of problems) {
      if (fault.code === 'TRAILING_DATA') this.trailing.push(fault);
      else content.report(fault);
    }
  }

  private async takeTrailingData(isWanted: (head: Buffer) => boolean): Promise<ByteSource | undefined> {
    this.holdBackTrailing();
    const rest = this.trailing.length > 0 ? await this.content.layers.trailingData(isWanted) : undefined;
    if (rest) this.trailing.pop();
    return rest;
  }

  private memberOf({ header, content = EMPTY, storedAt, seekable }: Entry): Member {
    const info = header as EntryInfo;
    info.path = appended(this.content.info.path, info.name);
    info.index = this.count++;
    if (this.content.info.layer) info.layer ??= this.content.info.layer;
    if (content instanceof ByteSource) return { info, source: content, storedAt, seekable };
    const { budget } = this.content.input;
    const source = types.isUint8Array(content) ? ByteSource.of(asBuffer(content)) : decodedSource(content, budget);
    return { info, source, storedAt, seekable };
  }

  private formatContext(): FormatContext {
    const { content } = this;
    const { settings, budget } = content.input;
    return {
      budget,
      files: settings.files,
      ignoreZeros: settings.options.ignoreZeros ?? false,
      wantsSymlinks: this.options.wantsSymlinks,
      origin: content.origin,
      limits: settings.limits,
      forbidsPrograms: content.forbidsPrograms,
      decodeName: settings.decodeName,
      hasNameEncoding: settings.options.nameEncoding !== undefined,
      password: (header) => this.askPassword(header),
      warn: (code, reason) => content.warn(code, reason),
      report: (problem) => content.report(asFault(problem)),
      decompress: (source) => content.layers.decompress(source),
      claimTrailingData: (isWanted) => {
        this.isTrailingDataClaimed = true;
        return () => this.takeTrailingData(isWanted);
      },
      inspector: this.options.inspector,
    };
  }

  private async askPassword(header?: EntryHeader): Promise<string | undefined> {
    const { info, input } = this.content;
    const { password } = input.settings.options;
    if (typeof password !== 'function') return password;
    try {
      // A link's target is read before its entry is placed.
      return await input.run.guard(
        password(header ? { path: [...info.path, header.name], index: -1, ...header } : info),
      );
    } catch (error) {
      // Even if it came during a look at a file that is then not read, it ends the walk.
      input.run.interrupt(error);
      throw new Interruption(error);
    }
  }
}
