import { andThen, type MaybePromise } from '../../async/maybe-promise';
import type { ByteSource } from '../../bytes/source';
import { withoutTrailingSlash } from '../../names/paths';
import { KiB } from '../../options/limits';
import type { MemberAtHand, Metadata, Sieve } from '../format';
import { BLOCK, type HeaderParser, isHeader, metadataOf, paddingOf, readNumber } from './header';

const NAME_LENGTH = 100;
const [SIZE_AT, FLAG_AT, PREFIX_AT, STAR_TIMES_AT] = [124, 156, 345, 476];
const [SLASH, FILE, DIRECTORY, LONG_NAME, PAX] = Buffer.from('/05Lx');
const LONGEST_EXTENSION = 4 * KiB;
/** A longer member costs more to copy than to visit. */
const LONGEST_GATHERED = 128 * KiB;
/** The records that writers give to plain files. */
const USUAL_RECORD = /(\d+) (?:([acm]time)=(\d{1,20}(?:\.\d+)?)|path=([^\0\n]+))\n/y;

/** What the cursor knows of its archive. */
export interface Reading {
  parser: HeaderParser;
  /** It has seen a pax header, as it must see the first. */
  isPax: boolean;
  metadataBytes: number;
}

function endOfText(bytes: Buffer, start: number, limit: number): number {
  let end = start;
  while (end < limit && bytes[end] !== 0) end++;
  return end;
}

/** Stands for one member of a chunk after another. */
class TarMemberAtHand implements MemberAtHand {
  readonly isLinkable = true;
  readonly headers: Buffer;
  isDirectory = false;
  name: string | undefined;
  nameStart = 0;
  nameEnd = 0;
  start = 0;
  end = 0;
  /** Where the next header is, or as near to that as the chunk shows. */
  next = 0;
  private paxTimes: Record<string, number> | undefined;

  constructor(
    readonly chunk: Buffer,
    private readonly reading: Reading,
  ) {
    this.headers = chunk;
  }

  metadata(): Metadata {
    const { chunk, start, paxTimes } = this;
    const at = start - BLOCK;
    const hasMoreTimes = chunk[at + PREFIX_AT] !== 0 || chunk[at + STAR_TIMES_AT] !== 0;
    const own = hasMoreTimes ? this.reading.parser.parse(chunk.subarray(at, start)) : metadataOf(chunk, at);
    return paxTimes ? { ...own, ...paxTimes } : own;
  }

  /** Says whether a file or a directory starts at `at`, with nothing unusual in its headers. */
  moveTo(at: number): boolean {
    const { chunk } = this;
    this.name = this.paxTimes = undefined;
    this.nameStart = -1;
    let flag = this.readHeader(at);
    if (flag === LONG_NAME || flag === PAX) flag = this.readExtension(flag) ? this.readHeader((at = this.next)) : -1;
    this.isDirectory = flag === DIRECTORY;
    if (this.isDirectory ? this.end > this.start : flag !== FILE) return false;
    const hasOwnName = this.nameStart < 0;
    if (hasOwnName) this.nameEnd = endOfText(chunk, (this.nameStart = at), at + NAME_LENGTH);
    if (this.isDirectory && chunk[this.nameEnd - 1] === SLASH) this.nameEnd--;
    if (this.nameEnd <= this.nameStart || chunk[this.nameEnd - 1] === SLASH) return false;
    if (hasOwnName && chunk[at + PREFIX_AT] !== 0)
      this.name = withoutTrailingSlash(this.reading.parser.parse(chunk.subarray(at, this.start)).name);
    return true;
  }

  /** Gives the type flag, or -1 unless the header is sound and its data is in the chunk. */
  private readHeader(at: number): number {
    const { chunk } = this;
    this.next = at + BLOCK;
    if (this.next > chunk.length || !isHeader(chunk, at)) return -1;
    const size = readNumber(chunk, at + SIZE_AT, 12) ?? 0;
    if (!(size >= 0)) return -1;
    this.start = at + BLOCK;
    this.end = this.start + size;
    this.next = this.end + paddingOf(size);
    return this.next > chunk.length ? -1 : chunk[at + FLAG_AT];
  }

  private readExtension(flag: number): boolean {
    const { chunk, start, end, reading } = this;
    if (end - start > Math.min(LONGEST_EXTENSION, reading.metadataBytes)) return false;
    if (flag === PAX) return reading.isPax && this.readPax(chunk.toString('latin1', start, end));
    this.nameEnd = endOfText(chunk, (this.nameStart = start), end);
    return true;
  }

  private readPax(text: string): boolean {
    for (let at = (USUAL_RECORD.lastIndex = 0); at < text.length; at = USUAL_RECORD.lastIndex) {
      const record: (string | undefined)[] | null = USUAL_RECORD.exec(text);
      if (!record || Number(record[1]) !== USUAL_RECORD.lastIndex - at) return false;
      if (record[2]) (this.paxTimes ??= {})[record[2]] = Number(record[3]);
      if (record[4] === undefined) continue;
      this.nameEnd = this.start + USUAL_RECORD.lastIndex - 1;
      this.nameStart = this.nameEnd - record[4].length;
    }
    return true;
  }
}

/** As `Cursor.sift`, for a source that is at a header. It makes no object for a member, and leaves all else to the cursor. */
export function siftTar(source: ByteSource, sieve: Sieve, reading: Reading): number {
  const { chunk, offset } = source.atHand;
  const member = new TarMemberAtHand(chunk, reading);
  let count = 0;
  let at = offset;
  for (; member.moveTo(at) && sieve.passes(member); count++) at = member.next;
  source.drop(at - offset);
  return count > 0 && at === chunk.length ? count + siftTar(source, sieve, reading) : count;
}

/** As `Cursor.gather`, for a source that is at a header. */
export function gatherTar(source: ByteSource, reading: Reading): MaybePromise<boolean> {
  const { chunk, offset } = source.atHand;
  const member = new TarMemberAtHand(chunk, reading);
  member.moveTo(offset);
  const length = member.next - offset;
  if (member.next <= chunk.length || length > LONGEST_GATHERED) return false;
  return andThen(source.fill(length), () => source.buffered >= length && source.glance(length).length > 0);
}
