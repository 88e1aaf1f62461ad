import { isUtf8 } from 'node:buffer';
import { types } from 'node:util';
import type { DataInfo } from '../../api/create-archive';
import { ENTRY_TYPES, PERMISSION_BITS } from '../../api/entry';
import { bytesOfEscapedName, decodeUtf8Name } from '../../names/decoder';
import { withoutTrailingSlash } from '../../names/paths';
import { checkOptions, either, integerFrom, oneOf, type Rule, type Rules, STRING } from '../../options/check';
import type { NewEntry } from './packer';
import { fieldsOfRecords, PAX, recordsToKeep } from './pax-records';

const NULL: Rule = ['null', (value) => value === null];
const TIME: Rule = [
  'POSIX seconds or a Date',
  (value) => (typeof value === 'number' || types.isDate(value)) && Number.isFinite(Number(value)),
];
const RULES: Rules = {
  type: oneOf(ENTRY_TYPES),
  mode: either(integerFrom(0), NULL),
  mtime: either(TIME, NULL),
  uid: either(integerFrom(0), NULL),
  gid: either(integerFrom(0), NULL),
  uname: STRING,
  gname: STRING,
  linkTarget: STRING,
  specialType: oneOf(['fifo', 'socket', 'character-device', 'block-device']),
  devmajor: integerFrom(0),
  devminor: integerFrom(0),
  comment: STRING,
  pax: either(PAX, NULL),
};
const USUAL_MODES: Partial<Record<string, number>> = { directory: 0o755, symlink: 0o777 };

/** `\xNN` stands for a byte only where the entry's own bytes show that it was read so. */
function nameBytesOf(name: string, { nameBytes }: DataInfo): Buffer {
  if (!Buffer.isBuffer(nameBytes) || isUtf8(nameBytes)) return Buffer.from(name);
  return decodeUtf8Name(nameBytes) === name ? nameBytes : (bytesOfEscapedName(name) ?? Buffer.from(name));
}

/** An entry that was read has no bytes for its target, only `\xNN`. */
function targetBytesOf({ linkTarget = '', nameBytes }: DataInfo): Buffer {
  return (nameBytes && bytesOfEscapedName(linkTarget)) ?? Buffer.from(linkTarget);
}

/** Takes from `info` what can be stored. No default comes from the clock or the user, so the same input gives the same bytes. */
export function newEntryOf(name: string, info: DataInfo): NewEntry {
  if (typeof name !== 'string' || name === '' || name.includes('\0'))
    throw new TypeError('The name must be a string that is not empty, with no NUL');
  const stored: Record<string, unknown> = {};
  for (const key of Object.keys(info)) if (key in RULES) stored[key] = info[key as keyof DataInfo];
  checkOptions(stored, RULES, 'info.');
  const { type = name.endsWith('/') ? 'directory' : 'file', mode, linkTarget, specialType, devmajor, devminor } = info;
  const pax = info.pax ?? {};
  const recorded = fieldsOfRecords(pax);
  const { uid = recorded.uid, gid = recorded.gid, uname = recorded.uname, gname = recorded.gname } = info;
  const { mtime: time = recorded.mtime, comment = recorded.comment } = info;
  const mtime = types.isDate(time) ? time.getTime() / 1000 : (time ?? 0);
  const isLink = type === 'symlink' || type === 'hardlink';
  if (isLink && !linkTarget) throw new TypeError('A link needs "info.linkTarget"');
  if (type === 'other' && !specialType) throw new TypeError('A special file needs "info.specialType"');
  return {
    name: nameBytesOf(withoutTrailingSlash(name), info),
    type,
    uid,
    gid,
    uname,
    gname,
    comment,
    mode: (mode ?? USUAL_MODES[type] ?? 0o644) & PERMISSION_BITS,
    mtime,
    pax: recordsToKeep('comment' in pax ? { ...pax, comment: comment ?? '' } : pax, mtime),
    ...(isLink && { linkTarget: targetBytesOf(info) }),
    ...(type === 'other' && { specialType, devmajor, devminor }),
  };
}
