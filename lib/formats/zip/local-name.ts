import { andThen, type MaybePromise } from '../../async/maybe-promise';
import type { Region } from '../../bytes/region';
import type { FormatContext } from '../format';
import { decodeUnmarked } from './header';
import { FLAG, LOCAL_LENGTH, slashed, type ZipRecord } from './record';

/**
 * Programs that stream a zip go by the local name, and the rest by the directory's, so two names can hide a file.
 * `local` is the member's local header, with as many bytes after it as the directory's name has.
 */
export function checkLocalName(
  local: Buffer,
  { archive, record, name }: { archive: Region; record: ZipRecord; name: string },
  context: FormatContext,
): MaybePromise<void> {
  const length = local.readUInt16LE(26);
  const isSame = length === record.name.length && record.name.compare(local, LOCAL_LENGTH) === 0;
  if (isSame || record.flags & FLAG.maskedLocal) return undefined;
  return andThen(archive.read(record.offset + LOCAL_LENGTH, length), (other) => {
    if (slashed(other).equals(slashed(record.name))) return;
    const reason = `the member ${name} has another name in its local header: ${decodeUnmarked(other, context)}`;
    context.warn('NAME_MISMATCH', reason);
  });
}
