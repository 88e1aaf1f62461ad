// A member has a name in each of its two headers, and either may hold more in Unicode fields.
import { isUtf8 } from 'node:buffer';
import { crc32 } from 'node:zlib';
import { decodeUtf8Name, NOT_ASCII } from '../../names/decoder';
import type { FormatContext } from '../format';
import type { Claims } from '../remarks';
import { decodeUnmarked, unicodeTextOf } from './header';
import { EXTRA, extraField, FLAG, type ZipRecord } from './record';

/** Whether `stored`, in an unknown code page, could spell `name`. Writers put `?`, `_` or `#U` for what the page lacks. */
function maySpell(stored: Buffer, name: string): boolean {
  const text = stored.toString('latin1');
  if (NOT_ASCII.test(text) && isUtf8(stored)) return stored.toString().normalize() === name.normalize();
  const [pieces, wanted] = [text.split(/([/.])/), name.split(/([/.])/)];
  const spells = (piece: string, at: number): boolean => {
    const first = wanted[at].search(NOT_ASCII);
    if (piece === wanted[at].normalize('NFD').replace(/\p{M}/gu, '')) return true;
    return first >= 0 && piece.startsWith(wanted[at].slice(0, first)) && /^[?_#\x80-\xff]/.test(piece.slice(first));
  };
  return pieces.length === wanted.length && pieces.every(spells);
}

/** Extractors take the first field or the last, and ignore one that was written for another name. */
function unicodeNamesOf(record: ZipRecord): string[] {
  const names: string[] = [];
  const crc = crc32(record.name);
  for (let field, at = 0; (field = extraField(record, EXTRA.path, at));) {
    const name = unicodeTextOf(field, crc);
    if (name !== undefined) names.push(name);
    at = field.byteOffset - record.extra.byteOffset + field.length;
  }
  return names;
}

/** The names that a member's headers give it. One name in two encodings, or with either kind of slash, counts once. */
export function namesOf(central: ZipRecord, local: ZipRecord, context: FormatContext): Claims {
  const names: Claims = new Map();
  const add = (name: string, place: string): void => {
    const slashedName = name.replaceAll('\\', '/');
    for (const each of [slashedName, slashedName.replace(/\0[^]*/, '')]) if (!names.has(each)) names.set(each, place);
  };
  const unicode = [unicodeNamesOf(central), unicodeNamesOf(local)];
  const meant = unicode[0].at(0) ?? unicode[1].at(0);
  [central, local].forEach(({ name, flags }, at) => {
    const place = at === 0 ? 'directory' : 'local header';
    const isSpelling = meant !== undefined && name.equals(central.name) && maySpell(name, meant);
    if (!isSpelling) add(flags & FLAG.utf8 ? decodeUtf8Name(name) : decodeUnmarked(name, context), place);
    for (const each of unicode[at]) add(each, `${place}, Unicode field`);
  });
  return names;
}
