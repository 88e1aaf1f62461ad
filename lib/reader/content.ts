import type { EntryInfo } from '../api/entry';
import { isPending, type MaybePromise } from '../async/maybe-promise';
import type { Budget } from '../bytes/budget';
import type { CodecContext } from '../codecs/codec';
import { type ArchiveError, asFault, endsAfterMember, entryClosedError, Fault, type WarningCode } from '../errors';
import type { Format, Origin } from '../formats/format';
import type { UnreadFormat } from '../formats/unread';
import { limitFault, type Limits } from '../options/limits';
import type { InputContext } from './input-context';
import { Layers, type Stored } from './layers';
import type { Whereabouts } from './run';
import { sniff, type Verdict } from './sniff';
import type { Claims } from './suffixes';

/** In a layer, it has the name of the file that it deletes, suffix and all. */
const WHITEOUT = /(^|\/)\.wh\.[^/]*$/;

/** Gives what to report in place of a fault, if anything. */
export type Tolerance = (fault: Fault) => Fault | undefined;

/** How a file came to be read. */
export interface Circumstances {
  /** It is a member that the caller named. */
  readonly isGiven?: boolean;
  /** That of the archive which it is, or lies in. */
  readonly tolerance?: Tolerance | undefined;
  /** It may be an image's layer, which needs no end of its own if it has its digest. This takes the lack of one. */
  readonly doubts?: Fault[] | undefined;
}

/**
 * One file's bytes, on disk or in an archive. Its life, in order:
 * 1. `probe`, if it may be an archive. This consumes nothing.
 * 2. Either an `ArchiveReader` takes it, or it is `read`: decompressed, or after `keepAsStored` not.
 * 3. After reading, `finish` tells of what was wrong with it.
 * 4. `close`.
 */
export class Content implements CodecContext {
  claims: Claims;
  readonly layers: Layers;
  /** What `probe` found. */
  verdict: Verdict | undefined;
  /** The error that its reader was given. */
  fault: Fault | undefined;
  /** Kept until the walk reaches a point where it can await the user's callback. */
  problems: Fault[] | undefined;
  /** A problem has already said what this file is, or is not. */
  isExplained = false;
  wantsOnlyHead = false;
  /** How much its reader has had. */
  private given = 0;
  private isClosed = false;
  private releases: (() => void)[] | undefined;

  constructor(
    readonly info: EntryInfo,
    stored: Stored,
    readonly input: InputContext,
    private readonly circumstances?: Circumstances,
  ) {
    const alias = this.nameForClaims();
    const claims = input.settings.suffixes.claimsOf(alias ?? info.name);
    this.claims = alias === undefined ? claims : { ...claims, filepath: info.name };
    this.layers = new Layers(stored, this);
  }

  get format(): Format | undefined {
    return this.verdict?.format;
  }

  get unread(): UnreadFormat | undefined {
    return this.verdict?.unread ?? this.layers.unread;
  }

  /** The caller named it. */
  get isGiven(): boolean {
    return this.info.path.length > 1 ? this.circumstances?.isGiven === true : this.input.file.isGiven;
  }

  /** A location has named it as a layer, and its digest has been checked. */
  get isLayer(): boolean {
    return this.info.layer?.depth === this.info.path.length - 1;
  }

  get limits(): Limits {
    return this.input.settings.limits;
  }

  get budget(): Budget {
    return this.input.budget;
  }

  get forbidsPrograms(): boolean {
    return this.input.settings.options.externalDecoders === false;
  }

  get origin(): Origin {
    const { name, path } = this.info;
    const { diskPath, piece } = this.input.file;
    return { name, isGiven: this.isGiven, ...(path.length === 1 && { diskPath, volumes: piece?.volumes }) };
  }

  whereabouts(): Whereabouts {
    return { path: this.info.path, ...this.layers.progress(this.info.size) };
  }

  /** Looks for a container under the compression. */
  probe(): MaybePromise<Format | undefined> {
    this.wantsOnlyHead = this.claims.format === undefined;
    const source = this.layers.peel();
    const verdict = isPending(source) ? source.then(() => this.sniff()) : this.sniff();
    return isPending(verdict) ? verdict.then((later) => this.accept(later)) : this.accept(verdict);
  }

  keepAsStored(): void {
    this.layers.restore();
    this.problems = undefined;
  }

  /** The next chunk, or `null` at the end. Throws public errors. */
  read(): MaybePromise<Buffer | null> {
    return this.next('read');
  }

  /** Like `read`, but the chunk may be lent. It is then good until the next call, or if `isAtEnd` until this is closed. */
  borrow(): MaybePromise<Buffer | null> {
    return this.next('borrow');
  }

  /** After a read: it is known already that no more follows. */
  isAtEnd(): boolean {
    const { ended, buffered } = this.layers.top;
    return ended && buffered === 0;
  }

  private next(how: 'read' | 'borrow'): MaybePromise<Buffer | null> {
    this.checkOpen();
    try {
      const source = this.layers.peel();
      // All the bytes within the limits come first, and then one more, to tell whether they are passed.
      const most = Math.max(1, Math.floor(Math.min(this.limits.entryBytes - this.given, this.input.budget.givable)));
      const chunk = isPending(source) ? source.then((peeled) => peeled[how](most)) : source[how](most);
      return isPending(chunk) ? this.readLater(chunk) : this.give(chunk);
    } catch (error) {
      throw this.fail(asFault(error));
    }
  }

  /** After a `read`. As `ByteSource.skipHole`. */
  skipHole(shortest = 0): number {
    const length = this.info.sparse ? this.layers.top.skipHole(shortest) : 0;
    try {
      this.countGiven(length);
    } catch (error) {
      throw this.fail(asFault(error));
    }
    return length;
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
    const isUnended = endsAfterMember(fault);
    if (isUnended && this.isLayer) return;
    ((isUnended ? this.circumstances?.doubts : undefined) ?? (this.problems ??= [])).push(fault);
  }

  warnNotEntered(format: string): void {
    this.warn('NOT_ENTERED', `is ${format}, which cannot be read here; it is taken as it is, and what it holds is not`);
    this.isExplained = true;
  }

  /** For a tool whose work is archives, after reading: warns of a given input that is none. */
  expectArchive(): void {
    const { misnamedAs, names, top } = this.layers;
    if (this.format || names.length > 0 || this.isExplained || misnamedAs || this.unread || !this.isGiven) return;
    const what = top.position === 0 ? 'is empty, and so is no archive' : 'is neither an archive nor compressed';
    this.warn('NOT_AN_ARCHIVE', `${what}; nothing in it could be checked`);
  }

  /** Passes on the problems so far. */
  async flush(): Promise<void> {
    const { problems = [], info } = this;
    this.problems = undefined;
    for (const fault of problems)
      await this.tell(fault, fault.entryName === undefined ? info.path : [...info.path, fault.entryName]);
  }

  /** Passes on one problem, now. */
  async tell(fault: Fault, path = this.info.path, wasCaught = false): Promise<void> {
    const tolerance = this.circumstances?.tolerance;
    const told = tolerance ? tolerance(this.input.explain(fault, path)) : fault;
    if (told) await this.input.report(told, path, wasCaught);
  }

  /** Passes on the problems, with compression that was promised and not found, or found and not undone. */
  finish(): Promise<void> | undefined {
    const { unread, misnamedAs } = this.layers;
    if (unread?.isCompression && !this.isExplained) this.warnNotEntered(unread.name);
    if (misnamedAs && !this.isExplained)
      this.warn('NAME_MISMATCH', `named like ${misnamedAs.name} data, but not compressed; read as it is`);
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

  whenClosed(release: () => void): void {
    if (this.isClosed) release();
    else (this.releases ??= []).push(release);
  }

  close(): void {
    this.isClosed = true;
    if (this.releases) for (const release of this.releases.splice(0)) release();
    this.layers.close();
  }

  /** Where its own name does not say what it is, one that does. */
  private nameForClaims(): string | undefined {
    const { info, input } = this;
    // An image's folder stands for the tar that it could have been.
    if (info.path.length === 1) return input.file.isImageFolder ? 'image.tar' : input.file.piece?.stem;
    if (info.size === 0 && WHITEOUT.test(info.name)) return 'whiteout';
    return this.isLayer ? 'layer.tar' : undefined;
  }

  private sniff(): MaybePromise<Verdict> {
    const { info, claims, layers, isGiven } = this;
    const isInArchive = info.path.length > 1;
    if (info.type === 'directory') return { format: claims.format };
    return sniff(layers.top, {
      settings: this.input.settings,
      claims,
      name: info.name,
      isGiven,
      isMember: isInArchive && !isGiven,
      unread: layers.unread,
      mayBePiece: isInArchive && !layers.isCompressed,
    });
  }

  private accept(verdict: Verdict): Format | undefined {
    this.wantsOnlyHead = false;
    this.verdict = verdict;
    if (verdict.hasEarlierArchive)
      this.warn('NOT_ENTERED', `has other packed data before its zip, which is not entered`);
    return verdict.format;
  }

  private async readLater(pending: Promise<Buffer | null>): Promise<Buffer | null> {
    let chunk;
    try {
      chunk = this.give(await pending);
    } catch (error) {
      this.checkOpen();
      throw this.fail(asFault(error));
    }
    this.checkOpen();
    return chunk;
  }

  private give(chunk: Buffer | null): Buffer | null {
    this.countGiven(chunk?.length ?? 0);
    this.verdict?.lateWatch?.see(chunk);
    return chunk;
  }

  private countGiven(count: number): void {
    if ((this.given += count) > this.limits.entryBytes)
      throw this.fault ?? limitFault(this.limits, 'entryBytes', 'it expands to too many bytes');
    this.input.budget.countGiven(count);
  }
}
