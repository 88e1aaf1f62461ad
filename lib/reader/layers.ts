import { andThen, isPending, type MaybePromise } from '../async/maybe-promise';
import type { Budget } from '../bytes/budget';
import { decodedSource } from '../bytes/decoded-source';
import { ByteSource } from '../bytes/source';
import { Recording } from '../bytes/taps';
import type { Codec, CodecContext } from '../codecs/codec';
import { detectCodec, HEAD_LENGTH } from '../codecs/detect';
import type { EntryInfo } from '../entry';
import { asFault, Fault, type WarningCode } from '../errors';
import { isHeader as isTarHeader } from '../formats/tar/header';
import { type UnreadFormat, unreadFormatOf } from '../formats/unread';
import { KiB, limitFault, type Limits } from '../limits';
import type { Settings } from '../walker/settings';
import type { InputFile } from './inputs';
import type { Run } from './run';
import type { Claims } from './suffixes';

const LARGEST_INPUT_AT_ONCE = 256 * KiB;

const loadExternal = () => require('../codecs/external') as typeof import('../codecs/external');

/** What a file's content needs of the walk around it. */
export interface Surroundings {
  readonly settings: Settings;
  readonly budget: Budget;
  readonly run: Run;
  /** The input file that everything here is in. */
  readonly file: Pick<InputFile, 'isGiven' | 'diskPath'>;
}

/** A file's stored bytes. A function is called only if they are needed. */
export type Stored = ByteSource | (() => ByteSource);

/** Kept until the descent reaches a point where it can await the user's callback. */
export interface Problem {
  fault: Fault;
  isWarning: boolean;
}

/** One file's bytes, with its layers of compression peeled off on first use. */
export class LayeredFile implements CodecContext {
  readonly claims: Claims;
  problems: Problem[] | undefined;
  isClosed = false;
  wantsOnlyHead = false;
  /** The innermost layer's format, if it is a known one that is not read. */
  unread: UnreadFormat | undefined;
  protected isRaw = false;

  private storedSource: ByteSource | undefined;
  private top: ByteSource | undefined;
  private layers: { codec: Codec; source: ByteSource }[] | undefined;
  private peeled: MaybePromise<ByteSource> | undefined;
  private recording: Recording | undefined;
  private wasPlain = false;
  private isExplained = false;

  constructor(
    readonly info: EntryInfo,
    private readonly stored: Stored,
    protected readonly around: Surroundings,
  ) {
    this.claims = around.settings.suffixes.claimsOf(info.name);
  }

  get limits(): Limits {
    return this.around.settings.limits;
  }

  /** The codecs peeled so far, outermost first. */
  get compression(): string[] {
    return this.layers?.map(({ codec }) => codec.name) ?? [];
  }

  /** The innermost layer so far. */
  get source(): ByteSource {
    return (this.top ??= this.storedSource = typeof this.stored === 'function' ? this.stored() : this.stored);
  }

  warn(code: WarningCode, reason: string): void {
    (this.problems ??= []).push({ fault: new Fault(code, reason), isWarning: true });
  }

  /** Tells of an error that reading can go on past. */
  report(fault: Fault): void {
    (this.problems ??= []).push({ fault, isWarning: false });
  }

  /** From here on the peeled bytes are read for good. */
  commit(): void {
    this.recording?.keepGoing();
  }

  /** For a container with compression inside it. The decoder is closed with this content. */
  async decompress(source: ByteSource): Promise<ByteSource> {
    await source.fill(HEAD_LENGTH);
    const codec = detectCodec(this.around.settings.codecs, source.peek(HEAD_LENGTH));
    if (!codec) return source;
    const decoded = decodedSource(codec.open(source, this), this.around.budget, null, source);
    (this.layers ??= []).push({ codec, source: decoded });
    return decoded;
  }

  /** Makes `read` give the stored bytes. */
  keepAsStored(): void {
    this.closeLayers();
    this.recording?.rewind();
    this.problems = undefined;
    this.top = this.storedSource;
    this.peeled = undefined;
    this.isRaw = true;
  }

  /** Warns of compression that the name promised and the peeling did not find, or that it found and cannot undo. */
  checkName(): void {
    if (this.isExplained || this.isRaw) return;
    if (this.unread?.isCompression) this.warnNotEntered(this.unread);
    else if (this.wasPlain)
      this.warn('NAME_MISMATCH', `named like ${this.claims.codecs[0].name} data, but not compressed; read as it is`);
  }

  warnNotEntered({ name }: UnreadFormat): void {
    this.warn('NOT_ENTERED', `is ${name}, which cannot be read here; it is taken as it is, and what it holds is not`);
    this.isExplained = true;
  }

  /** An error has already said that the name is wrong. */
  excuseName(): void {
    this.isExplained = true;
  }

  /** For a tool whose work is archives, after a read: warns of a given input that is none, unless that has been said. */
  expectArchive(isArchive: boolean): void {
    const isSaid = this.isExplained || this.wasPlain || this.unread;
    if (isArchive || isSaid || this.layers || this.info.path.length > 1 || !this.around.file.isGiven) return;
    const what = this.source.position === 0 ? 'is empty, and so is no archive' : 'is neither an archive nor compressed';
    this.warn('NOT_AN_ARCHIVE', `${what}; nothing in it could be checked`);
  }

  /** The stored source is left to its owner. */
  close(): void {
    this.isClosed = true;
    this.closeLayers();
  }

  protected peel(): MaybePromise<ByteSource> {
    return (this.peeled ??= this.peelRest());
  }

  private closeLayers(): void {
    if (this.layers) for (const { source } of this.layers) source.close();
  }

  private peelRest(): MaybePromise<ByteSource> {
    const { settings } = this.around;
    for (;;) {
      const { source } = this;
      const wait = source.fill(HEAD_LENGTH);
      if (wait) return wait.then(() => this.peelOn());
      const depth = this.layers?.length ?? 0;
      const named = depth < this.claims.codecs.length ? this.claims.codecs[depth] : undefined;
      if (settings.detectsByName && !named && !this.claims.format && !this.claims.isUnread) return source;
      const head = source.peekAtLeast(HEAD_LENGTH);
      const codec = detectCodec(settings.codecs, head, named);
      // A tar starts with a member's name, which can be anything.
      if (!codec || isTarHeader(head)) {
        this.unread = codec ? undefined : unreadFormatOf(head);
        if (named && depth === 0 && head.length > 0)
          this.wasPlain = !settings.formats.all.some((format) => format.test(head));
        return source;
      }
      const shortcut = depth < settings.limits.depth ? this.decodeAtOnce(codec, source) : undefined;
      if (isPending(shortcut)) return shortcut.then((output) => this.peelOn(() => this.addLayer(codec, output)));
      this.addLayer(codec, shortcut);
    }
  }

  /** Goes on peeling after a wait, unless the walker has moved on. */
  private peelOn(step?: () => void): MaybePromise<ByteSource> {
    if (this.isClosed) return this.source;
    step?.();
    return (this.peeled = this.peelRest());
  }

  /** It consumes nothing, so the stored bytes stay at hand. */
  private decodeAtOnce(codec: Codec, source: ByteSource): MaybePromise<Buffer | undefined> {
    const { size } = source;
    if (!codec.decodeAtOnce || size === null || size > LARGEST_INPUT_AT_ONCE) return undefined;
    return andThen(source.fill(size + 1), () =>
      source.buffered === size && !source.failure ? codec.decodeAtOnce?.(source.peek(size), this) : undefined,
    );
  }

  private addLayer(codec: Codec, output: Buffer | undefined): void {
    const { budget } = this.around;
    const isAllowed = output && budget.allows(output.length);
    if (isAllowed) budget.spend(output.length);
    this.top = isAllowed ? ByteSource.of(output) : this.decode(codec, this.source, this.layers?.length ?? 0);
    (this.layers ??= []).push({ codec, source: this.top });
  }

  private decode(codec: Codec, source: ByteSource, depth: number): ByteSource {
    const { settings, budget } = this.around;
    if (depth >= settings.limits.depth)
      return ByteSource.failing(limitFault(settings.limits, 'depth', 'compressed too many times over'));
    if (depth === 0 && !settings.decompress) this.recording = new Recording(source);
    const input = depth === 0 ? (this.recording?.view ?? source) : source;
    try {
      const mayRunProgram = codec.external && settings.options.externalDecoders;
      const external = mayRunProgram ? loadExternal().decodeExternally(codec, input, this) : undefined;
      return decodedSource(external ?? codec.open(input, this), budget, null, input);
    } catch (error) {
      return ByteSource.failing(asFault(error));
    }
  }
}
