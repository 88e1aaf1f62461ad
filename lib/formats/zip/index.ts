import { andThen, type MaybePromise } from '../../async/maybe-promise';
import { uint32LE } from '../../bytes/buffers';
import { MemoryRegion, type Region, SubRegion, WindowedRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { ByteSource } from '../../bytes/source';
import type { Spool } from '../../bytes/spool';
import { asFault, Fault } from '../../errors';
import { KiB, MiB } from '../../options/limits';
import { type Cursor, cursorOver, type Entry, type FormatContext, linkEntry } from '../format';
import type { Inspector } from '../inspector';
import { archiveEnding } from '../marks';
import { openSpooled } from '../spooled';
import { type Directory, END_LENGTH, findDirectory, SIGNATURE, signatureAt } from './end-record';
import { decodeUnmarked, headerOf } from './header';
import { ZipMember } from './member';
import { CENTRAL_LENGTH, centralLength, LOCAL_LENGTH, localLength, parseCentral, type ZipRecord } from './record';
import { salvage } from './salvage';

const LONGEST_STREAMED_PREFIX = MiB;
/** An end record with the longest comment. */
const END_REACH = 66 * KiB;

function entryOf(archive: Region, record: ZipRecord, context: FormatContext, cut?: Fault): MaybePromise<Entry> {
  const header = headerOf(record, context);
  if (record.size === Infinity) [header.size, header.compressedSize] = [null, undefined];
  const member = new ZipMember(archive, record, header, context, cut);
  if (header.type === 'file') return { header, content: member.open(), seekable: member };
  return header.type === 'symlink' ? linkEntry(header, member.open(), context) : { header };
}

/** Reads the central directory as it goes, so that memory does not grow with the number of members. */
class ZipCursor implements Cursor {
  readonly details;
  private readonly records: ByteSource;
  private readonly archive: Region;
  private count = 0;

  constructor(
    region: Region,
    private readonly directory: Directory,
    private readonly context: FormatContext,
  ) {
    const { start, length, comment, isZip64 } = directory;
    this.records = regionSource(new SubRegion(region, start, length));
    this.archive = new WindowedRegion(region);
    this.details = {
      version: isZip64 ? 'zip64' : undefined,
      comment: decodeUnmarked(comment, context) || undefined,
      randomAccess: true,
    };
  }

  next(): MaybePromise<Entry | null> {
    const { records } = this;
    const wait = records.fill(CENTRAL_LENGTH);
    if (wait) return wait.then(() => this.next());
    const fixed = records.peek(CENTRAL_LENGTH);
    if (fixed.length < CENTRAL_LENGTH || fixed.readUInt32LE() !== SIGNATURE.central) return this.finish();
    const length = centralLength(fixed);
    const waitForRest = records.fill(length);
    if (waitForRest) return waitForRest.then(() => this.next());
    if (records.buffered < length) return this.finish();
    const record = parseCentral(records.take(length));
    const { shift, diskStarts } = this.directory;
    record.offset += shift + (diskStarts?.at(record.disk ?? 0) ?? 0);
    this.count++;
    const entry = entryOf(this.archive, record, this.context);
    const { inspector } = this.context;
    return inspector ? andThen(entry, (ready) => this.measure(ready, record, inspector)) : entry;
  }

  /** Only the local header tells its own length, and its extra field can hold other members. */
  private measure(entry: Entry, { offset, compressedSize }: ZipRecord, inspector: Inspector): MaybePromise<Entry> {
    if (offset < 0) return entry;
    return andThen(this.archive.read(offset, LOCAL_LENGTH), (local) => {
      if (local.length === LOCAL_LENGTH && local.readUInt32LE() === SIGNATURE.local)
        inspector.onExtent(entry.header, offset, offset + localLength(local) + compressedSize);
      return entry;
    });
  }

  private async finish(): Promise<null> {
    const { archive, directory, records } = this;
    if (records.failure) throw records.failure;
    // Writers without zip64 let the count wrap, or pin it at its largest value.
    const isCountRight =
      (this.count - directory.count) % 0x10000 === 0 || (directory.count === 0xffff && this.count > 0xffff);
    const isSigned = records.peek(4).toString('hex') === '504b0505';
    if (!isCountRight || (records.buffered > 0 && !isSigned)) {
      throw new Fault('CORRUPT', `the zip directory is damaged after ${this.count} of its ${directory.count} entries`);
    }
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
    yield await entryOf(archive, record, context, isCut ? fault : undefined);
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
