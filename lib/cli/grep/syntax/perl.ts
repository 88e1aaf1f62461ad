import { KEEP_MARK } from '../../../search/matching/match';
import { bracket, sourceOf } from './characters';
import { inEitherCase } from './either-case';
import { PERL_CLASSES, perlEscape, VERTICAL_SPACE, withoutQuotes } from './perl-escapes';
import { type Context, Reader, type Translation } from './reader';
import { hasEmptyRounds } from './semantics';

const ANCHORS: Partial<Record<string, string>> = { A: '^', z: '$', Z: '(?=\\n?$)', b: '\\b', B: '\\B' };

const ONE_CHARACTER = /^(?:\\?[^]|\[(?:\\[^]|[^\]\\])*\])$/u;

/** What may follow a `(` in PCRE and has no equal in JavaScript. */
const REFUSED: [form: RegExp, name: string][] = [
  [/\?(?:R|[+-]?\d+|&\w+|P>\w+)\)/y, 'recursion'],
  [/\?\(/y, 'a conditional group'],
  [/\?\|/y, 'a branch reset'],
  [/\?C/y, 'a callout'],
  [/\*\w*[:)=]?/y, 'a verb'],
  [/\?[^]?/uy, 'this kind of group'],
];

/** PCRE, as `grep -P` reads it. Every group gets a name, so that those added here move no back-reference. */
class PerlTranslator {
  /** Whether some letters must match in their own case only, and whether some must match in either. */
  readonly cases = { exact: false, either: false };
  hasAtomicParts = false;
  private readonly reader: Reader;
  private readonly numbers = new Map<string, number>();
  private readonly references: string[] = [];
  /** The letters of the options that are on. */
  private options: string;
  private groups = 0;
  private added = 0;
  private lookarounds: string[] = [];

  constructor(
    text: string,
    private readonly context: Context,
    private readonly spellsOutCase: boolean,
  ) {
    this.reader = new Reader(withoutQuotes(text));
    this.options = context.ignoreCase ? 'i' : '';
  }

  translate(): string {
    this.reader.take(/(?:\(\*(?:UTF8?|NO_JIT)\))+/y);
    const source = this.alternatives();
    if (!this.reader.isDone) throw new SyntaxError('a ) has no (');
    return source.replace(/\\k<(\d+)>|\\[^]/g, (whole, index?: string) => {
      if (index === undefined) return whole;
      const name = this.references[Number(index)];
      const number = this.numbers.get(name) ?? Number(name);
      if (!(number >= 1 && number <= this.groups)) throw new SyntaxError(`there is no group ${name}`);
      return `\\k<g${number}>`;
    });
  }

  private has(option: string): boolean {
    return this.options.includes(option);
  }

  private skipComments(): void {
    this.reader.take(this.has('x') ? /(?:\(\?#[^)]*\)|[ \t-\r]|#[^\n]*)+/y : /(?:\(\?#[^)]*\))+/y);
  }

  private alternatives(): string {
    const { reader } = this;
    let source = '';
    this.skipComments();
    while (!reader.isDone && !reader.sees(/\)/y)) {
      const setting = reader.take(/\(\?(\^?[imnsxU]*(?:-[imnsxU]*)?)\)/y);
      if (setting) this.setOptions(setting[1]);
      else source += reader.skip('|') ? '|' : this.repeated(this.atom());
      this.skipComments();
    }
    return source;
  }

  private setOptions(setting: string): void {
    if (setting.includes('xx')) throw new SyntaxError('the option (?xx) is not supported');
    const [on, off = ''] = setting.split('-');
    const letters = new Set((on.startsWith('^') ? this.options.replace(/[^U]/g, '') : this.options) + on);
    this.options = [...letters].filter((letter) => !off.includes(letter)).join('');
  }

  private repeated(atom: string): string {
    const { reader } = this;
    this.skipComments();
    const count = reader.take(/[*+?]|\{(?:\d+(?:,\d*)?|,\d+)\}/y)?.[0];
    if (!count) return atom;
    if (count.startsWith('{,')) this.context.warn('{,n} is taken as {0,n}; before 10.43, PCRE2 takes it as text');
    const source = atom + count.replace('{,', '{0,');
    this.skipComments();
    if (reader.skip('+')) {
      // With no back-reference, the pattern keeps its linear time.
      const isRun = /[*+]|,\}/.test(count) && ONE_CHARACTER.test(atom) && !this.lookarounds.at(-1)?.includes('<');
      return isRun ? `(?:${source}(?!${atom}))` : this.atomic(source);
    }
    return reader.skip('?') === this.has('U') ? source : `${source}?`;
  }

  /** A lookahead gives nothing back. What PCRE lets a lookbehind hold has a fixed length, and nothing to give. */
  private atomic(source: string): string {
    if (this.lookarounds.at(-1)?.includes('<')) return `(?:${source})`;
    this.hasAtomicParts = true;
    const name = `a${++this.added}`;
    return `(?:(?=(?<${name}>${source}))\\k<${name}>)`;
  }

  private cased(source: string): string {
    if (/^\\?[^\p{L}]$/u.test(source)) return source;
    this.cases[this.has('i') ? 'either' : 'exact'] = true;
    return this.spellsOutCase && this.has('i') ? inEitherCase(source) : source;
  }

  private atom(): string {
    const { reader } = this;
    if (reader.sees(/[*+?]|\{\d+(?:,\d*)?\}/y)) throw new SyntaxError('a repeat follows nothing');
    const character = reader.character();
    if (character === '\\') return this.escape();
    if (character === '(') return this.group();
    if (character === '.') return this.has('s') ? '.' : '[^\\n]';
    if (character === '^') return this.has('m') ? '(?:^|(?<=\\n))' : '^';
    if (character === '$') return this.has('m') ? '(?=\\n|$)' : '$';
    if (character !== '[') return this.cased(sourceOf(character));
    if (reader.skip('[:<:]]')) return '\\b(?=\\w)';
    if (reader.skip('[:>:]]')) return '\\b(?<=\\w)';
    return this.cased(
      bracket(reader, {
        classes: PERL_CLASSES,
        escape: () => perlEscape(reader),
        mayBeEmpty: reader.sees(/\^\][^\]]*$/y),
      }),
    );
  }

  private escape(): string {
    const { reader } = this;
    const anchor = ANCHORS[reader.take(/[AzZbB]/y)?.[0] ?? ''];
    if (anchor) return anchor;
    if (reader.take(/N(?!\{U)/y)) return '[^\\n]';
    if (reader.skip('R')) return `(?:\\r\\n|(?!\\r\\n)[${VERTICAL_SPACE}])`;
    if (reader.skip('K')) {
      if (this.lookarounds.length > 0) throw new SyntaxError('\\K in a lookaround is not supported');
      return `(?<${KEEP_MARK}${++this.added}>)`;
    }
    if (reader.sees(/g[<']/y)) throw new SyntaxError('recursion, \\g<..>, is not supported');
    const named = reader.take(/g-?\d+|[gk]\{-?\w+\}|k<\w+>|k'\w+'/y);
    if (named) return this.reference(named[0].slice(1).replace(/[^\w-]/g, ''));
    const start = reader.at;
    const digits = reader.take(/[1-9]\d*/y)?.[0];
    if (digits && (/^(?:.$|[89])/.test(digits) || Number(digits) <= this.groups)) return this.reference(digits);
    reader.at = start;
    const member = perlEscape(reader);
    return typeof member === 'string' ? this.cased(sourceOf(member)) : sourceOf(member);
  }

  /** Holds the place of a back-reference until all the groups are known. */
  private reference(name: string): string {
    if (this.spellsOutCase && this.has('i')) {
      throw new SyntaxError('a back-reference under a (?i) that covers only part of the pattern is not supported');
    }
    this.cases[this.has('i') ? 'either' : 'exact'] = true;
    return `\\k<${this.references.push(name.startsWith('-') ? String(this.groups + 1 + Number(name)) : name) - 1}>`;
  }

  private group(): string {
    const { reader } = this;
    const reference = reader.take(/\?P=(\w+)\)/y);
    if (reference) return this.reference(reference[1]);
    if (reader.skip('?>')) return this.atomic(this.body());
    const scoped = reader.take(/\?(\^?[imnsxU]*(?:-[imnsxU]*)?):/y);
    if (scoped) return `(?:${this.body(scoped[1])})`;
    const lookaround = reader.take(/\?<?[=!]/y)?.[0];
    if (lookaround) {
      this.lookarounds.push(lookaround);
      const source = `(?:(${lookaround}${this.body()}))`;
      this.lookarounds.pop();
      return source;
    }
    const name = reader.take(/\?(?:P?<|')([A-Za-z_]\w*)[>']/y)?.[1];
    if (name) {
      if (this.numbers.has(name)) throw new SyntaxError(`two groups are named ${name}`);
      this.numbers.set(name, this.groups + 1);
    } else {
      for (const [form, what] of REFUSED) {
        const found = reader.take(form);
        if (found) throw new SyntaxError(`${what}, (${found[0]}, is not supported`);
      }
      if (this.has('n')) return `(?:${this.body()})`;
    }
    return `(?<g${++this.groups}>${this.body()})`;
  }

  private body(setting = ''): string {
    const outer = this.options;
    this.setOptions(setting);
    const source = this.alternatives();
    if (!this.reader.skip(')')) throw new SyntaxError('a ( is not closed');
    this.options = outer;
    return source;
  }
}

export function fromPerl(text: string, context: Context): Translation {
  const translator = new PerlTranslator(text, context, false);
  const source = translator.translate();
  const { exact, either } = translator.cases;
  if (exact && context.ignoreCase) throw new SyntaxError('(?-i) is not supported with -i; start with (?i) instead');
  if ((context.printsMatches || translator.hasAtomicParts) && hasEmptyRounds(source)) {
    context.warn('a repeated group that can match nothing may match more here than in PCRE');
  }
  if (exact && either)
    return { source: new PerlTranslator(text, context, true).translate(), hasStrictReferences: true };
  return { source, ignoresCase: either, hasStrictReferences: true };
}
