// The classes as glibc has them in a UTF-8 locale, by the version of Unicode that the runtime knows.
import { WORD } from '../../../search/syntax-tree';
import { lazily } from '../../../util/lazily';
import { ASCII_CLASSES, type Classes } from './characters';

/** The spaces at which a line may not break are no spaces. */
const BLANK = ' \\t\\u1680\\u2000-\\u2006\\u2008-\\u200a\\u205f\\u3000';
export const SPACE = `${BLANK}\\n-\\r\\u2028\\u2029`;
const CONTROL = '\\p{Cc}\\u2028\\u2029';
const UNPRINTABLE = `${CONTROL}\\p{Cn}\\p{Cs}`;
const ALPHANUMERIC = '\\p{Alpha}\\p{Nd}';

const INSIDES = new Map([
  ...ASCII_CLASSES,
  ['alnum', ALPHANUMERIC],
  ['blank', BLANK],
  ['cntrl', CONTROL],
  // The digraphs in title case, such as Dž, are in both cases.
  ['lower', '\\p{Lower}\\u01c5\\u01c8\\u01cb\\u01f2'],
  ['space', SPACE],
  ['upper', '\\p{Upper}\\p{Lt}'],
  ['word', WORD],
]);
const OUTSIDES = new Map([
  ['graph', UNPRINTABLE + SPACE],
  ['print', UNPRINTABLE],
  ['punct', UNPRINTABLE + SPACE + ALPHANUMERIC],
]);

/** C allows only 0 to 9 as digits, so the others are letters. They come in runs of ten, all in the first two planes. */
const letters = lazily(() => {
  const everyTenth = Array.from({ length: 0x20000 / 10 }, (_, at) => 0x80 + 10 * at);
  const isDigit = (code: number): boolean => /\p{Nd}/u.test(String.fromCodePoint(code));
  let inside = '\\p{Alpha}';
  let last = 0;
  for (const digit of String.fromCodePoint(...everyTenth).match(/\p{Nd}/gu) ?? []) {
    let first = digit.codePointAt(0) as number;
    if (first <= last) continue;
    for (last = first; isDigit(last + 1);) last++;
    while (isDigit(first - 1)) first--;
    inside += `\\u{${first.toString(16)}}-\\u{${last.toString(16)}}`;
  }
  return inside;
});

export function gnuClasses(ignoreCase: boolean): Classes {
  return (name) => {
    if (name === 'alpha' || (ignoreCase && (name === 'upper' || name === 'lower'))) return { inside: letters() };
    const inside = INSIDES.get(name) ?? OUTSIDES.get(name);
    return inside === undefined ? undefined : { inside, isNegated: OUTSIDES.has(name) };
  };
}
