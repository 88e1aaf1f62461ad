// Names that count on from each other, as split(1) and 7-Zip write them: anything, a counter, and anything.

const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
const DIGITS = '0123456789';
const HEX = '0123456789abcdef';

/** Names with consecutive counters. Each is given up to its counter's end; `suffix` is the rest of them all. */
export interface Series {
  counted: string[];
  suffix: string;
}

/** An archive's name, and then a counter. */
export const NAMED_PIECE =
  /\.(?:tar|t?gz|t?xz|t?bz2|t?zst|lz4|zip|7z)[._-]?(?:(?:part[._-]?)?(?:a+[b-z]|\d{2,4}|0\d+)|part\d)$/;

/** The end of what may be a counter with no neighbour to show it: an early one, and no part of a date. */
const EARLY = /(?:a[ab]|(?<!\d[._:-]?)0+\d|part[0-2ab])(?![a-z\d])/g;

const COUNT_START = /aa(?!a)|00(?!\d)/;

function carried(counted: string, alphabet: string): string[] {
  let at = counted.length - 1;
  while (counted[at] === alphabet.at(-1)) at--;
  const zeros = alphabet[0].repeat(counted.length - 1 - at);
  const digit = alphabet.indexOf(counted[at]);
  if (digit < 0) return [counted.slice(0, at + 1) + alphabet[1] + zeros];
  const next = counted.slice(0, at) + alphabet[digit + 1] + zeros;
  // Unless it is told a length, GNU split goes from yz to zaaa, and from 89 to 9000.
  return digit === alphabet.length - 2 ? [next + alphabet[0].repeat(2), next] : [next];
}

/** What may come next, the likeliest last. */
export function successorsOf(counted: string): string[] {
  const [before, last] = [counted.slice(0, -1), counted[counted.length - 1]];
  if (last === '9') return [`${before}a`, ...carried(counted, DIGITS)];
  if (last === 'f' && /\D0+f$/.test(counted)) return [`${before}g`, ...carried(counted, HEX)];
  if (last === 'f') return [...carried(counted, HEX), `${before}g`];
  if (last === 'z') return carried(counted, LETTERS);
  return DIGITS.includes(last) || LETTERS.includes(last) ? [before + String.fromCharCode(last.charCodeAt(0) + 1)] : [];
}

/** Nothing, if a count may start here. */
export function predecessorOf(counted: string): string | undefined {
  const [, before, digit, zero] = /^(.*)([1-9]|[b-z](?!0))(0?)$/s.exec(counted) ?? [];
  return digit && before + String.fromCharCode(digit.charCodeAt(0) - 1) + (zero && '9');
}

/** What stands before the counter, at a guess. */
export function stemOf(counted: string): string {
  return counted.replace(/[._-]?(?:part[._-]?)?(?:a+[a-z]?|\d+)$/, '');
}

export function isNamedAsFirstPiece(name: string): boolean {
  return /(?:[._-]|(?:^|\/)x|part|\.z)(?:aa+|0+[01])$|part[01]$/i.test(name);
}

/** For a name that looks like a piece's by itself: where its counter ends. Otherwise 0. */
export function loneCounterEndOf(name: string): number {
  let end = 0;
  while (EARLY.test(name)) end = EARLY.lastIndex;
  return NAMED_PIECE.test(name) ? name.length : end;
}

/** The series that each of the `sorted` names is in, the one with the rightmost counter first. It sees every name of a walk. */
export function seriesAmong(sorted: readonly string[], names = new Set(sorted)): Map<string, Series[]> {
  const found = new Map<string, Series[]>();
  const follow = (name: string, end: number, fewest: number): void => {
    const series: Series = { counted: [], suffix: name.slice(end) };
    const { counted, suffix } = series;
    const isThere = (next: string): boolean => names.has(next + suffix);
    for (let at = name.slice(0, end); at; at = successorsOf(at).find(isThere) ?? '') counted.push(at);
    if (counted.length < fewest) return;
    const alone = [series];
    for (const member of counted.map((each) => each + suffix)) {
      const others = found.get(member)?.filter((other) => other.suffix !== suffix);
      found.set(member, others?.concat(series).sort((a, b) => a.suffix.length - b.suffix.length) ?? alone);
    }
  };
  sorted.forEach((name, index) => {
    const known = found.get(name)?.[0];
    const knownEnd = known ? name.length - known.suffix.length : 0;
    const next = sorted[index + 1] ?? '';
    // A successor differs no later than the next name does, and from there on the name has only digits that carry.
    let end = 0;
    while (end < name.length && name.charCodeAt(end) === next.charCodeAt(end)) end++;
    for (end++; end < name.length && '9fz'.includes(name[end]);) end++;
    for (; end > knownEnd; end--) if (end <= name.length) follow(name, end, 2);
    // Further left only a count's start is tried, or each column of a table of names would be a series too.
    const start = known ? name.search(COUNT_START) + 2 : 0;
    if (start > 1 && start < knownEnd) follow(name, start, 2);
    const lone = knownEnd < name.length ? loneCounterEndOf(name) : 0;
    if (lone > name.length - (found.get(name)?.[0].suffix.length ?? name.length)) follow(name, lone, 1);
  });
  return found;
}
