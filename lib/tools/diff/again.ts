// Going back to a side that has been read.
import type { Location } from '../../api/options';
import { isByteStream } from '../../bytes/input';
import { type FileSystem, statIfAny } from '../../storage/file-system';
import { locatedIn, type PlainInput, wholeOf } from '../../walker';

export async function canBeReadAgain(files: FileSystem, side: PlainInput): Promise<boolean> {
  const whole = wholeOf(side);
  return typeof whole === 'string' ? (await statIfAny(files, whole))?.type !== 'other' : !isByteStream(whole);
}

/** A name leads back to a path, but not to a URL or to bytes. */
export function placesIn(side: PlainInput, records: readonly Location[]): PlainInput[] {
  const whole = wholeOf(side);
  return records.map((record) => locatedIn(typeof whole === 'string' ? record.path[0] : whole, record));
}
