import type { EntryInfo } from '../api/entry';
import { andThen, ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import type { CodecContext } from '../codecs/codec';
import { HEAD_LENGTH } from '../codecs/detect';
import { type ArchiveError, asFault, entryClosedError, Fault, type WarningCode } from '../errors';
import type { ExtentWatcher, Format, Origin } from '../formats/format';
import { startsScript } from '../formats/marks';
import { FILE_SYSTEM_HEAD, strayPieceOf, unreadFileSystemOf } from '../formats/unread';
import type { Limits } from '../options/limits';
import { carriers, detectFormat, isAtHand, LateWatch, mayCarry } from './detect';
import type { InputContext } from './input-context';
import { Layers, type Stored } from './layers';
import type { Whereabouts } from './run';
import type { Claims } from './suffixes';

/**
 * One file's bytes, on disk or in an archive. Its life, in order:
 * 1. `probe`, if it may be an archive. This consumes nothing.
 * 2. Either an `ArchiveReader` takes it, or it is `read`: decompressed, or after `keepAsStored` not.
 * 3. After reading, `finish` tells of what was wrong with it.
 * 4. `close`.
 */
export class Content implements CodecContext {
  readonly claims: Claims;
  readonly layers: Layers;
  /** What `probe` found: `null` for no container, and `undefined` until it has run. */
  format: Format | null | undefined;
  /** The error that its reader was given. */
  fault: Fault | undefined;
  /** Kept until the walk reaches a point where it can await the user's callback. */
  problems: Fault[] | undefined;
  /** A problem has already said what this file is, or is not. */
  isExplained = false;
  wantsOnlyHead = false;
  /** Set by a visitor that wants to know where an archive's members lie. */
  declare extentWatcher?: ExtentWatcher | undefined;
  /** Set by `probe` for a file whose end it did not see. */
  lateWatch: LateWatch | undefined;
  declare private earlyExtents?: Parameters<ExtentWatcher>[];
  private isClosed = false;

  constructor(
    readonly info: EntryInfo,
    stored: Stored,
    readonly input: InputContext,
    /** Set for a member that the caller named. */
    private readonly asked?: Pick<Origin, 'isGiven'>,
  ) {
    const stem = info.path.length === 1 ? input.file.piece?.stem : undefined;
    const claims = input.settings.suffixes.claimsOf(stem ?? info.name);
    this.claims = stem === undefined ? claims : { ...claims, filepath: info.name };
    this.layers = new Layers(stored, this);
  }

  get limits(): Limits {
    return this.input.settings.limits;
  }

  get forbidsPrograms(): boolean {
    return this.input.settings.options.externalDecoders === false;
  }

  get origin(): Origin {
    const { name, path } = this.info;
    const { isGiven, diskPath, piece } = this.input.file;
    return path.length === 1
      ? { name, isGiven, diskPath, volumes: piece?.volumes }
      : { name, isGiven: this.asked?.isGiven ?? false };
  }

  whereabouts(): Whereabouts {
    return { path: this.info.path, ...this.layers.progress(this.info.size) };
  }

  /** Looks for a container under the compression. */
  probe(): MaybePromise<Format | undefined> {
    this.wantsOnlyHead = this.claims.format === undefined;
    const source = this.layers.peel();
    return isPending(source) ? source.then(() => this.detect()) : this.detect();
  }

  keepAsStored(): void {
    this.layers.restore();
    this.problems = undefined;
  }

  /** The next chunk, or `null` at the end. Throws public errors. */
  read(): MaybePromise<Buffer | null> {
    this.checkOpen();
    try {
      const source = this.layers.peel();
      const chunk = isPending(source) ? source.then((peeled) => peeled.read()) : source.read();
      if (isPending(chunk)) return this.readLater(chunk);
      this.lateWatch?.see(chunk);
      return chunk;
    } catch (error) {
      throw this.fail(asFault(error));
    }
  }

  /** After a `read`. As `ByteSource.skipHole`. */
  skipHole(shortest = 0): number {
    return this.info.sparse ? this.layers.top.skipHole(shortest) : 0;
  }

  /** For an archive that is opened before its visitor hears of it: keeps the extents for `watchExtents`. */
  holdExtents(): void {
    this.extentWatcher = (...extent) => void (this.earlyExtents ??= []).push(extent);
  }

  watchExtents(watcher: ExtentWatcher | undefined): void {
    this.extentWatcher = watcher;
    for (const extent of this.earlyExtents ?? []) watcher?.(...extent);
  }

  /** Records `fault` as this file's, and gives the error to throw at its reader. */
  fail(fault: Fault): ArchiveError {
    const error = this.input.explain(fault, this.info.path).at(this.info.path);
    this.fault ??= fault;
    return error;
  }

  warn(code: WarningCode, reason: string): void {
    this.report(new Fault(code, reason));
  }

  /** Tells of a warning, or of an error that reading can go on past. */
  report(fault: Fault): void {
    (this.problems ??= []).push(fault);
  }

  warnNotEntered(format: string): void {
    this.warn('NOT_ENTERED', `is ${format}, which cannot be read here; it is taken as it is, and what it holds is not`);
    this.isExplained = true;
  }

  /** For a tool whose work is archives, after reading: warns of a given input that is none. */
  expectArchive(): void {
    const { isMisnamed, unread, names, top } = this.layers;
    if (this.format || names.length > 0 || this.isExplained || isMisnamed || unread || !this.origin.isGiven) return;
    const what = top.position === 0 ? 'is empty, and so is no archive' : 'is neither an archive nor compressed';
    this.warn('NOT_AN_ARCHIVE', `${what}; nothing in it could be checked`);
  }

  /** Passes on the problems so far. */
  async flush(): Promise<void> {
    const { problems = [], info, input } = this;
    this.problems = undefined;
    for (const fault of problems) {
      const path = fault.entryName === undefined ? info.path : [...info.path, fault.entryName];
      await input.report(fault, path);
    }
  }

  /** Passes on the problems, with compression that was promised and not found, or found and not undone. */
  finish(): Promise<void> | undefined {
    const { unread, isMisnamed } = this.layers;
    if (unread?.isCompression && !this.isExplained) this.warnNotEntered(unread.name);
    if (isMisnamed && !this.isExplained)
      this.warn('NAME_MISMATCH', `named like ${this.claims.codecs[0].name} data, but not compressed; read as it is`);
    this.isExplained = true;
    return this.problems && this.flush();
  }

  /** Leaves nothing for `finish` to tell. */
  dismiss(): void {
    this.problems = this.fault = undefined;
    this.isExplained = true;
  }

  checkOpen(): void {
    this.input.run.throwIfInterrupted();
    if (this.isClosed) throw entryClosedError(this.info.path);
  }

  close(): void {
    this.isClosed = true;
    this.layers.close();
  }

  private detect(): MaybePromise<Format | undefined> {
    const { info, claims, input } = this;
    const isGiven = info.path.length > 1 ? this.asked?.isGiven === true : input.file.isGiven;
    const hints = { claimed: claims.format, isMember: info.path.length > 1 && !isGiven, isGiven };
    const format = detectFormat(this.layers.top, input.settings.formats, hints);
    return isPending(format) ? format.then((later) => this.orCarried(later, isGiven)) : this.orCarried(format, isGiven);
  }

  /** A damaged archive, or one of a kind that is not read, may end in another that is stored whole. */
  private orCarried(format: Format | undefined, isGiven: boolean): MaybePromise<Format | undefined> {
    const { layers, claims } = this;
    if (format?.name === 'zip' && startsScript(layers.top.peekAtLeast(HEAD_LENGTH))) return this.behindScript(format);
    if (format ?? claims.format ?? layers.unread) return this.endProbe(format);
    const source = layers.top;
    if (!isAtHand(source)) this.lateWatch = new LateWatch();
    const isWorthLook = mayCarry(source, claims.filepath, isGiven);
    if (isWorthLook === false) return this.endProbe(undefined);
    const post = (lookout: LateWatch['lookout']): void => void ((this.lateWatch ??= new LateWatch()).lookout = lookout);
    const asker = { known: this.input.settings, isGiven, post };
    const look = andThen(isWorthLook, (is) =>
      is ? carriers().findCarried(source, source.peek(HEAD_LENGTH), asker) : undefined,
    );
    return andThen(look, (carried) => {
      if (!carried && this.info.path.length > 1 && layers.names.length === 0)
        layers.unread ??= strayPieceOf(this.info.name, source.peek(HEAD_LENGTH));
      return this.endProbe(carried);
    });
  }

  /** A zip is found from its end, and what stands before it may hold more than a script. */
  private async behindScript(zip: Format): Promise<Format | undefined> {
    const { top } = this.layers;
    const asker = { known: this.input.settings, isGiven: true, post: ignore };
    const first = await carriers().findCarried(top, top.peek(HEAD_LENGTH), asker);
    if (first && first.name !== 'zip')
      this.warn('NOT_ENTERED', `has other packed data before its zip, which is not entered`);
    return this.endProbe(zip);
  }

  private endProbe(format: Format | undefined): Format | undefined {
    const { layers } = this;
    this.wantsOnlyHead = false;
    this.format = format ?? null;
    if (format) this.lateWatch = undefined;
    if (!format && layers.top.buffered >= FILE_SYSTEM_HEAD)
      layers.unread ??= unreadFileSystemOf(layers.top.peekAtLeast(FILE_SYSTEM_HEAD));
    return format;
  }

  private async readLater(pending: Promise<Buffer | null>): Promise<Buffer | null> {
    let chunk;
    try {
      chunk = await pending;
    } catch (error) {
      this.checkOpen();
      throw this.fail(asFault(error));
    }
    this.checkOpen();
    this.lateWatch?.see(chunk);
    return chunk;
  }
}
