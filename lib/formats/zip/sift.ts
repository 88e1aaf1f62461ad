import { type EntryHeader, kindOfMode } from '../../api/entry';
import { EMPTY } from '../../bytes/buffers';
import type { WindowedRegion } from '../../bytes/region';
import type { ByteSource } from '../../bytes/source';
import { crc32 } from '../../codecs/crc32';
import { inflateToSize, SHORT_DEFLATE_STREAM } from '../../codecs/deflate';
import { KiB } from '../../options/limits';
import type { FormatContext, MemberAtHand, Sieve } from '../format';
import { startOfDisk } from './directory';
import { type Directory, SIGNATURE } from './end-record';
import { headerOf } from './header';
import { type Layout, leastLength } from './layout';
import { CENTRAL_LENGTH, DOS_DIRECTORY, EXTRA, FLAG, IN_ZIP64, LOCAL_LENGTH, parseCentral } from './record';

const LARGEST_MEMBER = 256 * KiB;
const LARGEST_BATCH = 1024 * KiB;
const [STORED, DEFLATED] = [0, 8];
/** With the two that tell how hard it was deflated. */
const PLAIN_FLAGS = FLAG.descriptor | FLAG.utf8 | 0b110;
const [SLASH, BACKSLASH, LF] = Buffer.from('/\\\n');
/** A NUL and a line feed, so that a look for either ends with the member. */
const SEPARATOR = 2;

const uint16 = (bytes: Buffer, at: number): number => bytes[at] | (bytes[at + 1] << 8);
const uint32 = (bytes: Buffer, at: number): number => (uint16(bytes, at) | (uint16(bytes, at + 2) << 16)) >>> 0;

/** The member whose record is at `at` in `headers`, which has all of its fixed part. */
class ZipMemberAtHand implements MemberAtHand {
  readonly isLinkable = false;
  readonly nameStart: number;
  nameEnd: number;
  readonly recordEnd: number;
  readonly size: number;
  readonly compressedSize: number;
  /** Of its local header, and how far that and its data reach at the least. */
  readonly offset: number;
  readonly leastEnd: number;
  isDirectory = false;
  name: string | undefined;
  chunk = EMPTY;
  start = 0;
  end = 0;
  /** In the window. */
  private dataAt = 0;

  constructor(
    readonly headers: Buffer,
    readonly at: number,
    directory: Directory,
    private readonly context: FormatContext,
  ) {
    const nameLength = uint16(headers, at + 28);
    this.nameStart = at + CENTRAL_LENGTH;
    this.nameEnd = this.nameStart + nameLength;
    this.recordEnd = this.nameEnd + uint16(headers, at + 30) + uint16(headers, at + 32);
    this.compressedSize = uint32(headers, at + 20);
    this.size = uint32(headers, at + 24);
    this.offset = uint32(headers, at + 42) + startOfDisk(directory, uint16(headers, at + 34));
    this.leastEnd = this.offset + leastLength(uint16(headers, at + 8), nameLength, this.compressedSize);
  }

  metadata(): EntryHeader {
    return headerOf(parseCentral(this.headers.subarray(this.at, this.recordEnd)), this.context);
  }

  /** Whether the record is whole, and that of a small member with nothing to say of how it is stored. */
  hasPlainRecord(): boolean {
    const { headers, at } = this;
    const method = uint16(headers, at + 10);
    return (
      uint32(headers, at) === SIGNATURE.central &&
      this.recordEnd <= headers.length &&
      (uint16(headers, at + 8) & ~PLAIN_FLAGS) === 0 &&
      (method === DEFLATED || (method === STORED && this.size === this.compressedSize)) &&
      this.size <= LARGEST_MEMBER &&
      this.compressedSize <= SHORT_DEFLATE_STREAM &&
      uint32(headers, at + 42) !== IN_ZIP64
    );
  }

  /** Whether it lies in `window`, at `local`, under a header that agrees with the record; and is a file or a directory. */
  liesAt(window: Buffer, local: number): boolean {
    const { headers, nameStart, nameEnd, compressedSize } = this;
    if (local < 0 || local + LOCAL_LENGTH > window.length || uint32(window, local) !== SIGNATURE.local) return false;
    const length = uint16(window, local + 26);
    this.dataAt = local + LOCAL_LENGTH + length + uint16(window, local + 28);
    if (length !== nameEnd - nameStart || this.dataAt + compressedSize > window.length) return false;
    if (!(window[local + 6] & FLAG.descriptor) && uint32(window, local + 18) < compressedSize) return false;
    let isAsStored = length > 0;
    for (let at = 0; at < length; at++) {
      const byte = headers[nameStart + at];
      if (byte !== window[local + LOCAL_LENGTH + at]) return false;
      if (byte > 0x7f || byte === BACKSLASH) isAsStored = false;
    }
    if (isAsStored && this.isPlainFile()) return true;
    const { name, type } = this.metadata();
    this.name = name;
    this.isDirectory = type === 'directory';
    return type === 'file' || this.isDirectory;
  }

  /** Puts its data at `start`, and a separator after it. Says whether that has its size and its checksum. */
  decode(window: Buffer, chunk: Buffer, start: number): boolean {
    const { headers, at, dataAt, size, compressedSize } = this;
    this.chunk = chunk;
    this.start = start;
    this.end = start + size;
    const isStored = uint16(headers, at + 10) === STORED;
    const inflated = isStored ? undefined : inflateToSize(window, size, dataAt, dataAt + compressedSize);
    if (!isStored && inflated?.used !== compressedSize) return false;
    const data = inflated?.output ?? window.subarray(dataAt, dataAt + size);
    chunk.set(data, start);
    chunk[this.end] = 0;
    chunk[this.end + 1] = LF;
    return (inflated?.crc ?? crc32(data)) === uint32(headers, at + 16);
  }

  /** Whether it is a file by any system's marks, and has no other name in an extra field. */
  private isPlainFile(): boolean {
    const { headers, at, nameEnd } = this;
    const extraEnd = nameEnd + uint16(headers, at + 30);
    for (let field = nameEnd; field + 4 <= extraEnd; field += 4 + uint16(headers, field + 2))
      if (uint16(headers, field) === EXTRA.path) return false;
    const { type } = kindOfMode(uint16(headers, at + 40));
    return type === 'file' && headers[nameEnd - 1] !== SLASH && !(headers[at + 38] & DOS_DIRECTORY);
  }
}

/**
 * Decodes the small members that are next into one chunk, to be looked through at once. It reads nothing itself: the
 * member that lies past the window is left to the cursor, which moves the window.
 */
export class ZipSifter {
  private memory = EMPTY;
  /** Decoded and sound. Those before `index` have gone by. */
  private batch: ZipMemberAtHand[] = [];
  private index = 0;
  /** What to add to a place in their `headers` for its position in the directory. */
  private origin = 0;
  /** It doubles as members pass, so that little is decoded twice where few do. */
  private batchLength = 1;

  constructor(
    private readonly records: ByteSource,
    private readonly archive: WindowedRegion,
    private readonly directory: Directory,
    private readonly layout: Layout,
    private readonly context: FormatContext,
  ) {}

  /** As `Cursor.sift`. */
  sift(sieve: Sieve): number {
    const { records, layout } = this;
    const { budget } = this.context;
    let count = 0;
    for (let bytes = 0, member; bytes < LARGEST_BATCH && (member = this.next()); bytes += member.size, count++) {
      if (!budget.allows(member.size) || !sieve.passes(member)) break;
      budget.spend(member.size);
      layout.add(member.offset, member.compressedSize, member.leastEnd);
      records.drop(member.recordEnd - member.at);
      this.batchLength += 2;
    }
    return count;
  }

  private next(): ZipMemberAtHand | undefined {
    const { position } = this.records;
    while (this.index < this.batch.length && this.origin + this.batch[this.index].at < position) this.index++;
    if (this.index === this.batch.length) [this.batch, this.index] = [this.decodeBatch(), 0];
    return this.batch.at(this.index);
  }

  private decodeBatch(): ZipMemberAtHand[] {
    const { chunk: headers, offset } = this.records.atHand;
    const { window, start } = this.archive.atHand;
    const batch: ZipMemberAtHand[] = [];
    let length = 0;
    for (let at = offset; at + CENTRAL_LENGTH <= headers.length && batch.length < this.batchLength;) {
      const member = new ZipMemberAtHand(headers, at, this.directory, this.context);
      if (!member.hasPlainRecord() || length + member.size + SEPARATOR > LARGEST_BATCH) break;
      if (!member.liesAt(window, member.offset - start)) break;
      batch.push(member);
      length += member.size + SEPARATOR;
      at = member.recordEnd;
    }
    if (batch.length === 0) return batch;
    this.origin = this.records.position - offset;
    this.batchLength = 1;
    if (this.memory.length < length) this.memory = Buffer.alloc(Math.min(2 * length, LARGEST_BATCH));
    const chunk = this.memory.subarray(0, length);
    let sound = 0;
    for (let at = 0; sound < batch.length && batch[sound].decode(window, chunk, at);)
      at = batch[sound++].end + SEPARATOR;
    batch.length = sound;
    return batch;
  }
}
