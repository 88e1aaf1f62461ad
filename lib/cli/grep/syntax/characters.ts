import type { Reader } from './reader';

/** `inside` goes between the brackets of a JavaScript class. */
export interface CharacterSet {
  inside: string;
  isNegated?: boolean;
}

/** One character, or a set of them. */
export type Member = string | CharacterSet;

/** Gives the set that `[:name:]` stands for. */
export type Classes = (name: string) => CharacterSet | undefined;

/** The classes that are the same in every syntax. */
export const ASCII_CLASSES = [
  ['ascii', '\\x00-\\x7f'],
  ['digit', '0-9'],
  ['xdigit', '0-9A-Fa-f'],
] as const;

const CONTROLS: Partial<Record<string, string>> = { t: '\t', n: '\n', v: '\v', f: '\f', r: '\r' };

export function sourceOf(member: Member): string {
  if (typeof member !== 'string') return `[${member.isNegated ? '^' : ''}${member.inside}]`;
  return '\\^$.*+?()[]{}|'.includes(member) ? `\\${member}` : member;
}

export function characterOf(digits: string, radix: number): string {
  const code = parseInt(digits, radix);
  if (code > 0x10ffff) throw new SyntaxError(`there is no character ${digits}`);
  return String.fromCodePoint(code);
}

/** After a backslash: the character or the set that JavaScript means, if it means one. */
export function javaScriptEscape(reader: Reader): Member | undefined {
  const set = reader.take(/[dDsSwW]|[pP]\{[\w=]+\}/y);
  if (set) return { inside: `\\${set[0]}` };
  const pair = reader.take(/u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y);
  if (pair) return characterOf(pair[1], 16) + characterOf(pair[2], 16);
  const hex = reader.take(/x[\da-fA-F]{2}|u[\da-fA-F]{4}|u\{[\da-fA-F]+\}/y);
  if (hex) return characterOf(hex[0].replace(/[xu{}]/g, ''), 16);
  const octal = reader.take(/[0-3][0-7]{0,2}|[4-7][0-7]?/y);
  if (octal) return characterOf(octal[0], 8);
  const control = reader.take(/c[A-Za-z]/y);
  if (control) return String.fromCharCode(control[0].charCodeAt(1) % 32);
  return CONTROLS[reader.take(/[tnvfr]/y)?.[0] ?? ''];
}

function posixMember(reader: Reader, classes: Classes): Member | undefined {
  const named = reader.take(/\[:(\^?)(\w+):\]/y);
  if (!named) return reader.take(/\[([.=])([^])\1\]/uy)?.[2];
  const set = classes(named[2]);
  if (!set) throw new SyntaxError(`there is no character class [:${named[2]}:]`);
  return { inside: set.inside, isNegated: (named[1] !== '') !== (set.isNegated === true) };
}

function insideOf(member: Member): string {
  return typeof member === 'string' ? member.replace(/[\\\][^-]/, '\\$&') : member.inside;
}

export interface BracketRules {
  classes: Classes;
  /** After a backslash: what it and the text that follows stand for. */
  escape: () => Member;
  /** A `]` that comes first ends the class, and is not in it. */
  mayBeEmpty?: boolean;
}

/** After a `[`: the class, read to its end. */
export function bracket(reader: Reader, { classes, escape, mayBeEmpty }: BracketRules): string {
  const bare = reader.take(/:\w+:(?=\])/y)?.[0];
  if (bare) throw new SyntaxError(`a character class is written [[${bare}]], not [${bare}]`);
  const next = (): Member => {
    if (reader.isDone) throw new SyntaxError('a [ is not closed');
    return posixMember(reader, classes) ?? (reader.skip('\\') ? escape() : reader.character());
  };
  const isNegated = reader.skip('^');
  const complements: CharacterSet[] = [];
  let inside = '';
  const add = (member: Member): void => {
    if (typeof member !== 'string' && member.isNegated) complements.push(member);
    else inside += insideOf(member);
  };
  for (let mayEnd = mayBeEmpty; !(mayEnd && reader.skip(']')); mayEnd = true) {
    const first = next();
    add(first);
    if (typeof first !== 'string' || !reader.take(/-(?!\])/y)) continue;
    const last = next();
    inside += typeof last === 'string' ? '-' : '\\-';
    add(last);
  }
  if (complements.length === 0) return sourceOf({ inside, isNegated });
  if (complements.length === 1 && inside === '') return sourceOf({ ...complements[0], isNegated: !isNegated });
  return `(?:(?${isNegated ? '!' : '='}[${inside}]|${complements.map(sourceOf).join('|')})[^])`;
}
