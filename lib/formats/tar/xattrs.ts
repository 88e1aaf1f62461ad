// Extended attributes, from the pax records of GNU tar, bsdtar, star and Go.
import { beforeNul } from '../../bytes/buffers';
import { decodeUtf8Name } from '../../names/decoder';
import { spellValue, unescaped } from '../xattr-value';

export const XATTR_KEY = /^(?:(SCHILY|LIBARCHIVE)\.xattr\.|SCHILY\.acl\.|RHT\.security\.selinux$)/;

const SELINUX = 'security.selinux';
const ACL_ENTRY = /^(user|group|mask|other):([^:]*):([r-][w-][x-])(?::(\d+))?$/;
/** As in Linux's posix_acl.h. The tag of a named user or group is twice that of the file's own. */
const ACL_TAGS: Record<string, number> = { user: 1, group: 4, mask: 16, other: 32 };
const [ACL_VERSION, NO_ID] = [Buffer.of(2, 0, 0, 0), 0xffffffff];

/** An ACL as Linux keeps it, from its text. Nothing, if that gives a user or a group only by name. */
function aclOf(text: string): Buffer | undefined {
  const entries: Buffer[] = [];
  for (const line of text.trim().split(/[,\n]/)) {
    const [, kind = '', who = '', rights = '', id = who] = ACL_ENTRY.exec(line) ?? [];
    if (kind === '' || !/^\d*$/.test(id) || Number(id) > NO_ID) return undefined;
    const entry = Buffer.alloc(8);
    entry[0] = ACL_TAGS[kind] * (who === '' ? 1 : 2);
    entry[2] = parseInt(rights.replace(/\w/g, '1').replaceAll('-', '0'), 2);
    entry.writeUInt32LE(who === '' ? NO_ID : Number(id), 4);
    entries.push(entry);
  }
  entries.sort((a, b) => a[0] - b[0] || a.readUInt32LE(4) - b.readUInt32LE(4));
  return Buffer.concat([ACL_VERSION, ...entries]);
}

/** GNU tar writes such an access ACL for each folder that has a default one. Linux keeps none. */
function onlyRepeats(mode: number, acl: Buffer): boolean {
  return acl.length === 28 && ((acl[6] << 6) | (acl[14] << 3) | acl[22]) === (mode & 0o777);
}

function attributeOf(key: string, records: Map<string, Buffer>, mode: number): [string, Buffer] | undefined {
  const [match, value] = [XATTR_KEY.exec(key), records.get(key)];
  if (!match || !value) return undefined;
  const [prefix, writer] = [match[0], match.at(1)];
  const rest = key.slice(prefix.length);
  if (writer) {
    // GNU tar encodes only % and =. bsdtar encodes more, and writes each attribute in both ways.
    const escape = records.has(`LIBARCHIVE.xattr.${rest}`) ? /%([\da-f]{2})/gi : /%(25|3D)/g;
    const name = decodeUtf8Name(beforeNul(unescaped(rest, escape)));
    return [name, writer === 'SCHILY' ? value : Buffer.from(value.toString('latin1'), 'base64')];
  }
  if (value.length === 0) return undefined;
  if (prefix.startsWith('RHT')) return [SELINUX, value];
  if (rest !== 'access' && rest !== 'default') return [key, value];
  const [name, acl] = [`system.posix_acl_${rest}`, aclOf(value.toString('latin1'))];
  if (!acl) return records.has(`SCHILY.xattr.${name}`) ? undefined : [name, value];
  return rest === 'access' && onlyRepeats(mode, acl) ? undefined : [name, acl];
}

/** Extractors differ in which records they read, so a second value for a name is kept too, as `NAME (KEY)`. */
export function xattrsOf(records: Map<string, Buffer>, mode: number): Record<string, string> | undefined {
  const xattrs = new Map<string, string>();
  for (const key of records.keys()) {
    const [name = '', bytes] = attributeOf(key, records, mode) ?? [];
    if (!bytes) continue;
    // A label is the same with a NUL at its end and without.
    const value = spellValue(name === SELINUX && bytes.at(-1) === 0 ? bytes.subarray(0, -1) : bytes);
    xattrs.set((xattrs.get(name) ?? value) === value ? name : `${name} (${key})`, value);
  }
  return xattrs.size > 0 ? Object.fromEntries(xattrs) : undefined;
}
