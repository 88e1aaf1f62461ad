import type { EntryInfo } from '../api/entry';
import { andThen, isPending, type MaybePromise } from '../async/maybe-promise';
import { decodedSource } from '../bytes/decoded-source';
import { ByteSource } from '../bytes/source';
import { Recording } from '../bytes/taps';
import type { Codec, CodecContext } from '../codecs/codec';
import { codecOfStump, detectCodec, HEAD_LENGTH } from '../codecs/detect';
import { asFault } from '../errors';
import { isHeader as isTarHeader } from '../formats/tar/header';
import { type UnreadFormat, unreadFormatOf } from '../formats/unread';
import { KiB, limitFault } from '../options/limits';
import type { InputContext } from './input-context';
import type { Claims } from './suffixes';

const LARGEST_INPUT_AT_ONCE = 256 * KiB;

const loadExternal = () => require('../codecs/external') as typeof import('../codecs/external');

/** A file's stored bytes. A function is called only if they are needed. */
export type Stored = ByteSource | (() => ByteSource);

/** The layers of compression over one file's stored bytes, which are peeled off on first use. */
export class Layers {
  /** The innermost layer's format, if it is a known one that is not read. */
  unread: UnreadFormat | undefined;
  /** The compression that the name promised, if there is none. An archive may be misnamed freely. */
  misnamedAs: Codec | undefined;
  private replay: ByteSource | undefined;
  private bottom: ByteSource | undefined;
  private stack: { codec: Codec; source: ByteSource }[] | undefined;
  /** What the innermost decoder reads. */
  private innermostInput: ByteSource | undefined;
  private peeled: MaybePromise<ByteSource> | undefined;
  private recording: Recording | undefined;
  private isRestored = false;
  private isClosed = false;

  constructor(
    private readonly stored: Stored,
    private readonly file: CodecContext & { info: EntryInfo; claims: Claims; input: InputContext },
  ) {}

  /** The codecs peeled so far, outermost first. */
  get names(): string[] {
    return this.stack?.map(({ codec }) => codec.name) ?? [];
  }

  get isCompressed(): boolean {
    return this.stack !== undefined;
  }

  /** The innermost layer so far. */
  get top(): ByteSource {
    return (
      this.replay ??
      this.stack?.[this.stack.length - 1].source ??
      (this.bottom ??= typeof this.stored === 'function' ? this.stored() : this.stored)
    );
  }

  /** How far the innermost layer has been read, and its length where that is known. It opens nothing. */
  progress(storedSize: number | null): { entryBytes: number; entrySize: number | null } {
    const inner = this.stack?.at(-1)?.source;
    return { entryBytes: (inner ?? this.bottom)?.position ?? 0, entrySize: inner ? inner.size : storedSize };
  }

  /** The innermost layer, with its head buffered. */
  peel(): MaybePromise<ByteSource> {
    return this.isRestored ? this.top : (this.peeled ??= this.peelRest());
  }

  /** The innermost layer has been copied, and is read from `replay` from now on. */
  replaceTop(replay: ByteSource): void {
    if (replay === this.top) return;
    this.peeled = this.replay = replay;
  }

  /** The peeled bytes are read for good, so the stored ones need not be kept. */
  commit(): void {
    this.recording?.keepGoing();
  }

  /** Under `decompress: false`: puts the layers back, so that `peel` gives the stored bytes. */
  restore(): void {
    this.closeStack();
    this.recording?.rewind();
    this.stack = this.unread = this.misnamedAs = undefined;
    this.isRestored = true;
  }

  /** For a container with compression inside it. The decoder is closed with these layers. */
  async decompress(source: ByteSource): Promise<ByteSource> {
    const { settings, budget } = this.file.input;
    await source.fill(HEAD_LENGTH);
    const codec = detectCodec(settings.codecs, source.peek(HEAD_LENGTH));
    if (!codec) return source;
    this.innermostInput = source;
    (this.stack ??= []).push({ codec, source: decodedSource(codec.open(source, this.file), budget, null, source) });
    return this.top;
  }

  /** Once the innermost layer is over: what follows its stream, if that is compressed or `isWanted` takes its head. */
  async trailingData(isWanted: (head: Buffer) => boolean): Promise<ByteSource | undefined> {
    const input = this.innermostInput;
    await input?.fill(HEAD_LENGTH);
    const head = input?.peek(HEAD_LENGTH);
    return head && (isWanted(head) || detectCodec(this.file.input.settings.codecs, head)) ? input : undefined;
  }

  /** The stored source is left to its owner. */
  close(): void {
    this.isClosed = true;
    this.replay?.close();
    this.closeStack();
  }

  private closeStack(): void {
    if (this.stack) for (const { source } of this.stack) source.close();
  }

  private peelRest(): MaybePromise<ByteSource> {
    const { claims, input } = this.file;
    const { settings } = input;
    for (;;) {
      const source = this.top;
      const wait = source.fill(HEAD_LENGTH);
      if (wait) return wait.then(() => this.peelOn());
      const depth = this.stack?.length ?? 0;
      const named = depth < claims.codecs.length ? claims.codecs[depth] : undefined;
      if (settings.detectsByName && !named && !claims.format && !claims.isUnread) return source;
      const head = settings.headOf(source);
      const codec = detectCodec(settings.codecs, head, named) ?? (source.failure && codecOfStump(head, named));
      // A tar starts with a member's name, which can be anything.
      if (!codec || isTarHeader(head)) {
        this.unread = codec ? undefined : unreadFormatOf(head);
        if (named?.isNamesake) this.file.claims = settings.suffixes.claimsOf(this.file.info.name, depth);
        const isPlain = named && depth === 0 && head.length > 0 && !named.isNamesake?.(head);
        if (isPlain && !settings.formats.all.some((format) => format.test(head))) this.misnamedAs = named;
        return source;
      }
      const shortcut = depth < settings.limits.depth ? this.decodeAtOnce(codec, source) : undefined;
      if (isPending(shortcut)) return shortcut.then((output) => this.peelOn(() => this.addLayer(codec, output)));
      this.addLayer(codec, shortcut);
    }
  }

  /** Goes on peeling after a wait, unless the walker has moved on. */
  private peelOn(step?: () => void): MaybePromise<ByteSource> {
    if (this.isClosed) return this.top;
    step?.();
    return (this.peeled = this.peelRest());
  }

  /** It consumes nothing, so the stored bytes stay at hand. */
  private decodeAtOnce(codec: Codec, source: ByteSource): MaybePromise<Buffer | undefined> {
    const { size } = source;
    if (!codec.decodeAtOnce || size === null || size > LARGEST_INPUT_AT_ONCE) return undefined;
    return andThen(source.fill(size + 1), () =>
      source.buffered === size && !source.failure ? codec.decodeAtOnce?.(source.peek(size), this.file) : undefined,
    );
  }

  private addLayer(codec: Codec, output: Buffer | undefined): void {
    const { budget } = this.file.input;
    const isAllowed = output && budget.allows(output.length);
    if (isAllowed) budget.spend(output.length);
    const source = isAllowed ? ByteSource.of(output) : this.decode(codec, this.top, this.stack?.length ?? 0);
    (this.stack ??= []).push({ codec, source });
  }

  private decode(codec: Codec, source: ByteSource, depth: number): ByteSource {
    const { settings, budget } = this.file.input;
    if (depth >= settings.limits.depth)
      return ByteSource.failing(limitFault(settings.limits, 'depth', 'compressed too many times over'));
    if (depth === 0 && !settings.decompress) this.recording = new Recording(source);
    const input = depth === 0 ? (this.recording?.view ?? source) : source;
    this.innermostInput = input;
    try {
      const mayRunProgram = codec.external && settings.options.externalDecoders;
      const external = mayRunProgram ? loadExternal().decodeExternally(codec, input, this.file) : undefined;
      return decodedSource(external ?? codec.open(input, this.file), budget, null, input);
    } catch (error) {
      return ByteSource.failing(asFault(error));
    }
  }
}
