import { crc32 } from 'node:zlib';
import type { ZipWriter, ZipWriterAddDataOptions } from '@zip.js/zip.js';
import { chunksOf } from '../../bytes/decoded-source';
import { MemoryRegion, type Region } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { messageOf } from '../../errors';
import { DOS_DIRECTORY } from '../../formats/zip/record';
import { loadZipJs, zipJsReader } from '../../formats/zip/zip-js';
import type { NewEntry, Packer, WriteBytes } from './packer';

const TYPE_BITS: Partial<Record<NewEntry['type'], number>> = { file: 0o100000, directory: 0o040000, symlink: 0o120000 };
/** Unix, and version 6.3 of the format. */
const MADE_BY = 0x033f;

/** In UTC, so that the bytes do not depend on the zone. Readers take the exact time from an extra field. */
function dosTimeOf(time: Date): number {
  const date = new Date(Math.min(Math.max(time.getTime(), Date.UTC(1980, 0)), Date.UTC(2107, 11, 31)));
  const day = ((date.getUTCFullYear() - 1980) << 9) | ((date.getUTCMonth() + 1) << 5) | date.getUTCDate();
  return day * 0x10000 + ((date.getUTCHours() << 11) | (date.getUTCMinutes() << 5) | (date.getUTCSeconds() >> 1));
}

export class ZipPacker implements Packer {
  readonly holdsHardLinks = false;
  private readonly writer: ZipWriter<unknown>;

  constructor(
    write: WriteBytes,
    private readonly level: number | undefined,
    private readonly comment: string | undefined,
  ) {
    this.writer = new (loadZipJs().ZipWriter)(new WritableStream<Uint8Array>({ write }), {
      level,
      useWebWorkers: false,
      versionMadeBy: MADE_BY,
    });
  }

  /** Copies the members of an existing zip, without decoding them. */
  startFrom(existing: Region): Promise<void> {
    return this.writer.appendZip(zipJsReader(existing), { readerOptions: { filenameValidation: 'tolerant' } });
  }

  holds({ type }: NewEntry): boolean {
    return type in TYPE_BITS;
  }

  async add(entry: NewEntry, data: Region): Promise<void> {
    const { type, mode, mtime, comment, linkTarget = '' } = entry;
    const directory = type === 'directory';
    const bare = entry.name.replace(/^(\.(\/+|$))+/, '');
    if (bare === '' && directory) return;
    const name = directory ? `${bare}/` : bare;
    const content = type === 'symlink' ? new MemoryRegion(Buffer.from(linkTarget)) : data;
    const lastModDate = new Date(mtime * 1000);
    const externalFileAttributes = ((TYPE_BITS[type] ?? 0) | mode) * 0x10000 + (directory ? DOS_DIRECTORY : 0);
    const options = {
      directory,
      comment,
      externalFileAttributes,
      lastModDate,
      rawLastModDate: dosTimeOf(lastModDate),
      ...(await this.storedOptions(content)),
    };
    const add = (): Promise<unknown> => this.writer.add(name, directory ? undefined : zipJsReader(content), options);
    try {
      await add();
    } catch (error) {
      if (messageOf(error) !== loadZipJs().ERR_DUPLICATED_NAME) throw error;
      // As in a tar, the later entry wins.
      this.writer.remove(name);
      await add();
    }
  }

  /** Streaming readers, such as Java's, need the size and CRC of a stored member before its data. */
  private async storedOptions(content: Region): Promise<ZipWriterAddDataOptions> {
    if (this.level !== 0 && content.size > 0) return {};
    let checksum = 0;
    for await (const chunk of chunksOf(regionSource(content))) checksum = crc32(chunk, checksum);
    return {
      passThrough: true,
      compressionMethod: 0,
      dataDescriptor: false,
      uncompressedSize: content.size,
      crc32: checksum,
      level: undefined,
    };
  }

  async finish(): Promise<void> {
    await this.writer.close(new TextEncoder().encode(this.comment));
  }
}
