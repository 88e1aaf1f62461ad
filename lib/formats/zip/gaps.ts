// Looks into the bytes of a zip that its directory does not account for.
import { pace } from '../../async/pacing';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { Fault } from '../../errors';
import { KiB } from '../../options/limits';
import type { FormatContext } from '../format';
import { startsZip } from '../marks';
import { strayData } from '../remarks';
import { recordsOf } from './directory';
import { type Directory, SIGNATURE } from './end-record';
import { headerOf } from './header';
import { knownFront, signingBlockStart } from './known-gaps';
import type { Gap } from '../gap';
import { otherZipAt, tellOfOtherZip } from './other-ends';
import { FLAG, LOCAL_LENGTH, localLength, parseLocal, slashed, startsLocalHeader, type ZipRecord } from './record';
import { applyDescriptor } from './salvage';

const STEP = 4 * KiB;
/** Only an audit searches a longer launcher. */
const LONGEST_FRONT = 256 * KiB;
const MOST_HEADERS = 10_000;
/** About the most that is read to judge one. */
const HEADER_COST = 64 * KiB;
const HIGHEST_VERSION = 63;
const UNLISTED = "is left out of the zip's directory and was not read, but a streaming reader would extract it";

/** Where the next local header or end record starts, or `end`. */
async function nextSignature(archive: Region, from: number, end: number): Promise<number> {
  for (let start = from; start < end; start += STEP) {
    const bytes = await archive.read(start, Math.min(STEP + 3, end - start));
    for (let at = bytes.indexOf('PK'); at >= 0 && at + 4 <= bytes.length; at = bytes.indexOf('PK', at + 1))
      if (bytes.readUInt32LE(at) === SIGNATURE.local || bytes.readUInt32LE(at) === SIGNATURE.end) return start + at;
    await pace();
  }
  return end;
}

function keyOf({ name }: ZipRecord): string {
  return slashed(name).toString('latin1');
}

class GapSearch {
  readonly unlisted: ZipRecord[] = [];
  headersLeft = MOST_HEADERS;
  /** A search for a descriptor has run to this place in vain, and is not made again. */
  private searchedTo = 0;

  constructor(
    private readonly archive: Region,
    private readonly directory: Directory,
    private readonly context: FormatContext,
  ) {}

  async search(gap: Gap): Promise<void> {
    const { archive, directory, context, unlisted } = this;
    const { inspector } = context;
    const isForeignFront = gap.start === 0 && !startsZip(await archive.read(0, LOCAL_LENGTH));
    if (isForeignFront && !inspector && gap.end > LONGEST_FRONT) return;
    const front = gap.start === 0 ? await knownFront(archive, gap.end) : { known: 0, program: 0 };
    const signedFrom = inspector && gap.end === directory.start ? await signingBlockStart(archive, gap.end) : undefined;
    const before = unlisted.length;
    let strayAt: number | undefined;
    let otherZip: Directory | undefined;
    for (let at = Math.max(gap.start, front.program); at < gap.end && this.headersLeft > 0;) {
      const found = await nextSignature(archive, at, gap.end);
      const end = found < gap.end ? await this.passMember(found, gap.end) : found;
      if (end === undefined) {
        const zip = await otherZipAt(archive, found);
        otherZip ??= zip;
        // No streaming reader gets to these, and they are that zip's own.
        if (zip && isForeignFront) unlisted.length = before;
      }
      const strayEnd = Math.min(end === undefined ? found + 1 : found, signedFrom ?? Infinity);
      if (inspector) strayAt ??= await this.firstNonZero(Math.max(at, front.known), strayEnd);
      at = end ?? found + 1;
      await pace();
    }
    if (otherZip) await tellOfOtherZip(archive, otherZip, context);
    else if (strayAt !== undefined && !gap.isRead) {
      const place = gap.within === undefined ? this.placeOf(gap) : 'among its stored bytes';
      const message = strayData(`${place}, from byte ${strayAt} of the zip`, (signedFrom ?? gap.end) - strayAt);
      inspector?.onOddity('HIDDEN_DATA', message, gap.within);
    }
  }

  private placeOf({ start, end }: Gap): string {
    if (start >= this.directory.start) return 'after its directory';
    if (end === this.directory.start) return 'before its directory';
    return start === 0 ? 'before its first member' : 'between its members';
  }

  private async firstNonZero(start: number, end: number): Promise<number | undefined> {
    if (start >= end) return undefined;
    const source = regionSource(new SubRegion(this.archive, start, end - start));
    return (await source.skipZeros()) ? start + source.position : undefined;
  }

  /** Notes the member whose header is at `offset`, if there is one, and says where it ends. */
  private async passMember(offset: number, limit: number): Promise<number | undefined> {
    const { archive } = this;
    this.headersLeft--;
    this.context.budget.charge(HEADER_COST);
    const fixed = await archive.read(offset, LOCAL_LENGTH);
    if (!startsLocalHeader(fixed)) return undefined;
    const start = offset + localLength(fixed);
    if (start > limit) return undefined;
    const record = { ...parseLocal(await archive.read(offset, start - offset)), offset };
    let end: number | undefined = start + record.compressedSize;
    if (record.flags & FLAG.descriptor) {
      end =
        start < this.searchedTo ? undefined : await applyDescriptor(new SubRegion(archive, 0, limit), start, record);
      if (end === undefined) this.searchedTo = limit;
      // A descriptor may lack its signature, so then the header must vouch for itself.
      if (fixed[4] <= HIGHEST_VERSION && fixed[9] === 0) end ??= start;
    }
    if (end === undefined || end > archive.size) return undefined;
    // Android's packer fills a hole with a header that has no name and no data.
    if (record.name.length === 0) return end === start ? end : undefined;
    this.unlisted.push(record);
    return end;
  }
}

/** A member that the directory has no name for is a warning. All else is only for an inspector. */
export async function searchGaps(
  archive: Region,
  directory: Directory,
  gaps: Gap[],
  context: FormatContext,
): Promise<void> {
  const search = new GapSearch(archive, directory, context);
  for (const gap of gaps) await search.search(gap);
  const { unlisted } = search;
  if (search.headersLeft === 0)
    context.warn(
      'UNLISTED_ENTRY',
      `has ${MOST_HEADERS} headers that its directory leaves out, and no more were looked at`,
    );
  if (unlisted.length === 0) return;
  const unknown = new Set(unlisted.map(keyOf));
  for await (const record of recordsOf(archive, directory)) unknown.delete(keyOf(record));
  for (const record of unlisted) {
    const { name } = headerOf(record, context);
    if (unknown.has(keyOf(record))) context.report(new Fault('UNLISTED_ENTRY', UNLISTED).within(name));
    else context.inspector?.onOddity('UNLISTED_ENTRY', `another ${name}, at byte ${record.offset}, ${UNLISTED}`, name);
    context.inspector?.onOtherReading({ name, type: 'file' }, name);
  }
}
