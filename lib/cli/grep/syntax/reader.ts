/** What the command line says about all the patterns. */
export interface Context {
  ignoreCase: boolean;
  /** The matches themselves are printed, so it matters where each one ends. */
  printsMatches: boolean;
  warn: (message: string) => void;
}

/** A JavaScript expression for the flags `s` and `u`. */
export interface Translation {
  source: string;
  ignoresCase?: boolean;
  /** Of the matches that start at one place, the longest is meant, as in POSIX. */
  prefersLongest?: boolean;
  /** A back-reference to a group that took no part must fail. In JavaScript it matches nothing, and succeeds. */
  hasStrictReferences?: boolean;
}

/** A place in the text of a pattern. */
export class Reader {
  at = 0;

  constructor(readonly text: string) {}

  get isDone(): boolean {
    return this.at >= this.text.length;
  }

  /** `form` must be sticky. */
  sees(form: RegExp): boolean {
    form.lastIndex = this.at;
    return form.test(this.text);
  }

  /** `form` must be sticky. */
  take(form: RegExp): RegExpExecArray | undefined {
    form.lastIndex = this.at;
    const match = form.exec(this.text) ?? undefined;
    if (match) this.at = form.lastIndex;
    return match;
  }

  skip(text: string): boolean {
    const isNext = this.text.startsWith(text, this.at);
    if (isNext) this.at += text.length;
    return isNext;
  }

  character(): string {
    const code = this.text.codePointAt(this.at);
    if (code === undefined) throw new SyntaxError('it ends in a backslash');
    this.at += code > 0xffff ? 2 : 1;
    return String.fromCodePoint(code);
  }
}
