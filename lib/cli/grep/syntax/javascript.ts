import { bracket, javaScriptEscape, type Member, sourceOf } from './characters';
import { gnuClasses } from './gnu-classes';
import { type Context, Reader, type Translation } from './reader';

/** What each escape is for in GNU's basic syntax, and how JavaScript writes that. */
const BASIC_HABITS = [
  ['+', 'one or more', '+'],
  ['?', 'an optional part', '?'],
  ['|', '"or"', '|'],
  ['()', 'a group', '( )'],
  ['{}', 'a count', '{ }'],
  ['<>', "a word's edge", '\\b'],
  ["`'", "a line's edge", '^ or $'],
];

function warnOfHabit(character: string, warn: Context['warn']): void {
  const habit = BASIC_HABITS.find(([characters]) => characters.includes(character));
  if (!habit) return;
  const [characters, meaning, instead] = habit;
  warn(
    `${characters.replace(/./g, '\\$& ')}means something else in a JavaScript pattern: plain text. ` +
      `For ${meaning}, write ${instead} or give -G; for the text, [${characters[0]}] gives no warning`,
  );
}

/** After a backslash that means nothing: the character itself, with a warning if that is a letter or a digit. */
export function strayEscape(reader: Reader, warn: Context['warn']): string {
  const character = reader.character();
  if (/[A-Za-z\d]/.test(character)) {
    warn(`\\${character} is taken as a plain ${character}; give -P for Perl's escapes, or write \\\\ for a backslash`);
  }
  return character;
}

/** Rewrites the loose forms that people type, such as `\-` and a lone `{`, which Unicode mode refuses. */
export function fromJavaScript(text: string, { warn, ignoreCase }: Context): Translation {
  const reader = new Reader(text);
  const member = (): Member => javaScriptEscape(reader) ?? strayEscape(reader, warn);
  let groups: number | undefined;

  function escape(): string {
    if (reader.sees(/[1-7][0-7]/y)) {
      // Digits are a character's octal code unless there are that many groups.
      groups ??= text.replace(/\\[^]|\[(?:\\[^]|[^\]\\])*\]?/g, '_').split(/\((?!\?)|\(\?<(?![=!])/).length - 1;
      if (parseInt(text.slice(reader.at, reader.at + 9)) > groups) return sourceOf(member());
    }
    const reference = reader.take(/[1-9]\d*|k<[^<>]+>/y);
    if (reference) return `(?:\\${reference[0]})`;
    const edge = reader.take(/[bB]/y);
    if (edge) return `\\${edge[0]}`;
    if (!reader.isDone) warnOfHabit(text[reader.at], warn);
    return sourceOf(member());
  }

  function piece(): string {
    if (reader.skip('\\')) return escape();
    if (reader.skip('[')) {
      if (reader.sees(/\^?\][^[\]]*\]/y)) {
        warn('a ] first in a class means something else in a JavaScript pattern; write \\], or give -G or -E');
      }
      const classes = gnuClasses(ignoreCase);
      return bracket(reader, { classes, escape: () => (reader.skip('b') ? '\b' : member()), mayBeEmpty: true });
    }
    if (reader.sees(/\{,\d+\}/y)) warn('{,n} means something else in a JavaScript pattern; write {0,n}, or give -E');
    return reader.take(/[^\\[\]{}]+|\{\d+(?:,\d*)?\}/y)?.[0] ?? sourceOf(reader.character());
  }

  let source = reader.take(/\^?\*/y)?.[0].replace('*', '\\*') ?? '';
  if (source) warn('a leading * is taken as a plain star, as with -G; write .* for any text');
  while (!reader.isDone) source += piece();
  return { source };
}
