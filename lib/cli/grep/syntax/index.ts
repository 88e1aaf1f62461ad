import { UsageError } from '../../flags';
import { fromBasic, fromExtended } from './gnu';
import { fromJavaScript } from './javascript';
import { fromPerl } from './perl';
import type { Context } from './reader';
import { withGnuSemantics } from './semantics';

const SYNTAXES = {
  javascript: {
    translate: fromJavaScript,
    name: 'a JavaScript pattern',
    hint: " (-G and -P read grep's syntaxes, -F plain text)",
  },
  'basic-regexp': { translate: fromBasic, name: 'a -G pattern', hint: ' (-F searches for plain text)' },
  'extended-regexp': { translate: fromExtended, name: 'an -E pattern', hint: ' (-F searches for plain text)' },
  'perl-regexp': { translate: fromPerl, name: 'a -P pattern', hint: '' },
};

export type Syntax = keyof typeof SYNTAXES;

/** Plain text is given as a string, which is searched for much faster, above all in a long list. */
function expressionOf(source: string, ignoresCase = false): string | RegExp {
  const isText = !ignoresCase && !/[\\^$.*+?()[\]{}|]/.test(source.replace(/\\[^A-Za-z\d]/g, ''));
  return isText ? source.replace(/\\([^])/g, '$1') : new RegExp(source, ignoresCase ? 'isu' : 'su');
}

/** The literals and expressions of which a line must match one to match the pattern. */
export function compile(text: string, syntax: Syntax, context: Context): (string | RegExp)[] {
  const { translate, name, hint } = SYNTAXES[syntax];
  try {
    const translation = translate(text, context);
    return withGnuSemantics(translation, context).map((source) => expressionOf(source, translation.ignoresCase));
  } catch (error) {
    const { name: kind, message } = error as Error;
    if (kind !== 'SyntaxError' && kind !== 'RangeError') throw error;
    // The engine's message quotes the translation, which the user did not write.
    const reason = kind === 'RangeError' ? 'it is nested too deep' : message.replace(/^Invalid regular[^]*: /, '');
    throw new UsageError(`"${text}" cannot be read as ${name}: ${reason}${hint}`);
  }
}
