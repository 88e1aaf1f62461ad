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

/** Up to the end of what may be a counter with no neighbour to show it: a first or second one, and no part of a date. */
const EARLY = /^.*(?:a[ab]|(?<!\d[._:-]?)0+[01]|part[01]|\.001)(?![a-z\d])/s;

/** The likelier one comes last. */
function alphabetsOf(counted: string): string[] {
  if (/\d$/.test(counted)) return counted.endsWith('9') ? [HEX, DIGITS] : [DIGITS];
  if (!counted.endsWith('f')) return /[a-z]$/.test(counted) ? [LETTERS] : [];
  return /\df$/.test(counted) ? [LETTERS, HEX] : [HEX, LETTERS];
}

/** What may come next, the likeliest last. */
export function successorsOf(counted: string): string[] {
  return alphabetsOf(counted).flatMap((alphabet) => {
    let at = counted.length - 1;
    while (counted[at] === alphabet.at(-1)) at--;
    const zeros = alphabet[0].repeat(counted.length - 1 - at);
    const digit = alphabet.indexOf(counted[at]);
    if (digit < 0) return counted.slice(0, at + 1) + alphabet[1] + zeros;
    const next = counted.slice(0, at) + alphabet[digit + 1] + zeros;
    // Unless it is told a length, GNU split goes from yz to zaaa, and from 89 to 9000.
    return zeros && digit === alphabet.length - 2 ? [next + alphabet[0].repeat(2), next] : next;
  });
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

export function seriesFrom(first: string, suffix: string, names: ReadonlySet<string>): Series {
  const counted = [];
  for (let at: string | undefined = first; at; at = successorsOf(at).find((next) => names.has(next + suffix)))
    counted.push(at);
  return { counted, suffix };
}

/** The series of one, for a name that looks like a piece's by itself. */
export function loneSeriesOf(name: string): Series | undefined {
  const counted = NAMED_PIECE.test(name) ? name : EARLY.exec(name)?.[0];
  return counted === undefined ? undefined : { counted: [counted], suffix: name.slice(counted.length) };
}

/** The series that each name is in, the one with the rightmost counter first. `names` are sorted. */
export function seriesAmong(sorted: readonly string[], names: ReadonlySet<string>): Map<string, Series[]> {
  const found = new Map<string, Series[]>();
  const add = (series: Series): void => {
    for (const name of series.counted.map((counted) => counted + series.suffix)) {
      const others = found.get(name)?.filter(({ suffix }) => suffix !== series.suffix) ?? [];
      const all = [...others, series].sort((a, b) => a.suffix.length - b.suffix.length);
      found.set(name, all);
    }
  };
  sorted.forEach((name, index) => {
    const known = found.get(name)?.map(({ suffix }) => name.length - suffix.length) ?? [];
    let shared = 0;
    while (shared < name.length && name[shared] === sorted[index + 1]?.[shared]) shared++;
    for (let end = name.length; end > 0; end--) {
      // Short of a carry, a successor differs no later than the next name does.
      if (end > shared + 1 && !'9fz'.includes(name[end - 1])) continue;
      const counted = name.slice(0, end);
      // Further left, a name that is in a series is tried only at a count's start, or each column would be one too.
      if (known.length > 0 && end <= known[0] && (known.includes(end) || !/(?:aa|\D00+)$/.test(counted))) continue;
      const series = seriesFrom(counted, name.slice(end), names);
      if (series.counted.length > 1) add(series);
    }
    const lone = loneSeriesOf(name);
    if (lone && !found.get(name)?.some(({ suffix }) => suffix.length <= lone.suffix.length)) add(lone);
  });
  return found;
}
