import { WORD } from '../../../search/syntax-tree';
import { bracket, javaScriptEscape, type Member, sourceOf } from './characters';
import { gnuClasses, SPACE } from './gnu-classes';
import { strayEscape } from './javascript';
import { type Context, Reader, type Translation } from './reader';

const [AFTER_WORD, BEFORE_WORD] = [`(?<=[${WORD}])`, `(?=[${WORD}])`];
const [NOT_AFTER_WORD, NOT_BEFORE_WORD] = [`(?<![${WORD}])`, `(?![${WORD}])`];

const ANCHORS: Partial<Record<string, string>> = {
  '<': NOT_AFTER_WORD + BEFORE_WORD,
  '>': AFTER_WORD + NOT_BEFORE_WORD,
  b: `(?:${NOT_AFTER_WORD}${BEFORE_WORD}|${AFTER_WORD}${NOT_BEFORE_WORD})`,
  B: `(?:${AFTER_WORD}${BEFORE_WORD}|${NOT_AFTER_WORD}${NOT_BEFORE_WORD})`,
  '`': '^',
  "'": '$',
};
const SETS: Partial<Record<string, string>> = { w: `[${WORD}]`, W: `[^${WORD}]`, s: `[${SPACE}]`, S: `[^${SPACE}]` };

const BASIC = { open: '\\(', close: '\\)', or: '\\|', repeat: /\*|\\[+?]|\\\{(\d*)(,\d*)?\\\}/y };
const EXTENDED = { open: '(', close: ')', or: '|', repeat: /[*+?]|\{(?!\})(\d*)(,\d*)?\}/y };
const MOST_REPEATS = 32767;

/** GNU grep's two syntaxes. The extended one also takes the forms of JavaScript to which POSIX gives no meaning. */
class GnuTranslator {
  private readonly reader: Reader;
  private readonly tokens: typeof BASIC;
  /** A bit for each group that a back-reference may name: those closed before it, and in no other branch. */
  private closedGroups = 0;
  private groups = 0;
  private depth = 0;
  private prefersLongest = true;

  constructor(
    text: string,
    private readonly isExtended: boolean,
    private readonly context: Context,
  ) {
    this.reader = new Reader(text);
    this.tokens = isExtended ? EXTENDED : BASIC;
  }

  translate(): Translation {
    return { source: this.alternatives(), prefersLongest: this.prefersLongest, hasStrictReferences: true };
  }

  private borrow(form: string): void {
    this.context.warn(`${form} is read as in JavaScript, which GNU grep -E does not do; give -P to mean that`);
  }

  private alternatives(): string {
    const before = this.closedGroups;
    const branches: string[] = [];
    let after = before;
    do {
      this.closedGroups = before;
      branches.push(this.branch());
      after |= this.closedGroups;
    } while (this.reader.skip(this.tokens.or));
    this.closedGroups = after;
    return branches.join('|');
  }

  private isAtEndOfBranch(): boolean {
    const { text, at, isDone } = this.reader;
    return isDone || text.startsWith(this.tokens.or, at) || (this.depth > 0 && text.startsWith(this.tokens.close, at));
  }

  private branch(): string {
    let source = !this.isExtended && this.reader.skip('^') ? '^' : '';
    let isFirst = true;
    while (!this.isAtEndOfBranch()) {
      if (this.isExtended && isFirst && this.reader.take(this.tokens.repeat)) {
        this.context.warn('a *, +, ? or count with nothing before it is ignored; write .* for any text');
        continue;
      }
      const anchor = this.anchor();
      if (anchor === undefined) source += this.repeated(this.atom(isFirst));
      // In the basic syntax, a star with only anchors before it is text.
      else source += isFirst && !this.isExtended ? anchor : this.repeated(anchor, true);
      isFirst &&= anchor !== undefined && !this.isExtended;
    }
    return source;
  }

  private anchor(): string | undefined {
    const { reader } = this;
    const plain = reader.take(this.isExtended ? /[$^]/y : /\$(?=$|\\[|)])/y);
    return plain?.[0] ?? ANCHORS[reader.take(/\\([<>bB`'])/y)?.[1] ?? ''];
  }

  private repeated(atom: string, needsGroup = false): string {
    let source = atom;
    for (let count = this.count(); count; count = this.count(), needsGroup = true) {
      source = (needsGroup ? `(?:${source})` : source) + count;
      if (!this.isExtended || !this.reader.skip('?')) continue;
      if (this.context.printsMatches || !/^(?:[*?]|\{0)/.test(count)) this.borrow('a ? after a repeat');
      this.prefersLongest = false;
      source += '?';
    }
    return source;
  }

  private count(): string | undefined {
    const match = this.reader.take(this.tokens.repeat);
    if (!match) return undefined;
    const [whole, least, rest = ''] = match as (string | undefined)[];
    if (least === undefined) return whole?.at(-1);
    if (least + rest === '') throw new SyntaxError('a count is empty');
    if (Math.max(Number(least), Number(rest.slice(1))) > MOST_REPEATS && !this.isExtended) {
      throw new SyntaxError(`a count is above ${MOST_REPEATS}`);
    }
    return `{${Number(least)}${rest}}`;
  }

  private atom(isFirst: boolean): string {
    const { reader } = this;
    if (reader.skip(this.tokens.open)) return this.group();
    if (reader.skip('.')) return '.';
    if (reader.skip('[')) {
      const mayBeEmpty = this.isExtended && reader.sees(/\^\][^\]]*$/y);
      const classes = gnuClasses(this.context.ignoreCase);
      return bracket(reader, { classes, escape: () => this.escapeInBrackets(), mayBeEmpty });
    }
    if (!reader.skip('\\')) return sourceOf(reader.character());
    if (!this.isExtended && reader.skip(')')) throw new SyntaxError('a \\) has no \\(');
    if (!this.isExtended && !isFirst && reader.skip('{')) throw new SyntaxError('a \\{ starts no count');
    return this.escape();
  }

  private group(): string {
    const special = this.isExtended ? this.reader.take(/\?(?:[:=!]|<[=!]|(<\w+>))/y) : undefined;
    if (special) this.borrow('(?');
    else if (this.isExtended && this.reader.sees(/\?[\w#>-]/y)) throw new SyntaxError("give -P for Perl's (? forms");
    const number = !special || special[1] ? ++this.groups : 0;
    this.depth++;
    const source = `(${special?.[0] ?? ''}${this.alternatives()})`;
    this.depth--;
    if (!this.reader.skip(this.tokens.close)) throw new SyntaxError(`a ${this.tokens.open} is not closed`);
    if (number <= 9) this.closedGroups |= 1 << number;
    return number === 0 ? `(?:${source})` : source;
  }

  private escape(): string {
    const { reader } = this;
    const set = SETS[reader.take(/[wWsS]/y)?.[0] ?? ''];
    if (set) return set;
    const digit = reader.take(/[1-9]/y)?.[0];
    if (digit && !(this.closedGroups & (1 << Number(digit)))) throw new SyntaxError(`\\${digit} follows no such group`);
    const reference = digit ?? (this.isExtended ? reader.take(/k<\w+>/y)?.[0] : undefined);
    if (reference) return `(?:\\${reference})`;
    const letter = reader.text[reader.at];
    const borrowed = this.isExtended ? javaScriptEscape(reader) : undefined;
    if (borrowed !== undefined) this.borrow(`\\${letter}`);
    return sourceOf(borrowed ?? strayEscape(reader, this.context.warn));
  }

  /** To GNU grep, a backslash between brackets is itself. */
  private escapeInBrackets(): Member {
    const { reader } = this;
    if (!this.isExtended) {
      if (reader.sees(/[dswt]/y)) this.context.warn('between brackets, -G takes \\ as plain text; give -P for escapes');
      return '\\';
    }
    // Both readings give a backslash.
    if (reader.skip('\\')) return '\\';
    const endsHere = reader.sees(/\](?!(?:\\[^]|[^[\]\\])*\[?\])/y);
    const borrowed = endsHere ? undefined : (javaScriptEscape(reader) ?? reader.take(/[^A-Za-z\d]/uy)?.[0]);
    if (borrowed === undefined) return '\\';
    this.borrow('a \\ between brackets');
    return borrowed;
  }
}

export function fromBasic(text: string, context: Context): Translation {
  return new GnuTranslator(text, false, context).translate();
}

export function fromExtended(text: string, context: Context): Translation {
  return new GnuTranslator(text, true, context).translate();
}
