import type { Expression } from '../syntax-tree';

/** How the names start of the empty groups that stand for Perl's `\K`. */
export const KEEP_MARK = 'keep$';

export function hasKeepMark({ source }: Expression): boolean {
  return source.includes(`(?<${KEEP_MARK}`);
}

export type Span = [start: number, end: number];

export interface Match {
  readonly start: number;
  /** This and what follows may be worked out only when asked for. */
  readonly end: number;
  /** The texts of the named groups. */
  readonly groups?: Record<string, string | undefined> | undefined;
  /** Their places, given at least where there is a keep mark. */
  readonly spans?: Record<string, Span | undefined> | undefined;
}

/** Gives the first match in one line that starts at or after `from`, which never goes back. */
export type Cursor = (from: number) => Match | undefined;

export function isInsidePair(text: string, at: number): boolean {
  return at > 0 && at < text.length && (text.codePointAt(at - 1) as number) > 0xffff;
}

/** Where to look for the next match. */
export function placeAfter(line: string, start: number, end: number): number {
  return end > start ? end : start + (isInsidePair(line, start + 1) ? 2 : 1);
}

/** As `test`. Under Unicode rules, V8 also finds empty matches between the halves of a surrogate pair, which do not count. */
export function testFrom(expression: RegExp, line: string, from: number): boolean {
  for (expression.lastIndex = from; expression.test(line); expression.lastIndex++)
    if (!isInsidePair(line, expression.lastIndex) || !/[uv]/.test(expression.flags)) return true;
  return false;
}

/** As `exec`, with the rule of `testFrom`. */
export function matchFrom(expression: RegExp, line: string, from: number): Match | undefined {
  expression.lastIndex = from;
  for (let found; (found = expression.exec(line)); expression.lastIndex++) {
    if (!isInsidePair(line, found.index) || !/[uv]/.test(expression.flags))
      return { start: found.index, end: expression.lastIndex, groups: found.groups, spans: found.indices?.groups };
  }
  return undefined;
}
