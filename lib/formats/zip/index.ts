import { andThen, isPending, type MaybePromise } from '../../async/maybe-promise';
import { uint32LE } from '../../bytes/buffers';
import { MemoryRegion, type Region, SubRegion, WindowedRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { ByteSource } from '../../bytes/source';
import type { Spool } from '../../bytes/spool';
import { asFault, Fault } from '../../errors';
import { KiB, MiB } from '../../options/limits';
import { lazily } from '../../util/lazily';
import { type Cursor, cursorOver, type Entry, type FormatContext, linkEntry, type Sieve } from '../format';
import type { Gap } from '../gap';
import { archiveEnding } from '../marks';
import { openSpooled } from '../spooled';
import { directorySource, nextRecord, startOfDisk } from './directory';
import {
  type Directory,
  END_LENGTH,
  END64_LENGTH,
  findDirectory,
  LOCATOR_LENGTH,
  SIGNATURE,
  signatureAt,
} from './end-record';
import { decodeUnmarked, headerOf } from './header';
import type { ZipInspection } from './inspection';
import { Layout, leastLength, SHORTEST_MEMBER } from './layout';
import { ZipMember } from './member';
import type { ZipRecord } from './record';
import { salvage } from './salvage';
import { ZipSifter } from './sift';

const LONGEST_STREAMED_PREFIX = MiB;
/** An end record with the longest comment. */
const END_REACH = 66 * KiB;

/** The usual deflate stream of no data. */
const EMPTY_STREAM = 2;

const inspectionModule = lazily(() => require('./inspection') as typeof import('./inspection'));

function entryOf(
  archive: Region,
  record: ZipRecord,
  context: FormatContext,
  layout?: Layout,
  cut?: Fault,
): MaybePromise<Entry> {
  const header = headerOf(record, context);
  if (record.size === Infinity) [header.size, header.compressedSize] = [null, undefined];
  const member = new ZipMember(archive, record, header, context, layout, cut);
  if (header.type === 'file') return { header, content: member.open(), seekable: member };
  if (header.type === 'symlink') return linkEntry(header, member.open(), context);
  const mayHideData =
    layout && !header.encrypted && record.compressedSize > (context.inspector ? EMPTY_STREAM : SHORTEST_MEMBER);
  return mayHideData ? member.passEmpty().then(() => ({ header })) : { header };
}

/** Reads the central directory as it goes, so that memory does not grow with the number of members. */
class ZipCursor implements Cursor {
  readonly details;
  private readonly records: ByteSource;
  private readonly archive: WindowedRegion;
  private readonly layout: Layout;
  private readonly inspection: ZipInspection | undefined;
  private sifter: ZipSifter | undefined;
  private count = 0;

  constructor(
    region: Region,
    private readonly directory: Directory,
    private readonly context: FormatContext,
  ) {
    const { start, comment, zip64RecordAt } = directory;
    const { inspector } = context;
    this.records = directorySource(region, directory);
    this.archive = new WindowedRegion(region);
    this.layout = new Layout(inspector !== undefined);
    this.inspection =
      inspector && new (inspectionModule().ZipInspection)(region, this.archive, start, context, inspector);
    this.details = {
      version: zip64RecordAt === undefined ? undefined : 'zip64',
      comment: decodeUnmarked(comment, context) || undefined,
      randomAccess: true,
    };
  }

  get unused(): Gap[] {
    return this.layout.unused;
  }

  next(): MaybePromise<Entry | null> {
    const record = nextRecord(this.records);
    return isPending(record) ? record.then((later) => this.take(later)) : this.take(record);
  }

  sift(sieve: Sieve): number {
    const { records, archive, directory, layout, context } = this;
    const count = (this.sifter ??= new ZipSifter(records, archive, directory, layout, context)).sift(sieve);
    this.count += count;
    return count;
  }

  private take(record: ZipRecord | undefined): MaybePromise<Entry | null> {
    if (!record) return this.finish();
    const { layout, inspection } = this;
    record.offset += startOfDisk(this.directory, record.disk ?? 0);
    const { offset, flags, name, compressedSize } = record;
    const leastEnd = offset + leastLength(flags, name.length, compressedSize);
    this.count++;
    const entry = entryOf(this.archive, record, this.context, layout);
    if (!inspection) {
      layout.add(offset, compressedSize, leastEnd);
      return entry;
    }
    return andThen(entry, (ready) =>
      andThen(inspection.inspect(record, ready.header), (end) => {
        layout.add(offset, compressedSize, end ?? leastEnd);
        return ready;
      }),
    );
  }

  /** Between the last record, or the signature after it, and the end record. */
  private async gapsAfterDirectory(): Promise<Gap[]> {
    const { start, recordAt, zip64RecordAt } = this.directory;
    const recordsEnd = start + this.records.position;
    const next = await this.archive.read(recordsEnd, 6);
    const signatureLength = next.readUInt32LE() === SIGNATURE.signature ? 6 + next.readUInt16LE(4) : 0;
    const gaps = [{ start: recordsEnd + signatureLength, end: zip64RecordAt ?? recordAt }];
    if (zip64RecordAt !== undefined) gaps.push({ start: zip64RecordAt + END64_LENGTH, end: recordAt - LOCATOR_LENGTH });
    return gaps.filter((gap) => gap.start < gap.end);
  }

  private async accountForRest(): Promise<void> {
    const { archive, directory, context } = this;
    const gaps = await this.layout.gaps(archive, directory.start);
    if (this.inspection) {
      gaps.push(...(await this.gapsAfterDirectory()));
      await inspectionModule().inspectEnds(archive, directory, context);
    }
    if (gaps.length > 0)
      await (require('./gaps') as typeof import('./gaps')).searchGaps(archive, directory, gaps, context);
  }

  private async finish(): Promise<null> {
    const { archive, directory, records } = this;
    if (records.failure) throw records.failure;
    // Writers without zip64 let the count wrap, or pin it at its largest value.
    const isCountRight =
      (this.count - directory.count) % 0x10000 === 0 || (directory.count === 0xffff && this.count > 0xffff);
    const isSigned = records.peek(4).equals(uint32LE(SIGNATURE.signature));
    if (!isCountRight || (records.buffered > 0 && !isSigned)) {
      throw new Fault('CORRUPT', `the zip directory is damaged after ${this.count} of its ${directory.count} entries`);
    }
    await this.accountForRest();
    if (directory.end > archive.size) throw new Fault('TRUNCATED', "the input ends inside the zip's comment");
    if (await regionSource(new SubRegion(archive, directory.end, Infinity)).skipZeros()) {
      this.context.warn('TRAILING_DATA', `other data follows the zip, at byte ${directory.end}, and was not read`);
    }
    return null;
  }
}

async function* salvagedEntries({ region, failure }: Spool, context: FormatContext): AsyncGenerator<Entry, void> {
  const archive = new WindowedRegion(region);
  const start = await signatureAt(archive, 0);
  if (start !== undefined && !Object.values(SIGNATURE).includes(start))
    throw new Fault('CORRUPT', 'not a zip: it has no directory');
  const hasEnd = (await signatureAt(region, region.size - END_LENGTH)) === SIGNATURE.end;
  const fault =
    failure ??
    (hasEnd
      ? new Fault('CORRUPT', "the zip's directory is not where its end record says")
      : new Fault('TRUNCATED', "the input ends before the zip's directory"));
  for await (const { record, isCut } of salvage(archive))
    yield await entryOf(archive, record, context, undefined, isCut ? fault : undefined);
  throw fault;
}

/** A zip is found from its end, so an archive that was joined before it would pass for its prefix. */
async function warnOfEarlierArchive(region: Region, start: number, context: FormatContext): Promise<void> {
  const length = Math.min(start, KiB);
  const kind = archiveEnding(await region.read(start - length, length), length);
  if (kind) context.warn('NOT_ENTERED', `has another ${kind} archive, before byte ${start}, which is not entered`);
}

export function openZip(source: ByteSource, context: FormatContext): Promise<Cursor> {
  return openSpooled(source, context, async (spooled) => {
    let end = 0;
    const starts = context.origin.volumes?.map(({ size }) => (end += size) - size);
    const directory = await findDirectory(spooled.region, Infinity, starts);
    if (!directory) return cursorOver(salvagedEntries(spooled, context));
    if (directory.shift > 0) await warnOfEarlierArchive(spooled.region, directory.shift, context);
    return new ZipCursor(spooled.region, directory, context);
  });
}

/** Whether a zip follows some other data. In a long stream, whose end is out of sight, its name must say so too. */
export async function followsPrefix(source: ByteSource, isNamed: boolean): Promise<boolean> {
  let { region } = source;
  if (!region) {
    await source.fill(LONGEST_STREAMED_PREFIX);
    const start = source.peek(Infinity);
    if (!source.ended) return isNamed && start.includes(uint32LE(SIGNATURE.local));
    region = new MemoryRegion(start);
  }
  try {
    const directory = await findDirectory(region, END_REACH);
    // A program may merely have a zip among its data.
    return directory !== undefined && (isNamed || (directory.count > 0 && directory.end === region.size));
  } catch (error) {
    return asFault(error).code === 'UNSUPPORTED';
  }
}
