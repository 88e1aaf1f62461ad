import { isUtf8 } from 'node:buffer';
import type { EntryHeader } from '../../api/entry';
import { beforeNul } from '../../bytes/buffers';
import { decodeUtf8Name, type NameDecoder } from '../../names/decoder';
import { XATTR_KEY, xattrsOf } from './xattrs';

export type PaxRecord = [key: string, value: Buffer];

const NEWLINE = 0x0a;

/**
 * Adds the records of `data`, each `<length> <key>=<value>\n`, and stops once there are more than `most`.
 * Returns false if it had to stop at a bad one.
 */
export function parsePaxRecords(data: Buffer, records: PaxRecord[], most: number): boolean {
  for (let start = 0; start < data.length && data[start] !== 0 && records.length <= most;) {
    if (data[start] === NEWLINE) {
      start++;
      continue;
    }
    let length = 0;
    let at = start;
    for (; data[at] >= 0x30 && data[at] <= 0x39; at++) length = length * 10 + data[at] - 0x30;
    const end = start + length;
    const equals = data.indexOf(0x3d, at);
    if (data[at] !== 0x20 || equals < 0 || equals >= end || data[end - 1] !== NEWLINE) return false;
    let key = data.toString('utf8', at + 1, equals);
    if (key.includes('\ufffd')) key = decodeUtf8Name(data.subarray(at + 1, equals));
    records.push([key, data.subarray(equals + 1, end - 1)]);
    start = end;
  }
  return true;
}

/** `null` unless the text is a decimal count that a number holds exactly. */
export function parseCount(text: string): number | null {
  return /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : null;
}

/** An entry cannot do without a name, a size or a link's target, so the header's own stay. */
function deleteField(header: EntryHeader, key: string): void {
  if (key === 'uid' || key === 'gid' || key === 'mtime') header[key] = null;
  else if (key === 'uname' || key === 'gname' || key === 'atime' || key === 'ctime')
    Reflect.deleteProperty(header, key);
}

/**
 * Lays the records over a header's own fields; an empty value deletes its field.
 * Returns the key of a record that had no valid value, if there was one.
 */
export function applyPax(
  header: EntryHeader,
  records: Map<string, Buffer>,
  decodeName: NameDecoder,
): string | undefined {
  const isBinary = records.get('hdrcharset')?.toString() === 'BINARY';
  const decode = (bytes: Buffer): string => (isBinary || !isUtf8(bytes) ? decodeName(bytes) : bytes.toString());
  const texts: [string, string][] = [];
  let invalid: string | undefined;
  let hasXattrs = false;
  for (const [key, value] of records) {
    const text = decodeUtf8Name(value);
    texts.push([key, text]);
    if (XATTR_KEY.test(key)) hasXattrs = true;
    else if (text === '') deleteField(header, key);
    else if (key === 'uname' || key === 'gname') header[key] = decode(beforeNul(value));
    else if (key === 'linkpath' && header.linkTarget !== undefined) header.linkTarget = decode(beforeNul(value));
    else if (key === 'comment') header.comment = text;
    else if (key === 'mtime' || key === 'atime' || key === 'ctime' || key === 'uid' || key === 'gid') {
      if (Number.isFinite(Number(text))) header[key] = Number(text);
      else invalid = key;
    } else if (key === 'size') {
      if (parseCount(text) === null) invalid = key;
      else header.size = Number(text);
    } else if (key === 'SCHILY.devmajor' && header.devmajor !== undefined) header.devmajor = parseCount(text) ?? 0;
    else if (key === 'SCHILY.devminor' && header.devminor !== undefined) header.devminor = parseCount(text) ?? 0;
  }
  const path = records.get('GNU.sparse.name') ?? records.get('path');
  if (path?.length) {
    header.nameBytes = Buffer.from(beforeNul(path));
    header.name = decode(header.nameBytes);
  }
  const xattrs = hasXattrs && xattrsOf(records, header.mode ?? 0);
  if (xattrs) header.xattrs = xattrs;
  // Unlike assignment, this keeps a key named __proto__ as data.
  header.pax = Object.fromEntries(texts);
  return invalid;
}
