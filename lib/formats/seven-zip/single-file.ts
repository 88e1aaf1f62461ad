// The formats that 7-Zip reads from one file, with no password.
import { type Region, SubRegion } from '../../bytes/region';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { MiB } from '../../options/limits';
import type { Cursor, FormatContext } from '../format';
import { startsSquashFs } from '../marks';
import { openSpooled } from '../spooled';
import { SevenZipArchive } from './archive';
import type { ArchiveType } from './dialects';

export type SingleFileType = Exclude<ArchiveType, '7z' | 'rar' | 'rar5'>;

const LONGEST_RUNTIME = 4 * MiB;
const SQUASHFS_LZ4 = 5;

/** The image itself, or the one behind an AppImage's runtime, which has the magic number among its code as well. */
async function squashFsIn(whole: Region): Promise<Region> {
  let head = await whole.read(0, 64);
  let start = 0;
  if (!startsSquashFs(head)) {
    const bytes = await whole.read(0, LONGEST_RUNTIME);
    do start = bytes.indexOf('hsqs', start + 1);
    while (start >= 0 && !startsSquashFs((head = bytes.subarray(start))));
    if (start < 0) throw new Fault('UNSUPPORTED', 'no SquashFS image was found in it');
  }
  if (head[28] === 4 && head[20] === SQUASHFS_LZ4)
    throw new Fault('UNSUPPORTED', "7-Zip cannot read SquashFS's lz4 compression; unpack it with unsquashfs");
  return new SubRegion(whole, start, Infinity);
}

/** Given one part of a split wim, 7-Zip lists the files of the others as empty, and does not complain. */
async function refuseSplitWim(region: Region): Promise<void> {
  const head = await region.read(0, 44);
  const [part, parts] = head.length < 44 ? [1, 1] : [head.readUInt16LE(40), head.readUInt16LE(42)];
  if (parts <= 1) return;
  throw new Fault('UNSUPPORTED', `this is part ${part} of ${parts} of a split wim; join them with wimlib-imagex join`);
}

/** Throws if nothing of it can be listed. */
export async function openRegion(
  type: SingleFileType,
  region: Region,
  failure: Fault | undefined,
  context: FormatContext,
): Promise<SevenZipArchive> {
  const volumes = [{ name: `/archive.${type}`, region }];
  const archive = await SevenZipArchive.open({ type, volumes, failure }, context);
  if (archive.fault && archive.paths.length === 0) throw archive.fault;
  return archive;
}

export function openSingleFile(type: SingleFileType, source: ByteSource, context: FormatContext): Promise<Cursor> {
  return openSpooled(source, context, async ({ region, failure }) => {
    if (type === 'wim') await refuseSplitWim(region);
    return openRegion(type, type === 'squashfs' ? await squashFsIn(region) : region, failure, context);
  });
}
