import type { ZipWriter } from '@zip.js/zip.js';
import { MemoryRegion, type Region } from '../../bytes/region';
import { messageOf } from '../../errors';
import { loadZipJs, zipJsReader } from '../../formats/zip/zip-js';
import type { NewEntry, Packer, WriteBytes } from './packer';

const TYPE_BITS: Partial<Record<NewEntry['type'], number>> = { file: 0o100000, directory: 0o040000, symlink: 0o120000 };
const DOS_DIRECTORY = 0x10;
/** Unix, and version 6.3 of the format. */
const MADE_BY = 0x033f;

export class ZipPacker implements Packer {
  readonly holdsHardLinks = false;
  private readonly writer: ZipWriter<unknown>;

  constructor(
    write: WriteBytes,
    level: number | undefined,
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
    const name = directory ? `${entry.name}/` : entry.name;
    const content = type === 'symlink' ? new MemoryRegion(Buffer.from(linkTarget)) : data;
    const externalFileAttributes = ((TYPE_BITS[type] ?? 0) | mode) * 0x10000 + (directory ? DOS_DIRECTORY : 0);
    const options = { directory, comment, externalFileAttributes, lastModDate: new Date(mtime * 1000) };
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

  async finish(): Promise<void> {
    await this.writer.close(new TextEncoder().encode(this.comment));
  }
}
