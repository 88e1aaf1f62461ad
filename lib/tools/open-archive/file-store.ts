import { ignore } from '../../async/maybe-promise';
import { SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { type Spool, spool } from '../../bytes/spool';
import type { EntryInfo } from '../../entry';
import { asFault, Fault } from '../../errors';
import type { Entry } from '../../formats/format';
import { sourceOf } from '../../reader/archive';
import type { SingleFile } from '../../walker/held-file';
import { Reporter } from '../../walker/reporter';
import { Scan } from './scan';
import type { ArchiveInfo, OpenMember, Store } from './store';

/** An archive in a file, in memory or spooled from a stream. */
export class FileStore implements Store {
  readonly info: ArchiveInfo;
  private readonly places: Pick<Entry, 'storedAt' | 'member'>[] = [];
  private listing: Promise<EntryInfo[]> | undefined;
  /** A pass that has served a member and can go on to later ones, so that reading in order costs one pass. */
  private idle: Scan | undefined;
  private isClosed = false;

  private constructor(
    private readonly file: SingleFile,
    private readonly stored: Spool,
    /** It stays open, for the members of formats that seek. */
    private readonly first: Scan,
  ) {
    const { compression } = first.content;
    const {
      version = null,
      comment = null,
      volumes = 1,
      encrypted = false,
      solid,
      randomAccess = false,
    } = first.cursor.details ?? {};
    const isCompressed = compression.length > 0;
    const format = first.format.name;
    this.info = {
      format,
      version,
      compression,
      comment,
      volumes,
      encrypted,
      solid: solid ?? isCompressed,
      randomAccess: randomAccess && !isCompressed,
    };
  }

  static async open(file: SingleFile): Promise<FileStore> {
    let stored: Spool | undefined;
    let store: FileStore | undefined;
    try {
      const { source, info } = file.content;
      stored = await spool(source, { limits: file.settings.limits, budget: file.budget });
      if (stored.failure) throw stored.failure;
      store = new FileStore(file, stored, await Scan.start(stored.region, info, file));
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

  async open(info: EntryInfo, isPartial: boolean): Promise<OpenMember> {
    const { storedAt, member } = this.places[info.index];
    const size = info.size ?? Infinity;
    // The expansion limit is for one reading, not for the archive's whole life.
    this.file.budget.restart();
    const isInPlace = storedAt !== undefined && this.info.randomAccess && storedAt + size <= this.stored.region.size;
    const region = isInPlace
      ? new SubRegion(this.stored.region, storedAt, size)
      : isPartial
        ? await member?.region()
        : undefined;
    const source = region ? regionSource(region) : member?.open();
    return source ? { source, release: () => source.close() } : this.scanTo(info.index);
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
    const { content } = this.first;
    const reporter = new Reporter(this.file.run);
    const infos: EntryInfo[] = [];
    for (;;) {
      const entry = await this.first.next().catch((error: unknown) => content.report(asFault(error)));
      await reporter.flush(content);
      if (!entry) return infos;
      const { header, storedAt, member } = entry;
      infos.push(Object.assign(header, { path: [...content.info.path, header.name], index: infos.length }));
      this.places.push({ storedAt, member });
    }
  }

  private async scanTo(index: number): Promise<OpenMember> {
    const { file, idle } = this;
    const canGoOn = idle && idle.index < index;
    if (canGoOn) this.idle = undefined;
    const scan = canGoOn ? idle : await Scan.start(this.stored.region, file.content.info, file);
    try {
      let entry;
      do entry = await scan.next();
      while (entry && scan.index < index);
      if (!entry) throw new Fault('IO', 'the archive has changed since it was listed');
      const source = sourceOf(entry, file.budget);
      const release = async (): Promise<void> => {
        source.close();
        const spent = this.isClosed ? scan : this.idle;
        if (!this.isClosed) this.idle = scan;
        await spent?.close();
      };
      return { source, release };
    } catch (error) {
      await scan.close();
      throw error;
    }
  }
}
