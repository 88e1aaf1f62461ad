// Extractors rank a member's headers differently, so its name, target and size are certain only if all of them agree.
import { MiB } from '../../options/limits';
import type { Claims } from '../remarks';
import { dialectOf, sizeOf, typeFlagOf, USTAR_MAGIC_AT } from './header';
import { parsePaxRecords, type PaxRecord } from './pax';

const FACTS = ['path', 'linkpath', 'size'] as const;
export type Fact = (typeof FACTS)[number];

/** node-tar passes over a longer extension. */
const LONGEST_HONOURED = MiB;
/** A global value is told again for every member. */
const LONGEST_GLOBAL = 4096;
const SPARSE_KEY = /^(GNU\.sparse\.|SCHILY\.realsize|SUN\.holesdata)/;

/** Text here is latin1, a character for each byte. */
export function beforeNulIn(text: string): string {
  const nul = text.indexOf('\0');
  return nul < 0 ? text : text.slice(0, nul);
}

/** A field ends at a NUL, but for node-tar it goes on at a later newline. */
function claimsOfText(text: string, place: string): Claims {
  const claims = new Map([[beforeNulIn(text), place]]);
  const resumed = text.replace(/\0[^\n\r]*/, '');
  return claims.has(resumed) ? claims : claims.set(resumed, `${place}, past a NUL`);
}

function ownNames(block: Buffer): Claims {
  const names = claimsOfText(block.toString('latin1', 0, 100), 'header');
  const isUstar = block.toString('latin1', USTAR_MAGIC_AT, USTAR_MAGIC_AT + 8) === 'ustar\x0000';
  const prefixes = claimsOfText(block.toString('latin1', 345, isUstar && block[475] === 0 ? 475 : 500), 'prefix');
  // GNU's own fields lie there. node-tar goes by one late byte, and then joins even an empty prefix.
  const isOtherField = (prefix: string): boolean =>
    dialectOf(block) === 'gnu' && (typeFlagOf(block) === 'S' || /^[0-7 ]{11,24}$/.test(prefix));
  const [name] = names.keys();
  const claims = isUstar && block[345] !== 0 ? new Map([...names].slice(1)) : names;
  for (const prefix of prefixes.keys()) {
    if (prefix === '' ? isUstar && block[475] !== 0 : !isOtherField(prefix))
      claims.set(`${prefix}/${name}`, 'header, with its prefix');
  }
  return claims;
}

function ownClaims(fact: Fact, block: Buffer): Claims {
  if (fact === 'path') return ownNames(block);
  if (fact === 'linkpath') return claimsOfText(block.toString('latin1', 157, 257), 'header');
  const claims = new Map([[String(sizeOf(block)), 'header']]);
  const isLedByNul = /^ *\0/.test(block.toString('latin1', 124, 136));
  return isLedByNul && !claims.has('0') ? claims.set('0', 'header, up to a NUL') : claims;
}

/** How far the records follow one another with nothing between. */
export function endOfRecords(data: Buffer): number {
  let end = 0;
  for (let length; (length = parseInt(data.toString('latin1', end, end + 20), 10)) > 0 && data[end] > 0x20;)
    end += length;
  return end;
}

function readByLengths(data: Buffer): Map<string, string> {
  const records: PaxRecord[] = [];
  parsePaxRecords(data.subarray(0, endOfRecords(data)), records, Infinity);
  return new Map(records.map(([key, value]) => [key, value.toString('latin1')]));
}

/** As node-tar does, which misses a value with a newline, and takes a line in it for a record. */
function readByLines(data: Buffer): Map<string, string> {
  const records = new Map<string, string>();
  for (const line of data.toString('latin1').split('\n')) {
    const length = parseInt(line, 10);
    const match = length === line.length + 1 && /^(path|linkpath|size)=([^]*)/.exec(line.slice(`${length} `.length));
    if (match) records.set(match[1], match[2]);
  }
  return records;
}

/** What the extension headers before one member claim. */
export class ExtensionClaims {
  /** The records, from any of them, that make a file sparse. */
  readonly sparse = new Map<string, string>();
  private readonly claims: Record<Fact, Claims> = { path: new Map(), linkpath: new Map(), size: new Map() };
  /** Facts that some extractor does not find in the pax headers; and that all find in a long name. */
  private readonly missed = new Set<Fact>();
  private readonly long = new Set<Fact>();

  /** `globals` outlive it. bsdtar ignores them. */
  constructor(private readonly globals: Map<string, string>) {}

  note(flag: string, data: Buffer): void {
    if (flag === 'L' || flag === 'K') this.noteLong(flag === 'L' ? 'path' : 'linkpath', data);
    else for (const records of [readByLengths(data), readByLines(data)]) this.noteRecords(flag, records);
    if (data.length > LONGEST_HONOURED) for (const fact of FACTS) this.missed.add(fact);
  }

  /** Where every extractor takes an extension, the header's own field is no claim: writers cut it, or put anything there. */
  of(fact: Fact, block: Buffer): Claims {
    const claims = new Map(this.claims[fact]);
    const isOverridden =
      fact === 'size'
        ? [...claims.keys()].some((size) => Number(size) >= 8 ** 11) && !this.missed.has(fact)
        : claims.size > 0 && !claims.has('') && (this.long.has(fact) || !this.missed.has(fact));
    const global = this.globals.get(fact);
    if (global !== undefined) claims.set(global, 'global pax header');
    return isOverridden ? claims : new Map([...claims, ...ownClaims(fact, block)]);
  }

  private noteLong(fact: Fact, data: Buffer): void {
    for (const [text, place] of claimsOfText(data.toString('latin1'), 'long name')) this.claims[fact].set(text, place);
    if (data.length <= LONGEST_HONOURED) this.long.add(fact);
  }

  private noteRecords(flag: string, records: Map<string, string>): void {
    for (const fact of FACTS) {
      const value = fact === 'size' ? records.get(fact)?.replace(/^0+(?=\d)/, '') : records.get(fact);
      if (flag === 'g') {
        if (value !== undefined) this.globals.set(fact, value.slice(0, LONGEST_GLOBAL));
      } else if (value === undefined) this.missed.add(fact);
      else this.claims[fact].set(beforeNulIn(value), 'pax header').set(value, 'pax header');
    }
    for (const [key, value] of records) {
      if (!SPARSE_KEY.test(key)) continue;
      if (flag !== 'g') this.sparse.set(key, value);
      else this.globals.set(key === 'GNU.sparse.name' ? 'path' : 'size', value.slice(0, LONGEST_GLOBAL));
    }
  }
}
