// How split(1), 7-Zip and their like name the pieces of a file: a prefix, and then a counter.

const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
const DIGITS = '0123456789';
const HEX_DIGITS = '0123456789abcdef';

/** In the order tried. A counter of one digit is a rotated log's, unless the name says "part". */
const FORMS = [
  /^(.+?)([._-]part[._-]?)([a-z]{2,}|[\da-f]+)$/s,
  /^(.+\.(?:tar|t?gz|t?xz|bz2|zst|zip|7z))()([a-z]{2,}|[\da-f]{2,})$/s,
  /^(.+)([._-])([a-z]{2,}|[\da-f]{2,})$/s,
  /^(x)()([a-z]{2,}|[\da-f]{2,})$/s,
];

/** After this many missing names in a row, a set is taken to have no more. */
const LONGEST_GAP = 16;

export interface PieceName {
  /** What the whole file was called. */
  stem: string;
  /** All that stands before the counter. */
  prefix: string;
  counter: string;
}

export function parsePieceName(name: string): PieceName | undefined {
  for (const form of FORMS) {
    const match = form.exec(name);
    if (match) return { stem: match[1], prefix: match[1] + match[2], counter: match[3] };
  }
  return undefined;
}

export function isNamedAsFirstPiece(name: string): boolean {
  return /\.z01$/i.test(name) || /^(a+|0*[01])$/.test(parsePieceName(name.replace(/^.*\//s, ''))?.counter ?? '');
}

/** For each width that a piece's set may have begun with, the narrowest first: the counters that it may start at. */
export function firstCountersFor({ stem, prefix, counter }: PieceName): string[][] {
  const { length } = counter;
  const isNumber = /\d/.test(counter);
  const widenings = (isNumber ? /^9*/ : /^z*/).exec(counter)?.[0].length ?? 0;
  const mayHaveGrown = isNumber && !counter.startsWith('0') && length > (prefix.includes('part', stem.length) ? 1 : 2);
  const widths = new Set([length === 2 + 2 * widenings ? 2 : length, mayHaveGrown ? length - 1 : length, length]);
  return [...widths]
    .sort((a, b) => a - b)
    .map((width) => (isNumber ? ['0'.repeat(width), '1'.padStart(width, '0')] : ['a'.repeat(width)]));
}

function increment(counter: string, alphabet: string): string {
  if (counter === '') return alphabet[1];
  const next = alphabet.charAt(alphabet.indexOf(counter.slice(-1)) + 1);
  return next ? counter.slice(0, -1) + next : increment(counter.slice(0, -1), alphabet) + alphabet[0];
}

/** The names of a set in order, from `first` to some way past the last one that exists. */
export function pieceNames(prefix: string, first: string, exists: (name: string) => boolean): string[] {
  const isHex = first.length > 1 && exists(prefix + 'a'.padStart(first.length, '0'));
  const alphabet = first.startsWith('a') ? LETTERS : isHex ? HEX_DIGITS : DIGITS;
  const outgrown = new RegExp(`^${alphabet.slice(-1)}+${alphabet[0]}+$`);
  const names: string[] = [];
  for (let counter = first, missing = 0; missing < LONGEST_GAP; counter = increment(counter, alphabet)) {
    // Unless it is told a length, GNU split goes from yz to zaaa, and from 89 to 9000.
    const mayWiden = first.length === 2 && outgrown.test(counter) && !exists(prefix + counter);
    if (mayWiden && !exists(prefix + increment(counter, alphabet))) counter += alphabet[0].repeat(2);
    names.push(prefix + counter);
    missing = exists(prefix + counter) ? 0 : missing + 1;
  }
  return names;
}
