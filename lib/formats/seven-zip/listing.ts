import { type EntryHeader, kindOfMode } from '../../api/entry';
import { listedHostSystem } from '../host-systems';

/** The `Name = value` lines that `7z l -slt` prints for the archive or for one item. */
export type Properties = Partial<Record<string, string>>;

export interface Listing {
  archive: Properties;
  /** The archive's lines that are not properties: errors and warnings. */
  notes: string[];
  items: Properties[];
}

const TYPE_BITS: Partial<Record<string, number>> = { p: 1, c: 2, d: 4, b: 6, l: 10, s: 12 };

/** From the `drwxr-xr-x` that ends the attributes of an item packed on Unix. */
function modeOf(attributes: string): number | null {
  const [, type = '', letters = ''] = /(?:^| )(\S)((?:[r-][w-][xsStT-]){3})(?: |$)/.exec(attributes) ?? [];
  if (!letters) return null;
  let mode = (TYPE_BITS[type] ?? 0) << 12;
  for (let at = 0; at < 9; at++) {
    if (letters[at] >= 'a') mode |= 0o400 >> at;
    if ('sStT'.includes(letters[at])) mode |= 0o4000 >> Math.floor(at / 3);
  }
  return mode;
}

let lastTime = { text: '', isLocal: false, ms: NaN };

function secondsOf(text: string | undefined, isLocal: boolean): number | undefined {
  if (!text) return undefined;
  const dot = text.indexOf('.');
  const whole = dot < 0 ? text : text.slice(0, dot);
  if (whole !== lastTime.text || isLocal !== lastTime.isLocal)
    lastTime = { text: whole, isLocal, ms: Date.parse(whole.replace(' ', 'T') + (isLocal ? '' : 'Z')) };
  return Number.isNaN(lastTime.ms) ? undefined : lastTime.ms / 1000 + (dot < 0 ? 0 : Number(`0${text.slice(dot)}`));
}

function idOf(text: string | undefined): number | null {
  return text ? Number(text) : null;
}

export function headerOf(item: Properties, hasLocalTimes: boolean, knownMode?: number | null): EntryHeader {
  const { Attributes: attributes = '', Size: size, 'Packed Size': packed, CRC: crc } = item;
  const mode = knownMode ?? modeOf(item.Mode ?? attributes);
  const [symlink, hardlink] = [item['Symbolic Link'], item['Hard Link']];
  let kind = kindOfMode(mode ?? 0);
  if (symlink) kind = { type: 'symlink' };
  else if (hardlink) kind = { type: 'hardlink' };
  else if (item.Folder === '+' || /^[A-Z]*D/.test(attributes)) kind = { type: 'directory' };
  else if (kind.type !== 'symlink' && Number(size) > 0) kind = { type: 'file' };
  // xar's checksum has the same name.
  const blake2 = item['Host OS'] && kind.type === 'file' ? /[\da-f]{64}$/i.exec(item.Checksum ?? '')?.[0] : undefined;
  const atime = secondsOf(item.Accessed, hasLocalTimes);
  return {
    name: item.Path ?? '',
    ...kind,
    size: kind.type !== 'file' ? 0 : size ? Number(size) : null,
    mtime: secondsOf(item.Modified, hasLocalTimes) ?? null,
    mode: mode && mode & 0o7777,
    uid: idOf(item['User ID']),
    gid: idOf(item['Group ID']),
    encrypted: item.Encrypted === '+',
    ...(atime !== undefined && { atime }),
    ...(item.User && { uname: item.User }),
    ...(item.Group && { gname: item.Group }),
    ...(symlink && { linkTarget: symlink }),
    ...(hardlink && { linkTarget: hardlink }),
    ...(packed && { compressedSize: Number(packed) }),
    ...(crc && kind.type === 'file' && { crc32: parseInt(crc, 16) }),
    ...(blake2 && { blake2sp: blake2.toLowerCase() }),
    ...(item['Host OS'] && { hostSystem: listedHostSystem(item['Host OS']) }),
    ...(item.Method && { method: item.Method }),
    ...(item.Comment && { comment: item.Comment }),
  };
}

let lastDictionary = { method: '', size: 0 };

/** The largest dictionary that the item's method names, as in `LZMA2:24`, `LZMA:48m`, `PPMD:o6:mem26` or `v6:m3:32M`. */
export function dictionaryOf({ Method: method = '' }: Properties): number {
  // Neighbours nearly always share a method.
  if (method === lastDictionary.method) return lastDictionary.size;
  const sizes = [...method.matchAll(/(?:LZMA2?:|LZMS:|:mem|(?<=^v\d\S*):(?=\d+[KMG]))(\d+)([bkmg]?)/gi)].map(
    ([, count, unit]) => (unit ? Number(count) * 1024 ** 'bkmg'.indexOf(unit.toLowerCase()) : 2 ** Number(count)),
  );
  lastDictionary = { method, size: Math.max(0, ...sizes) };
  return lastDictionary.size;
}
