// Extractors rank a member's headers differently, so its name, target and size are certain only if all of them agree.
import { MiB } from '../../options/limits';
import type { Claims } from '../remarks';
import { dialectOf, isUstar, sizeOf, typeFlagOf } from './header';

const FACTS = ['path', 'linkpath', 'size'] as const;
type Fact = (typeof FACTS)[number];
const BIT = { path: 1, linkpath: 2, size: 4 };

/** node-tar passes over a longer extension. */
const LONGEST_HONOURED = MiB;
/** A global value is told again for every member. */
const LONGEST_GLOBAL = 4096;
const RECORD_HEAD = /(\d+) ([^=]*)=/y;
const KEY_OF_NOTE = /^((link)?path$|size$|GNU\.sparse\.|SCHILY\.realsize|SUN\.holesdata)/;

/** Text here is latin1, a character for each byte. */
function beforeNulIn(text: string): string {
  const nul = text.indexOf('\0');
  return nul < 0 ? text : text.slice(0, nul);
}

/** A field ends at a NUL, but for node-tar it goes on at a later newline. */
function claimsOfText(text: string, place: string): Claims {
  const claims = new Map<string, string>().set(beforeNulIn(text), place);
  if (!text.includes('\n') && !text.includes('\r')) return claims;
  const resumed = text.replace(/\0[^\n\r]*/, '');
  return claims.has(resumed) ? claims : claims.set(resumed, `${place}, past a NUL`);
}

function ownNames(block: Buffer): Claims {
  const names = claimsOfText(block.toString('latin1', 0, 100), 'header');
  const isPosix = isUstar(block);
  const prefixes = claimsOfText(block.toString('latin1', 345, isPosix && block[475] === 0 ? 475 : 500), 'prefix');
  if (dialectOf(block) === 'star') prefixes.set(beforeNulIn(block.toString('latin1', 345, 475)), 'prefix');
  // GNU's own fields lie there. node-tar goes by one late byte, and then joins even an empty prefix.
  const isOtherField = (prefix: string): boolean =>
    dialectOf(block) === 'gnu' && (typeFlagOf(block) === 'S' || /^[0-7 ]{11,24}$/.test(prefix));
  const [name] = names.keys();
  const claims = isPosix && block[345] !== 0 ? new Map([...names].slice(1)) : names;
  for (const prefix of prefixes.keys()) {
    if (prefix === '' ? isPosix && block[475] !== 0 : !isOtherField(prefix))
      claims.set(`${prefix}/${name}`, 'header, with its prefix');
  }
  return claims;
}

function ownClaims(fact: Fact, block: Buffer): Claims {
  if (fact === 'path') return ownNames(block);
  if (fact === 'linkpath') return claimsOfText(block.toString('latin1', 157, 257), 'header');
  const claims = new Map<string, string>().set(String(sizeOf(block)), 'header');
  const isLedByNul = block[124] < 0x30 && /^ *\0/.test(block.toString('latin1', 124, 136));
  return isLedByNul && !claims.has('0') ? claims.set('0', 'header, up to a NUL') : claims;
}

/** The records that follow one another with nothing between, and where they end. */
function readByLengths(text: string): { records: Map<string, string>; end: number; hasNewline: boolean } {
  const records = new Map<string, string>();
  let [end, hasNewline] = [0, false];
  for (let head; (RECORD_HEAD.lastIndex = end), (head = RECORD_HEAD.exec(text));) {
    const [valueAt, last] = [RECORD_HEAD.lastIndex, end + Number(head[1]) - 1];
    if (last < valueAt || text[last] !== '\n') break;
    if (KEY_OF_NOTE.test(head[2])) records.set(head[2], text.slice(valueAt, last));
    hasNewline ||= text.indexOf('\n', end) < last;
    end = last + 1;
  }
  return { records, end, hasNewline };
}

/** As node-tar does, which misses a value with a newline, and takes a line in it for a record. */
function readByLines(text: string): Map<string, string> {
  const records = new Map<string, string>();
  for (const line of text.split('\n')) {
    const length = parseInt(line, 10);
    const match = length === line.length + 1 && /^(path|linkpath|size)=([^]*)/.exec(line.slice(`${length} `.length));
    if (match) records.set(match[1], match[2]);
  }
  return records;
}

/** What the extension headers claim of the coming member. */
export class ExtensionClaims {
  /** The records, from any of them, that make a file sparse. */
  readonly sparse = new Map<string, string>();
  /** GNU tar heeds only the last. */
  paxHeaders = 0;
  /** bsdtar ignores these. */
  private readonly globals = new Map<string, string>();
  private claims: Partial<Record<Fact, Claims>> | undefined;
  /** As sums of `BIT`: the facts that some extractor does not find in the pax headers; and that all find in a long name. */
  private missed = 0;
  private long = 0;
  private lastSize: string | undefined;

  /** None of them speaks of a name, a target or a size. */
  get isSilent(): boolean {
    return !this.claims && this.sparse.size === 0 && this.globals.size === 0;
  }

  /** They say no more than one name, which every extractor takes. */
  get isPlain(): boolean {
    const { path, linkpath, size } = this.claims ?? {};
    if (linkpath || size || this.sparse.size > 0 || this.globals.size > 0) return false;
    return !path || (path.size === 1 && this.overrides('path', path));
  }

  /** node-tar takes a pax size for that of the next extension too, when it decides whether to read it. */
  private get hasSizeThatHides(): boolean {
    const size = this.lastSize ?? this.globals.get('size');
    return size !== undefined && (size === '0' || Number(size) > LONGEST_HONOURED);
  }

  /** Gives the number of bytes that say something. */
  note(flag: string, data: Buffer): number {
    const text = data.toString('latin1');
    const isHonoured = data.length <= LONGEST_HONOURED && !this.hasSizeThatHides;
    if (!isHonoured) this.missed = ~0;
    if (flag === 'L' || flag === 'K') return this.noteLong(flag === 'L' ? 'path' : 'linkpath', text, isHonoured);
    if (flag !== 'g') this.paxHeaders++;
    const { records, end, hasNewline } = readByLengths(text);
    this.noteRecords(flag, records);
    if (hasNewline || end < text.length) this.noteRecords(flag, readByLines(text));
    return end;
  }

  reset(): void {
    this.claims = this.lastSize = undefined;
    this.missed = this.long = this.paxHeaders = 0;
    if (this.sparse.size > 0) this.sparse.clear();
  }

  /** Where every extractor takes an extension, the header's own field is no claim: writers cut it, or put anything there. */
  of(fact: Fact, block: Buffer): Claims {
    const claims = this.claims?.[fact] ?? new Map<string, string>();
    const isOverridden = claims.size > 0 && this.overrides(fact, claims);
    const global = this.globals.get(fact);
    if (global !== undefined) claims.set(global, 'global pax header');
    if (isOverridden) return claims;
    return claims.size === 0 ? ownClaims(fact, block) : new Map([...claims, ...ownClaims(fact, block)]);
  }

  /** Some extractors ignore a pax size, so one overrides the header's only if no header could hold it. */
  private overrides(fact: Fact, claims: Claims): boolean {
    if (((this.long | ~this.missed) & BIT[fact]) === 0) return false;
    return fact === 'size' ? [...claims.keys()].some((size) => Number(size) >= 8 ** 11) : !claims.has('');
  }

  private claim(fact: Fact, value: string, place: string): void {
    if (fact === 'size') this.lastSize = value;
    ((this.claims ??= {})[fact] ??= new Map()).set(value, place);
  }

  private noteLong(fact: Fact, text: string, isHonoured: boolean): number {
    for (const [value, place] of claimsOfText(text, 'long name')) this.claim(fact, value, place);
    if (isHonoured) this.long |= BIT[fact];
    return beforeNulIn(text).length;
  }

  private noteRecords(flag: string, records: Map<string, string>): void {
    for (const fact of FACTS) {
      const value = fact === 'size' ? records.get(fact)?.replace(/^0+(?=\d)/, '') : records.get(fact);
      if (flag === 'g') {
        if (value !== undefined) this.globals.set(fact, value.slice(0, LONGEST_GLOBAL));
      } else if (value === undefined) this.missed |= BIT[fact];
      else for (const each of [beforeNulIn(value), value]) this.claim(fact, each, 'pax header');
    }
    for (const [key, value] of records) {
      if (FACTS.includes(key as Fact)) continue;
      if (flag !== 'g') this.sparse.set(key, value);
      else this.globals.set(key === 'GNU.sparse.name' ? 'path' : 'size', value.slice(0, LONGEST_GLOBAL));
    }
  }
}
