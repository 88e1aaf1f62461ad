import type { OpenInput } from '../../bytes/input';
import { SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { ByteSource } from '../../bytes/source';
import { type Spool, spool } from '../../bytes/spool';
import { Fault } from '../../errors';
import { decodeUtf8Name } from '../../names/decoder';
import { statIfAny } from '../../storage/file-system';
import type { Cursor, FormatContext } from '../format';
import { openSpooled } from '../spooled';
import { isLaterVolume, VolumeSet } from '../volumes/rar';
import { SevenZipArchive } from './archive';
import type { MountedFile } from './process';
import { findSignature, isRar5, isRarVolume, type Kind } from './signature';

async function openArchive(kind: Kind, { region: whole, failure }: Spool, context: FormatContext): Promise<Cursor> {
  const start = await findSignature(regionSource(whole), kind);
  if (start === undefined) {
    throw whole.size < 6
      ? new Fault('TRUNCATED', `the input ends inside the ${kind} header`)
      : new Fault('CORRUPT', `not a ${kind} archive`);
  }
  const first = new SubRegion(whole, start, Infinity);
  const head = await first.read(0, 64);
  const set = VolumeSet.of(context.origin);
  const isOnDisk = context.origin.diskPath !== undefined;
  if (kind === 'rar' && isLaterVolume(head, set)) {
    const isMissing = isOnDisk && !(await statIfAny(context.files, set.pathAt(0)));
    const reason = `this is a later volume of a RAR set, which is read from ${set.nameAt(0)}${isMissing ? '; that is missing' : ', on disk'}`;
    throw new Fault(isMissing ? 'NOT_FOUND' : 'UNSUPPORTED', reason);
  }

  const inputs: OpenInput[] = [];
  const copies: Spool[] = [];
  const closeVolumes = async (): Promise<void> => {
    for (const each of [...copies, ...inputs]) await each.close();
  };
  try {
    // The volumes after the first are those on disk, up to the first gap.
    if (kind === 'rar' && isOnDisk && isRarVolume(head) !== false) {
      for (let index = 1; await statIfAny(context.files, set.pathAt(index)); index++)
        inputs.push(context.files.open(set.pathAt(index), { regularOnly: true }));
    }
    for (const { source } of inputs) {
      await source.fill(1);
      copies.push(await spool(source, context));
      if (source.failure) throw source.failure;
    }
    const later = copies.map(({ region }) => region);
    const volumes: MountedFile[] = [first, ...later].map((region, index) => ({
      name: `/archive${kind === 'rar' ? set.suffixAt(index) : '.7z'}`,
      region,
    }));
    context.budget.otherVolumeBytes += later.reduce((sum, { size }) => sum + size, 0);
    const type = kind === '7z' ? '7z' : isRar5(head) ? 'rar5' : 'rar';
    const nextVolume = set.nameAt(volumes.length);
    const archive = await SevenZipArchive.open({ type, volumes, nextVolume, failure }, context);
    if (later.length > 0) {
      const laterNames = later.map((_, index) => decodeUtf8Name(set.pathAt(index + 1)));
      archive.details.volumeNames = [context.origin.name, ...laterNames].slice(0, archive.details.volumes);
    }
    return {
      details: archive.details,
      next: () => archive.next(),
      close() {
        archive.close();
        return closeVolumes();
      },
    };
  } catch (error) {
    await closeVolumes();
    throw error;
  }
}

export function openWithSevenZip(kind: Kind, source: ByteSource, context: FormatContext): Promise<Cursor> {
  return openSpooled(source, context, (spooled) => openArchive(kind, spooled, context));
}
