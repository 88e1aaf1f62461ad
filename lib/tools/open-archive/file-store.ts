import type { EntryInfo } from '../../api/entry';
import type { ArchiveInfo } from '../../api/open-archive';
import { ignore } from '../../async/maybe-promise';
import { SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { type Spool, spool } from '../../bytes/spool';
import { Fault } from '../../errors';
import { ArchiveReader, Content, type HeldFile, type Member } from '../../walker';
import { LONE_FILE, loneFileFormat } from './lone-file';
import type { OpenData, Store } from './store';

const contentOf = ({ content }: HeldFile, { region }: Spool): Content =>
  new Content(content.info, regionSource(region), content.input, content.origin);

async function startListing(file: HeldFile, stored: Spool): Promise<ArchiveReader> {
  const content = contentOf(file, stored);
  try {
    const format = await loneFileFormat(content, stored.region);
    const options = { wantsSymlinks: true };
    return format ? new ArchiveReader(content, format, options) : await ArchiveReader.open(content, options);
  } catch (error) {
    content.close();
    throw error;
  }
}

/** An archive in a file, in memory or spooled from a stream. */
export class FileStore implements Store {
  readonly info: ArchiveInfo;
  private readonly places: Pick<Member, 'storedAt' | 'seekable'>[] = [];
  private listing: Promise<EntryInfo[]> | undefined;
  /** A pass that has served a member and can go on to later ones, so that reading in order costs one pass. */
  private idle: ArchiveReader | undefined;
  private isClosed = false;

  private constructor(
    private readonly file: HeldFile,
    private readonly stored: Spool,
    /** It stays open, for the members of formats that seek. */
    private readonly first: ArchiveReader,
  ) {
    const { version = null, comment = null, encrypted = false, solid, randomAccess } = first.details;
    const { origin } = file.content;
    const { volumeNames = (origin.volumes ?? [origin]).map(({ name }) => name) } = first.details;
    const volumes = origin.volumes?.length ?? first.details.volumes ?? 1;
    const compression = first.content.layers.names;
    const isCompressed = compression.length > 0;
    this.info = {
      ...{ format: first.format.name, version, compression, comment, volumes, volumeNames, encrypted },
      ...{ solid: solid ?? isCompressed, randomAccess: randomAccess === true && !isCompressed },
    };
  }

  static async open(file: HeldFile): Promise<FileStore> {
    let stored: Spool | undefined;
    let store: FileStore | undefined;
    try {
      const { layers, limits, input } = file.content;
      // A file that has yet to open does not know whether it can seek.
      await layers.top.fill(1);
      stored = await spool(layers.top, { limits, budget: input.budget });
      if (stored.failure) throw stored.failure;
      store = new FileStore(file, stored, await startListing(file, stored));
      // Only its directory tells whether a zip is encrypted, and that is quick to read.
      if (store.info.format === 'zip') store.info.encrypted = (await store.list()).some(({ encrypted }) => encrypted);
      return store;
    } catch (error) {
      await (store ? store.close() : Promise.all([stored?.close(), file.close()]));
      throw error;
    }
  }

  list(): Promise<EntryInfo[]> {
    return (this.listing ??= this.readListing());
  }

  async open(info: EntryInfo, isPartial: boolean): Promise<OpenData> {
    const { storedAt, seekable } = this.places[info.index];
    const size = info.size ?? Infinity;
    const isInPlace = storedAt !== undefined && this.info.randomAccess && storedAt + size <= this.stored.region.size;
    const region = isInPlace
      ? new SubRegion(this.stored.region, storedAt, size)
      : isPartial
        ? await seekable?.region()
        : undefined;
    const source = region ? regionSource(region) : seekable?.open();
    const finish = (): Promise<void> => this.first.content.flush();
    return source ? { source, finish, release: () => source.close() } : this.passTo(info.index);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.first.close();
    await this.listing?.catch(ignore);
    await this.idle?.close();
    await this.stored.close();
    await this.file.close();
  }

  private async readListing(): Promise<EntryInfo[]> {
    const infos: EntryInfo[] = [];
    for (let member; (member = await this.first.next());) {
      infos.push(member.info);
      this.places.push({ storedAt: member.storedAt, seekable: member.seekable });
    }
    return infos;
  }

  private async startPass(): Promise<ArchiveReader> {
    const content = contentOf(this.file, this.stored);
    const options = { wantsSymlinks: true, isRepeat: true };
    if (this.info.format !== LONE_FILE) return ArchiveReader.open(content, options);
    await content.layers.peel();
    return new ArchiveReader(content, this.first.format, options);
  }

  private async passTo(index: number): Promise<OpenData> {
    const { idle } = this;
    const canGoOn = idle && idle.count <= index;
    if (canGoOn) this.idle = undefined;
    const pass = canGoOn ? idle : await this.startPass();
    try {
      let member;
      do member = await pass.next();
      while (member && pass.count <= index);
      if (!member) throw new Fault('IO', 'the archive has changed since it was listed');
      const { source } = member;
      const release = async (): Promise<void> => {
        source.close();
        const spent = this.isClosed ? pass : this.idle;
        if (!this.isClosed) this.idle = pass;
        await spent?.close();
      };
      return { source, release };
    } catch (error) {
      await pass.close();
      throw error;
    }
  }
}
