import type { EntryHeader } from '../../api/entry';
import { andThen, isPending, type MaybePromise } from '../../async/maybe-promise';
import { isAllZero } from '../../bytes/buffers';
import { losingRestOf, Members } from '../../bytes/members';
import { ByteSource } from '../../bytes/source';
import { expandSparse } from '../../bytes/sparse-source';
import { Fault } from '../../errors';
import { withoutTrailingSlash } from '../../names/paths';
import { MiB } from '../../options/limits';
import type { ArchiveDetails, Cursor, Entry, FormatContext, Sieve } from '../format';
import { EXTENSION_FLAGS, Extensions } from './extensions';
import {
  BLOCK,
  dialectOf,
  HeaderParser,
  isHeader,
  paddingOf,
  sizeOf,
  typeFlagOf,
  USTAR_MAGIC,
  USTAR_MAGIC_AT,
} from './header';
import type { TarInspection } from './inspection';
import { gatherTar, type Reading, siftTar } from './sift';
import { checkedMap, readOldSparse, readPaxSparse, type SparseLayout } from './sparse';

/** A volume label, and GNU's obsolete rename script. */
const SKIPPED_FLAGS = 'VN';
const LONGEST_LOOK_AHEAD = 16 * MiB;

/** What one header gives: an entry, `null` at the end, or nothing yet. */
type Step = Entry | null | undefined;

function isUsableHeader(block: Buffer): boolean {
  return isHeader(block) && sizeOf(block) !== null;
}

/** Where a header starts within the first block of `bytes`, or -1. Off a block's edge, it must have the magic too. */
function headerOffsetIn(bytes: Buffer): number {
  for (let at = 0; at >= 0 && at < BLOCK; at = bytes.indexOf(USTAR_MAGIC, at + USTAR_MAGIC_AT + 1) - USTAR_MAGIC_AT) {
    if (isUsableHeader(bytes.subarray(at, at + BLOCK))) return at;
  }
  return -1;
}

export class TarCursor implements Cursor {
  readonly details: ArchiveDetails;
  private readonly members: Members;
  private readonly parser: HeaderParser;
  private readonly extensions: Extensions;
  private readonly inspection: TarInspection | undefined;
  /** After damage, an end marker may be that of a tar stored inside this one. */
  private readsPastZeros: boolean;

  constructor(
    private readonly source: ByteSource,
    private readonly context: FormatContext,
  ) {
    const first = source.peek(BLOCK);
    this.details = {
      version: 'xg'.includes(typeFlagOf(first)) ? 'pax' : dialectOf(first),
      randomAccess: source.region !== undefined,
    };
    if (context.inspector) {
      const { TarInspection } = require('./inspection') as typeof import('./inspection');
      this.inspection = new TarInspection(context.inspector, context.decodeName);
    }
    this.members = new Members(source, context.origin.name, this.inspection?.onPadding);
    this.parser = new HeaderParser(context.decodeName);
    this.extensions = new Extensions(source, context);
    this.readsPastZeros = context.ignoreZeros;
  }

  next(): MaybePromise<Entry | null> {
    let step = this.step();
    while (step === undefined) step = this.step();
    return isPending(step) ? this.stepOn(step) : step;
  }

  sift(sieve: Sieve): number {
    const reading = this.readingToSift();
    return reading ? siftTar(this.source, sieve, reading) : 0;
  }

  /** Where it can seek, it might read what a visit would not. */
  gather(): MaybePromise<boolean> {
    const reading = !this.details.randomAccess && this.readingToSift();
    return reading && gatherTar(this.source, reading);
  }

  /** Moves to the next header, if a sieve can start there. */
  private readingToSift(): Reading | false {
    const { parser, extensions, context } = this;
    const { metadataBytes } = context.limits;
    return this.members.passNow() && extensions.areGlobalsIdle && { parser, isPax: extensions.isPax, metadataBytes };
  }

  private entryOf(header: EntryHeader): Entry & { content: ByteSource } {
    const size = header.size ?? 0;
    return { header, storedAt: this.source.position, content: this.members.open(header.name, size, paddingOf(size)) };
  }

  private async stepOn(pending: Promise<Step>): Promise<Entry | null> {
    let step = await pending;
    while (step === undefined) step = await this.step();
    return step;
  }

  private step(): MaybePromise<Step> {
    const { source, extensions, inspection } = this;
    if (!this.members.passNow()) return this.members.pass().then(() => this.step());
    const block = source.peek(BLOCK);
    if (!isUsableHeader(block)) return this.findHeader().then((isFound) => (isFound ? this.step() : null));
    source.drop(BLOCK);
    const flag = typeFlagOf(block);
    if (flag !== '0' && EXTENSION_FLAGS.includes(flag)) {
      return andThen(extensions.read(flag, sizeOf(block) ?? 0), (stored) => {
        if (stored) inspection?.onExtension(block, stored);
        return undefined;
      });
    }
    const header = this.parser.parse(block);
    extensions.applyTo(header);
    const isOffered = !extensions.isRefused && (flag === '0' || !SKIPPED_FLAGS.includes(flag));
    if (flag === '0' && isOffered && !header.name.endsWith('/') && !extensions.continuedName && !extensions.isSparse) {
      inspection?.onMember(block, header, header);
      extensions.reset();
      return this.entryOf(header);
    }
    return this.readEntry(block, header, isOffered).then((entry) => {
      extensions.reset();
      return isOffered ? entry : undefined;
    });
  }

  private async readEntry(block: Buffer, header: EntryHeader, isOffered: boolean): Promise<Entry> {
    const { source, context, extensions, inspection } = this;
    const flag = typeFlagOf(block);
    const { continuedName } = extensions;
    if (continuedName) [header.name, header.nameBytes] = [context.decodeName(continuedName), continuedName];
    // Before ustar, the slash was the only mark of a directory.
    const hasSlash = header.type === 'file' && header.name.endsWith('/');
    if (hasSlash && (header.size === 0 || !(await this.dataFollows()))) header.type = 'directory';
    header.name = withoutTrailingSlash(header.name);
    const isOtherWithSize = header.type !== 'file' && header.size !== 0;
    const hasData =
      isOtherWithSize && (flag === 'D' || (await this.dataFollows()) || (await this.isPaxLinkWithData(header)));
    // Extracting gives such a link that data, whatever its target had.
    if (hasData && header.type === 'hardlink') {
      header.type = 'file';
      delete header.linkTarget;
    }
    const subject = isOffered ? header : header.name;
    inspection?.onMember(block, header, subject);
    if (header.type !== 'file' || SKIPPED_FLAGS.includes(flag)) {
      const data = hasData || header.type === 'file' ? this.entryOf(header).content : undefined;
      if (data && inspection) await inspection.onUnusedData(flag, data, header.size ?? 0, subject);
      header.size = 0;
      return { header };
    }
    if (flag === 'M' || continuedName) {
      const reason = 'its start is in an earlier volume of a multi-volume tar; only this part is read';
      context.report(new Fault('UNSUPPORTED', reason).within(header.name));
    }
    try {
      let layout = flag === 'S' ? await readOldSparse(block, source, context.limits) : undefined;
      const entry = this.entryOf(header);
      if (extensions.isSparse) {
        layout ??= await readPaxSparse(extensions.records, entry.content, context.limits);
      }
      if (layout?.hasStrayBytes) inspection?.onStrayData('after its sparse map', subject);
      return layout ? this.sparseEntry(header, entry.content, layout) : entry;
    } catch (error) {
      throw losingRestOf(context.origin.name, error).within(header.name);
    }
  }

  /** Writers disagree on whether the size of a link or a directory means that data follows, so the next block decides. */
  private async dataFollows(): Promise<boolean> {
    await this.source.fill(BLOCK);
    const block = this.source.peek(BLOCK);
    return !isHeader(block) && !isAllZero(block);
  }

  /**
   * pax lets a hard link carry its data, which may itself start like a header or an end marker. Some writers give the
   * size and no data, so what would be the data must also end as such data does, at a header or an end marker.
   */
  private async isPaxLinkWithData({ type, size }: EntryHeader): Promise<boolean> {
    if (type !== 'hardlink' || !size || !this.extensions.isPax) return false;
    const stored = size + paddingOf(size);
    if (stored > LONGEST_LOOK_AHEAD) {
      await this.source.fill(LONGEST_LOOK_AHEAD);
      return this.source.buffered >= LONGEST_LOOK_AHEAD;
    }
    await this.source.fill(stored + BLOCK);
    const bytes = this.source.peek(stored + BLOCK);
    const next = bytes.subarray(stored);
    const zerosFrom = isHeader(bytes.subarray(0, BLOCK)) ? stored - BLOCK : size;
    return next.length === BLOCK && isAllZero(bytes.subarray(zerosFrom, stored)) && (isHeader(next) || isAllZero(next));
  }

  private sparseEntry(header: EntryHeader, stored: ByteSource, layout: SparseLayout): Entry {
    const map = checkedMap(layout, (header.size ?? 0) - stored.position);
    header.sparse = true;
    header.size = Number.isSafeInteger(layout.size) ? layout.size : null;
    if (!(map instanceof Fault)) return { header, content: expandSparse(stored, map, layout.size, this.context) };
    this.context.report(map.within(header.name));
    return { header, content: ByteSource.failing(map) };
  }

  /** Leaves the source at a header, or returns false at the archive's end. */
  private async findHeader(): Promise<boolean> {
    const { source, context, extensions } = this;
    await source.fill(BLOCK);
    const block = source.peek(BLOCK);
    if (isUsableHeader(block)) return true;
    this.details.entriesEnd = source.position;
    if (block.length < BLOCK) {
      const isBetweenEntries = isAllZero(block) && !extensions.isPending && source.position + block.length > 0;
      if (source.failure || !isBetweenEntries) throw losingRestOf(context.origin.name, source.cut('a tar header'));
      context.warn('NO_END_MARKER', 'the tar has no end marker, so it may have been cut between two members');
      return false;
    }
    if (isAllZero(block) && !extensions.isPending) return this.passEndMarker();

    const start = source.position;
    extensions.reset();
    this.inspection?.reset();
    const resumes = await this.scanForHeader();
    const outcome = resumes ? `reading resumes at byte ${source.position}` : 'no good header follows';
    context.report(new Fault('CORRUPT', `the tar header at byte ${start} is damaged; ${outcome}`));
    return resumes;
  }

  private async passEndMarker(): Promise<boolean> {
    const { source, context } = this;
    const start = source.position;
    source.drop(BLOCK);
    await source.fill(BLOCK);
    // A lone zero block is more often a wiped header than an end.
    const isLone = !isAllZero(source.peek(BLOCK));
    if (!(await source.skipZeros())) return false;
    const junkAt = source.position;
    const isAligned = (junkAt - start) % BLOCK === 0;
    if (this.readsPastZeros || isLone) {
      if (!isAligned) source.unread(Buffer.alloc((junkAt - start) % BLOCK));
      const wasAsked = this.readsPastZeros;
      if (await this.scanForHeader()) {
        if (wasAsked && source.position <= junkAt) return true;
        const reason = `the tar is damaged from byte ${start}; reading resumes at byte ${source.position}`;
        context.report(new Fault('CORRUPT', reason));
        return true;
      }
    }
    const reason = `other data follows the tar's end marker, at byte ${junkAt}, and was not read`;
    const trailing = new Fault('TRAILING_DATA', reason);
    if (!context.ignoreZeros) trailing.remediedBy('ignoreZeros', 'for tars joined with cat, use ignoreZeros');
    context.report(trailing);
    await source.drain();
    return false;
  }

  /** If the layer below fails first, that is the cause of the damage, and the only error. */
  private async scanForHeader(): Promise<boolean> {
    const { source } = this;
    this.readsPastZeros = true;
    for (;;) {
      const wait = source.fill(2 * BLOCK);
      if (wait) await wait;
      if (source.buffered < BLOCK) break;
      const offset = headerOffsetIn(source.peek(2 * BLOCK));
      source.drop(offset < 0 ? BLOCK : offset);
      if (offset >= 0) return true;
    }
    await source.drain();
    return false;
  }
}
