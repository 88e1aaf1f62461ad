import { messageOf } from '../errors';
import { Pattern } from '../tools/grep/pattern';
import { type ParsedFlags, UsageError } from './flags';
import { linesFrom } from './walk-flags';

/** What goes between brackets for each class: in ASCII, and for all of Unicode where that differs. */
const POSIX_CLASSES: Partial<Record<string, [ascii: string, unicode?: string]>> = {
  alnum: ['0-9A-Za-z', '\\p{L}\\p{Nd}'],
  alpha: ['A-Za-z', '\\p{L}'],
  blank: [' \\t'],
  cntrl: ['\\x00-\\x1f\\x7f', '\\p{Cc}'],
  digit: ['0-9'],
  graph: ['\\x21-\\x7e', '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}'],
  lower: ['a-z', '\\p{Ll}'],
  print: ['\\x20-\\x7e', '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Zs}'],
  punct: ['\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e', '\\p{P}\\p{S}'],
  space: ['\\s'],
  upper: ['A-Z', '\\p{Lu}'],
  word: ['\\w', '\\p{L}\\p{Nd}_'],
  xdigit: ['0-9A-Fa-f'],
};

function expandPosixClasses(source: string, isUnicode: boolean): string {
  const expand = (whole: string, name?: string): string => {
    if (name === undefined) return whole;
    const forms = Object.hasOwn(POSIX_CLASSES, name) ? POSIX_CLASSES[name] : undefined;
    if (!forms) throw new UsageError(`there is no character class [:${name}:]`);
    return (isUnicode ? forms[1] : undefined) ?? forms[0];
  };
  return source.replace(/\\[^]|\[((?:\\[^]|\[:\w+:\]|[^\]\\])*)\]/g, (whole, inside?: string) => {
    if (inside === undefined) return whole;
    if (/^:\w+:$/.test(inside)) throw new UsageError(`a character class is written [[${inside}]], not [${inside}]`);
    return `[${inside.replace(/\\[^]|\[:(\w+):\]/g, expand)}]`;
  });
}

/** Unicode mode reads whole characters, but refuses loose escapes such as `\-` that people type. */
function compileRegex(source: string): RegExp | string {
  if (!/[\\^$.*+?()[\]{}|]/.test(source)) return source;
  const [unicode, loose] = [expandPosixClasses(source, true), expandPosixClasses(source, false)];
  try {
    return new RegExp(unicode, 'su');
  } catch {
    try {
      return new RegExp(loose, 's');
    } catch (error) {
      const reason = messageOf(error).split(': ').at(-1) ?? '';
      throw new UsageError(`"${source}" is no JavaScript regular expression: ${reason} (-F searches for plain text)`);
    }
  }
}

/** What GNU grep reads one way and JavaScript another, which would miss in silence; and what to write instead. */
const FALSE_FRIENDS = [
  { form: /\\[<>]/, advice: "write \\b for a word's edge", isBasic: false },
  { form: /\[\^?\](?=.*\])/, advice: 'write \\] for a bracket in a class', isBasic: false },
  { form: /\{,\d+\}/, advice: 'write the 0 of {0,n}', isBasic: false },
  { form: /\\\|/, advice: 'write | for "or", or give -E to mean a plain bar', isBasic: true },
];

function* warningsFor(sources: string[], syntax: string | undefined): Generator<string> {
  if (syntax === 'fixed-strings' || syntax === 'perl-regexp') return;
  const unescaped = sources.map((source) => source.replace(/\\[^<>|]/g, '__'));
  for (const { form, advice, isBasic } of FALSE_FRIENDS) {
    const found = isBasic && syntax ? undefined : unescaped.map((source) => form.exec(source)?.[0]).find(Boolean);
    if (found) yield `warning: ${found} means something else in a JavaScript pattern; ${advice}`;
  }
}

/** The pattern of -e, -f or the first operand, and the operands that are left. */
export function patternOf(
  flags: ParsedFlags,
  warn: (message: string) => void,
): { pattern: Pattern; operands: string[] } {
  const isInFlags = flags.has('regexp') || flags.has('file');
  if (!isInFlags && flags.operands.length === 0) throw new UsageError('give a pattern');
  const typed = isInFlags ? flags.all('regexp') : flags.operands.slice(0, 1);
  const sources = [
    ...typed.flatMap((text) => text.split('\n')),
    ...flags.all('file').flatMap((file) => linesFrom(file)),
  ];
  const syntax = flags.last('fixed-strings', 'extended-regexp', 'perl-regexp');
  for (const warning of warningsFor(sources, syntax)) warn(warning);
  const pattern = new Pattern(syntax === 'fixed-strings' ? sources : sources.map(compileRegex), {
    ignoreCase: flags.last('ignore-case', 'no-ignore-case') === 'ignore-case',
    wholeWord: flags.has('word-regexp'),
    wholeLine: flags.has('line-regexp'),
  });
  return { pattern, operands: flags.operands.slice(isInFlags ? 0 : 1) };
}
