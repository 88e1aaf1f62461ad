// What becomes of the pax records that a caller gives, which may be all those of an entry in another tar.
import type { EntryHeader } from '../../api/entry';
import { parseCount } from '../../formats/tar/pax';
import { bytesOfEscapedName } from '../../names/decoder';
import type { Rule } from '../../options/check';

type Records = Partial<Record<string, string>>;

export const PAX: Rule = [
  'a plain object of strings, with no "=" in a key',
  (value) =>
    Object.prototype.toString.call(value) === '[object Object]' &&
    Object.entries(value as object).every(([key, text]) => !key.includes('=') && typeof text === 'string'),
];

export const PAX_TIME = /^-?\d+(\.\d*)?$/;
/** These are written from the entry itself, where it needs them. */
const OWN_FIELD = /^(path|linkpath|size|[ug]id|[ug]name|mtime|SCHILY\.dev(major|minor))$/;
/** These tell how another archive stored the entry, and would make a reader misread this one. */
const OLD_STORAGE =
  /^(hdrcharset|GNU\.(sparse\..*|volume\..*|dumpdir)|SUN\.holesdata|SCHILY\.(realsize|offset|filetype|tarfiletype|archtype|volhdr\..*|dir|dev|ino|nlinks?))$/s;

/** For the fields that the caller gives only as records. */
export function fieldsOfRecords(
  records: Records,
): Pick<EntryHeader, 'uid' | 'gid' | 'uname' | 'gname' | 'mtime' | 'comment'> {
  const { uid = '', gid = '', mtime = '', uname, gname, comment } = records;
  const isTime = PAX_TIME.test(mtime) && Number.isSafeInteger(Math.trunc(Number(mtime)));
  return { uid: parseCount(uid), gid: parseCount(gid), mtime: isTime ? Number(mtime) : null, uname, gname, comment };
}

/** `\xNN` in a value stands for a byte, as it does in `info.pax`: extended attributes are often binary. */
export function recordsToKeep(records: Record<string, string>, mtime: number): Map<string, Buffer> {
  const kept = new Map<string, Buffer>();
  for (const [key, text] of Object.entries(records)) {
    // The text can hold nanoseconds, which the number cannot.
    const isExactTime = key === 'mtime' && PAX_TIME.test(text) && Number(text) === mtime;
    if (isExactTime || !(OWN_FIELD.test(key) || OLD_STORAGE.test(key)))
      kept.set(key, bytesOfEscapedName(text) ?? Buffer.from(text));
  }
  return kept;
}
