import type { MaybePromise } from '../../async/maybe-promise';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { ByteSource } from '../../bytes/source';
import { type Directory, SIGNATURE } from './end-record';
import { CENTRAL_LENGTH, centralLength, parseCentral, type ZipRecord } from './record';

export function directorySource(archive: Region, { start, length }: Directory): ByteSource {
  return regionSource(new SubRegion(archive, start, length));
}

/** What the offsets of the records with this disk number count from. */
export function startOfDisk({ shift, diskStarts }: Directory, disk: number): number {
  return shift + (diskStarts?.at(disk) ?? 0);
}

/** Consumes nothing unless a whole record is next. */
export function nextRecord(records: ByteSource): MaybePromise<ZipRecord | undefined> {
  const wait = records.fill(CENTRAL_LENGTH);
  if (wait) return wait.then(() => nextRecord(records));
  const fixed = records.peek(CENTRAL_LENGTH);
  if (fixed.length < CENTRAL_LENGTH || fixed.readUInt32LE() !== SIGNATURE.central) return undefined;
  const length = centralLength(fixed);
  const waitForRest = records.fill(length);
  if (waitForRest) return waitForRest.then(() => nextRecord(records));
  return records.buffered < length ? undefined : parseCentral(records.take(length));
}

export async function* recordsOf(archive: Region, directory: Directory): AsyncGenerator<ZipRecord, void> {
  const records = directorySource(archive, directory);
  for (let record; (record = await nextRecord(records));) yield record;
}
