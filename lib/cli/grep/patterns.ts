import type { PatternQuery } from '../../search/engine';
import { lazily } from '../../util/lazily';
import { type ParsedFlags, UsageError } from '../flags';
import { linesFrom } from '../flags/walk-flags';
import type { Syntax } from './syntax';

type Warn = (message: string) => void;

const translator = lazily(() => require('./syntax') as typeof import('./syntax'));

/** Text with none of these is a literal in every syntax. */
const SPECIAL = /[\\^$.*+?()[\]{}|]/;

/** What an editor leaves unseen in a file of patterns, and which keeps them from matching. */
const UNSEEN: [form: RegExp, what: string][] = [
  [/[\0\ufffd]/, 'is not UTF-8 text; save the file as UTF-8'],
  [/\r./, 'holds a carriage return, which does not end a pattern; save the file with LF or CRLF'],
  [/[^\\][ \t]$/, 'ends in white space, which is part of the pattern'],
];

function patternsIn(file: string, flags: ParsedFlags, warn: Warn): string[] {
  const lines = linesFrom(file);
  const blank = lines.indexOf('');
  if (blank >= 0 && !flags.has('line-regexp')) {
    const matched = flags.has('word-regexp') ? 'wherever no word is on either side' : 'every line';
    warn(`${file}: line ${blank + 1} is blank, and an empty pattern matches ${matched}`);
  }
  if (lines.length === 0) warn(`${file} is empty, and gives no pattern`);
  for (const [form, what] of UNSEEN) {
    const index = lines.findIndex((line) => form.test(line));
    if (index >= 0) warn(`${file}: line ${index + 1} ${what}`);
  }
  return lines;
}

/** The pattern of -e, -f or the first operand, and the operands that are left. */
export function patternOf(flags: ParsedFlags, warn: Warn): { query: PatternQuery; operands: string[] } {
  const isInFlags = flags.has('regexp', 'file');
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
  const query = { patterns, ignoreCase, wholeWord: flags.has('word-regexp'), wholeLine: flags.has('line-regexp') };
  return { query, operands: flags.operands.slice(isInFlags ? 0 : 1) };
}
