import { lazily } from '../lazily';
import { Pattern } from '../tools/grep/pattern';
import { type ParsedFlags, UsageError } from './flags';
import type { Syntax } from './syntax';
import { linesFrom } from './walk-flags';

type Warn = (message: string) => void;

const translator = lazily(() => require('./syntax') as typeof import('./syntax'));

/** Text with none of these is a literal in every syntax. */
const SPECIAL = /[\\^$.*+?()[\]{}|]/;

function patternsIn(file: string, flags: ParsedFlags, warn: Warn): string[] {
  const lines = linesFrom(file);
  const blank = lines.indexOf('');
  if (blank >= 0 && !flags.has('line-regexp')) {
    const matched = flags.has('word-regexp') ? 'wherever no word is on either side' : 'every line';
    warn(`${file}: line ${blank + 1} is blank, and an empty pattern matches ${matched}`);
  }
  return lines;
}

/** The pattern of -e, -f or the first operand, and the operands that are left. */
export function patternOf(flags: ParsedFlags, warn: Warn): { pattern: Pattern; operands: string[] } {
  const isInFlags = flags.has('regexp') || flags.has('file');
  if (!isInFlags && flags.operands.length === 0) throw new UsageError('give a pattern');
  const said = new Set<string>();
  const warnOnce: Warn = (message) => {
    if (!said.has(message)) warn(`warning: ${message}`);
    said.add(message);
  };
  const typed = isInFlags ? flags.all('regexp') : flags.operands.slice(0, 1);
  const sources = [
    ...typed.flatMap((text) => text.split('\n')),
    ...flags.all('file').flatMap((file) => patternsIn(file, flags, warnOnce)),
  ];
  const syntax = flags.last('fixed-strings', 'basic-regexp', 'extended-regexp', 'perl-regexp') ?? 'javascript';
  const ignoreCase = flags.last('ignore-case', 'no-ignore-case') === 'ignore-case';
  const context = { ignoreCase, printsMatches: flags.has('only-matching'), warn: warnOnce };
  const patterns = sources.flatMap((source) =>
    syntax === 'fixed-strings' || !SPECIAL.test(source)
      ? source
      : translator().compile(source, syntax as Syntax, context),
  );
  const options = { ignoreCase, wholeWord: flags.has('word-regexp'), wholeLine: flags.has('line-regexp') };
  const keeps = patterns.some((each) => typeof each !== 'string' && translator().hasKeepMark(each));
  const pattern = keeps ? new (translator().PatternWithKeep)(patterns, options) : new Pattern(patterns, options);
  return { pattern, operands: flags.operands.slice(isInFlags ? 0 : 1) };
}
