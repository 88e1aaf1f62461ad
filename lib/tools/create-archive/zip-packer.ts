import { isUtf8 } from 'node:buffer';
import { pipeline } from 'node:stream/promises';
import { crc32, createDeflateRaw, deflateRawSync } from 'node:zlib';
import { pace } from '../../async/pacing';
import { MemoryRegion, type Region, SubRegion } from '../../bytes/region';
import { Fault } from '../../errors';
import { findDirectory, SIGNATURE } from '../../formats/zip/end-record';
import { CENTRAL_LENGTH, centralLength, DOS_DIRECTORY, FLAG, IN_ZIP64, parseCentral } from '../../formats/zip/record';
import { KiB } from '../../options/limits';
import { getOrMake } from '../../util/lazily';
import type { ExistingArchive, NewEntry, Packer, WriteBytes } from './packer';
import {
  centralHeader,
  descriptor,
  dosTimeOf,
  endRecords,
  localHeader,
  type NewRecord,
  textBytes,
  timeField,
  UNIX_HOST,
  VERSION,
  withoutZip64Field,
} from './zip-records';

const TYPE_BITS: Partial<Record<NewEntry['type'], number>> = { file: 0o100000, directory: 0o040000, symlink: 0o120000 };
const METHOD = { stored: 0, deflated: 8 };
/** The flags that tell how hard deflate tried, by level. */
const EFFORT_FLAGS = [0, 6, 6, 6, 4, 4, 0, 0, 0, 2];
/** Deflate makes nothing longer by more than this factor. */
const MOST_GROWTH = 1.001;
/** Up to this size, a member is deflated at once, which costs far less than a stream. */
const SMALL_MEMBER = 64 * KiB;
const BLOCK = 256 * KiB;

/** Always cut alike, as deflate's output can depend on that. */
async function* blocksOf(region: Region): AsyncGenerator<Buffer> {
  for (let at = 0; at < region.size; at += BLOCK) {
    yield await region.read(at, Math.min(BLOCK, region.size - at));
    await pace();
  }
}

export class ZipPacker implements Packer {
  readonly holdsHardLinks = false;
  /** The central headers, by name. Only a zip that is appended to can have several of one name. */
  private readonly directory = new Map<string, Buffer[]>();
  /** How the old names that are not UTF-8 were read, by their bytes. */
  private readonly readAs = new Map<string, string>();
  private position = 0;

  constructor(
    private readonly output: WriteBytes,
    private readonly level = 6,
    private comment?: string,
  ) {}

  async startFrom({ region, comment, names }: ExistingArchive): Promise<void> {
    this.comment ??= comment;
    const found = await findDirectory(region);
    if (!found) throw new Fault('CORRUPT', 'not a zip: it has no directory');
    for await (const block of blocksOf(new SubRegion(region, 0, found.start))) await this.write(block);
    let rest = await region.read(found.start, found.length);
    for (let index = 0; rest.length >= CENTRAL_LENGTH && rest.readUInt32LE() === SIGNATURE.central; index++) {
      const bytes = rest.subarray(0, centralLength(rest));
      rest = rest.subarray(bytes.length);
      const record = parseCentral(bytes);
      const header = centralHeader({
        ...record,
        offset: record.offset + found.shift,
        extra: withoutZip64Field(record.extra),
        madeByVersion: bytes[4],
        neededVersion: bytes.readUInt16LE(6),
        internalAttributes: bytes.readUInt16LE(36),
        isWide:
          Math.max(record.size, record.compressedSize, bytes.readUInt32LE(20), bytes.readUInt32LE(24)) >= IN_ZIP64,
      });
      if (!isUtf8(record.name)) this.readAs.set(record.name.toString('latin1'), names[index]);
      getOrMake(this.directory, names[index], () => []).push(header);
    }
  }

  holds({ type }: NewEntry): boolean {
    return type in TYPE_BITS;
  }

  /** A zip has fields of its own for these. */
  holdsRecord(key: string): boolean {
    return key === 'mtime' || key === 'comment';
  }

  async add(entry: NewEntry, data: Region): Promise<void> {
    const isDirectory = entry.type === 'directory';
    const bare = entry.name.toString('latin1').replace(/^(\.(\/+|$))+/, '');
    if (bare === '' && isDirectory) return;
    const name = Buffer.from(isDirectory ? `${bare}/` : bare, 'latin1');
    const content = entry.linkTarget ? new MemoryRegion(entry.linkTarget) : data;
    const record = this.recordOf(name, entry, content.size);
    await (record.method === METHOD.stored ? this.store(record, content) : this.deflate(record, content));
    // As in a tar, the later entry wins.
    const key = this.keyOf(name);
    this.directory.delete(key);
    this.directory.set(key, [centralHeader(record)]);
    await pace();
  }

  async finish(): Promise<void> {
    const start = this.position;
    const headers = [...this.directory.values()].flat();
    for (const header of headers) await this.write(header);
    const comment = textBytes(this.comment ?? '', 'comment');
    await this.write(endRecords(headers.length, start, this.position - start, comment));
  }

  /** A NUL, which no name has, keeps bytes apart from text. */
  private keyOf(name: Buffer): string {
    if (isUtf8(name)) return name.toString();
    const bytes = name.toString('latin1');
    return this.readAs.get(bytes) ?? `\0${bytes}`;
  }

  private write(bytes: Uint8Array): Promise<void> {
    this.position += bytes.length;
    return this.output(bytes);
  }

  /** Its CRC and compressed size are filled in as the data is written. */
  private recordOf(name: Buffer, { type, mode, mtime, comment = '' }: NewEntry, size: number): NewRecord {
    const isDeflated = this.level > 0 && size > 0;
    const textFlags = isUtf8(name) && /[^ -~]/.test(name.toString() + comment) ? FLAG.utf8 : 0;
    return {
      host: UNIX_HOST,
      madeByVersion: VERSION.ours,
      neededVersion: isDeflated || type === 'directory' ? VERSION.deflated : VERSION.stored,
      flags: textFlags | (isDeflated ? FLAG.descriptor | EFFORT_FLAGS[this.level] : 0),
      method: isDeflated ? METHOD.deflated : METHOD.stored,
      dosTime: dosTimeOf(mtime),
      crc: 0,
      size,
      compressedSize: size,
      isWide: size * (isDeflated ? MOST_GROWTH : 1) >= IN_ZIP64,
      internalAttributes: 0,
      attributes: ((TYPE_BITS[type] ?? 0) | mode) * 0x10000 + (type === 'directory' ? DOS_DIRECTORY : 0),
      offset: this.position,
      name: textBytes(name, 'name'),
      extra: timeField(mtime),
      comment: textBytes(comment, 'comment'),
    };
  }

  /** Streaming readers, such as Java's, need the size and CRC of a stored member before its data. */
  private async store(record: NewRecord, content: Region): Promise<void> {
    for await (const block of blocksOf(content)) record.crc = crc32(block, record.crc);
    await this.write(localHeader(record));
    for await (const block of blocksOf(content)) await this.write(block);
  }

  private async deflate(record: NewRecord, content: Region): Promise<void> {
    const { level } = this;
    await this.write(localHeader(record));
    const start = this.position;
    if (content.size <= SMALL_MEMBER) {
      const bytes = await content.read(0, content.size);
      record.crc = crc32(bytes);
      await this.write(deflateRawSync(bytes, { level, chunkSize: bytes.length + 64 }));
    } else {
      await pipeline(
        async function* () {
          for await (const block of blocksOf(content)) {
            record.crc = crc32(block, record.crc);
            yield block;
          }
        },
        createDeflateRaw({ level, chunkSize: 64 * KiB }),
        async (chunks: AsyncIterable<Buffer>) => {
          for await (const chunk of chunks) await this.write(chunk);
        },
      );
    }
    record.compressedSize = this.position - start;
    await this.write(descriptor(record));
  }
}
