import type { Region } from '../../bytes/region';
import { lazySource } from '../../bytes/source';
import type { EntryHeader } from '../../entry';
import { andThen, type MaybePromise } from '../../maybe-promise';
import type { FormatContext, Member } from '../format';
import { SIGNATURE } from './end-record';
import { decodeUnmarked } from './header';
import { FLAG, LOCAL_LENGTH, slashed, type ZipRecord } from './record';

/** The name in the local header, if it is another than the directory's. A missing header is the member's to report. */
function otherName(archive: Region, { offset, name }: ZipRecord): MaybePromise<Buffer | undefined> {
  return andThen(archive.read(offset, LOCAL_LENGTH + name.length), (local) => {
    if (local.length < LOCAL_LENGTH || local.readUInt32LE() !== SIGNATURE.local) return undefined;
    const length = local.readUInt16LE(26);
    if (length === name.length && name.compare(local, LOCAL_LENGTH) === 0) return undefined;
    return andThen(archive.read(offset + LOCAL_LENGTH, length), (other) =>
      slashed(other).equals(slashed(name)) ? undefined : other,
    );
  });
}

/**
 * Programs that stream a zip go by the local name, and the rest by the directory's, so two names can hide a file.
 * They are compared when the data is first wanted, as a listing reads the directory alone.
 */
export function checkingLocalName(
  member: Member,
  { archive, record, header }: { archive: Region; record: ZipRecord; header: EntryHeader },
  context: FormatContext,
): Member {
  let isChecked = record.offset < 0 || (record.flags & FLAG.maskedLocal) !== 0;
  const check = (): MaybePromise<void> => {
    if (isChecked) return undefined;
    isChecked = true;
    return andThen(otherName(archive, record), (other) => {
      if (!other) return;
      const reason = `the member ${header.name} has another name in its local header: ${decodeUnmarked(other, context)}`;
      context.warn('NAME_MISMATCH', reason);
    });
  };
  return {
    open() {
      const source = member.open();
      return lazySource(() => andThen(check(), () => source), source.size);
    },
    region: () => andThen(check(), () => member.region()),
  };
}
