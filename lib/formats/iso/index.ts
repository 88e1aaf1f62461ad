import { type EntryHeader, kindOfMode, PERMISSION_BITS } from '../../api/entry';
import { decodedSource } from '../../bytes/decoded-source';
import { JoinedRegion, meteredRegion, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { ByteSource } from '../../bytes/source';
import { replayOf } from '../../bytes/spool';
import { asFault, Fault } from '../../errors';
import { limitFault } from '../../options/limits';
import { type Cursor, cursorOver, type Entry, type FormatContext, type SeekableData } from '../format';
import { ISO_SECTOR } from '../marks';
import { openSpooled } from '../spooled';
import { type Extent, type IsoRecord, isSelfOrParent, parseRecord, recordsOf } from './records';
import { readRockRidge, type RockRidge } from './rock-ridge';
import { ListedFiles } from './udf';
import { udfOnlyEntries } from './udf-only';
import { openVolume, type IsoVolume } from './volume';
import { decodeZisofs } from './zisofs';

const RESOURCE_FORK_SUFFIX = '.rsrc';

interface Child {
  record: IsoRecord;
  fields: RockRidge;
}

/** Lists an image depth first. A damaged directory costs only what is beneath it. */
class IsoWalk {
  private readonly visited = new Set<number>();
  private readonly listed = new ListedFiles();

  constructor(
    private readonly volume: IsoVolume,
    private readonly context: FormatContext,
  ) {}

  async *entries(): AsyncGenerator<Entry, void> {
    const { volume, context } = this;
    // A stack, as an image may be deeper than calls can nest.
    const open = [{ name: '', children: this.childrenOf(volume.root) }];
    this.visited.add(volume.root.start);
    for (let directory; (directory = open.at(-1));) {
      try {
        const child = (await directory.children.next()).value;
        if (!child) open.pop();
        else if (!(await this.isRelocationDirectory(child, open.length))) {
          const header = this.headerOf(child, directory.name);
          if (volume.hasUdf) this.listed.addName(header.name, header.size);
          yield header.type === 'file' ? this.fileEntry(header, child) : { header };
          if (header.type === 'directory')
            open.push({ name: header.name, children: this.childrenOnce(child, header.name) });
        }
      } catch (error) {
        context.report(directory.name ? asFault(error).within(directory.name) : asFault(error));
        open.pop();
      }
    }
    if (volume.disc.cut) throw volume.disc.cut;
    if (volume.hasUdf) yield* udfOnlyEntries(volume.disc, this.listed, context);
  }

  private async *childrenOf(extent: Extent): AsyncGenerator<Child, void> {
    const { disc, naming, skip } = this.volume;
    for await (const record of recordsOf(disc, extent)) {
      if (isSelfOrParent(record)) continue;
      const fields =
        naming === 'Rock Ridge' ? await readRockRidge(disc, record.systemUse.subarray(skip), this.context.limits) : {};
      if (!fields.isMoved) yield { record, fields };
    }
  }

  private async *childrenOnce({ record, fields }: Child, name: string): AsyncGenerator<Child, void> {
    const { disc } = this.volume;
    const { limits } = this.context;
    let [extent] = record.extents;
    if (fields.movedTo !== undefined) {
      const sector = await disc.read(fields.movedTo * disc.blockSize, ISO_SECTOR);
      [extent] = parseRecord(sector.subarray(0, sector[0]), disc).extents;
    }
    if (this.visited.has(extent.start)) throw new Fault('CORRUPT', 'this ISO directory loops back to one already read');
    if (name.length > limits.metadataBytes) throw limitFault(limits, 'metadataBytes', 'the path is too long');
    this.visited.add(extent.start);
    yield* this.childrenOf(extent);
  }

  /** Where Rock Ridge puts the directories that it moved. They are listed in their real places. */
  private async isRelocationDirectory({ record, fields }: Child, depth: number): Promise<boolean> {
    if (depth > 1 || !record.isDirectory || !/^\.?rr_moved$/i.test(fields.name?.toString() ?? '')) return false;
    return (await this.childrenOf(record.extents[0]).next()).done === true;
  }

  private nameOf({ record, fields }: Child): string {
    const { decodeName } = this.context;
    if (fields.name) return decodeName(fields.name);
    const isJoliet = this.volume.naming === 'Joliet';
    const name = isJoliet
      ? Buffer.from(record.name.subarray(0, record.name.length & ~1))
          .swap16()
          .toString('utf16le')
      : decodeName(record.name);
    // A file's name ends in a version, and has a dot even with no extension.
    return record.isDirectory ? name : name.replace(isJoliet ? /;\d+$/ : /\.?(;\d+)?$/, '');
  }

  private headerOf(child: Child, directory: string): EntryHeader {
    const { record, fields } = child;
    const { mode, uid = null, gid = null, atime, ctime, device, linkTarget } = fields;
    const isDirectory = record.isDirectory || fields.movedTo !== undefined;
    const stated = kindOfMode(mode ?? 0);
    const kind = isDirectory ? { type: 'directory' as const } : stated.type === 'directory' ? kindOfMode(0) : stated;
    const size = fields.zisofsSize ?? record.extents.reduce((sum, { length }) => sum + length, 0);
    const name = this.nameOf(child) + (record.isAssociated && !isDirectory ? RESOURCE_FORK_SUFFIX : '');
    return {
      name: directory ? `${directory}/${name}` : name,
      ...kind,
      size: kind.type === 'file' ? size : 0,
      mtime: fields.mtime ?? record.mtime,
      mode: mode === undefined ? null : mode & PERMISSION_BITS,
      uid,
      gid,
      ...(atime !== undefined && { atime }),
      ...(ctime !== undefined && { ctime }),
      ...(device && { devmajor: device[0], devminor: device[1] }),
      ...(kind.type === 'symlink' && { linkTarget: this.context.decodeName(linkTarget ?? Buffer.of()) }),
    };
  }

  private fileEntry(header: EntryHeader, { record, fields: { zisofsSize } }: Child): Entry {
    const { disc } = this.volume;
    const { budget } = this.context;
    const parts = record.extents.map(({ start, length }) => new SubRegion(disc.region, start, length));
    const short = parts.findIndex((part, at) => part.size < record.extents[at].length);
    // Any number of files may share one extent, so what they give counts as expansion.
    const whole = parts.length === 1 ? parts[0] : new JoinedRegion(short < 0 ? parts : parts.slice(0, short + 1));
    const data = meteredRegion(whole, (length) => budget.charge(length));
    const isPlain = short < 0 && zisofsSize === undefined && !record.isInterleaved;
    if (this.volume.hasUdf) this.listed.add({ start: record.extents[0].start, length: data.size });
    const seekable: SeekableData = {
      region: () => (isPlain ? data : undefined),
      open() {
        if (isPlain) return regionSource(data);
        if (record.isInterleaved)
          return ByteSource.failing(new Fault('UNSUPPORTED', 'an interleaved ISO file is not read'));
        if (zisofsSize === undefined) return replayOf({ region: data, failure: disc.beyondEnd() });
        return short < 0
          ? decodedSource(decodeZisofs(data, zisofsSize), budget, zisofsSize)
          : ByteSource.failing(disc.beyondEnd());
      },
    };
    return { header, content: seekable.open(), seekable };
  }
}

export function openIso(source: ByteSource, context: FormatContext): Promise<Cursor> {
  return openSpooled(source, context, async (spooled) => {
    const volume = await openVolume(spooled, context.limits);
    return cursorOver(new IsoWalk(volume, context).entries(), { version: volume.naming, randomAccess: true });
  });
}
