import {
  ASCII_CLASSES,
  characterOf,
  type CharacterSet,
  type Classes,
  javaScriptEscape,
  type Member,
} from './characters';
import type { Reader } from './reader';

const HORIZONTAL_SPACE = '\\t\\p{Zs}\\u180e';
export const VERTICAL_SPACE = '\\n-\\r\\x85\\u2028\\u2029';

const LETTERS: Partial<Record<string, Member>> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  h: { inside: HORIZONTAL_SPACE },
  H: { inside: HORIZONTAL_SPACE, isNegated: true },
  v: { inside: VERTICAL_SPACE },
  V: { inside: VERTICAL_SPACE, isNegated: true },
};

const PROPERTIES = new Map([
  ['L&', '\\p{LC}'],
  ['Xan', '\\p{L}\\p{N}'],
  ['Xps', '\\p{Z}\\t-\\r\\x85'],
  ['Xsp', '\\p{Z}\\t-\\r\\x85'],
  ['Xwd', '\\p{L}\\p{N}_'],
]);

const INSIDES = new Map([
  ...ASCII_CLASSES,
  ['alnum', '\\p{L}\\p{Nd}'],
  ['alpha', '\\p{L}'],
  ['blank', ' \\t'],
  ['cntrl', '\\p{Cc}'],
  ['graph', '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}'],
  ['lower', '\\p{Ll}'],
  ['print', '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Zs}'],
  ['punct', '\\p{P}\\p{S}'],
  ['space', '\\s'],
  ['upper', '\\p{Lu}'],
  ['word', '\\p{L}\\p{Nd}_'],
]);

export const PERL_CLASSES: Classes = (name) => {
  const inside = INSIDES.get(name);
  return inside === undefined ? undefined : { inside };
};

function isProperty(source: string): boolean {
  try {
    return new RegExp(source, 'u').unicode;
  } catch {
    return false;
  }
}

function property(name: string, isNegated: boolean): CharacterSet {
  const given = name.replace(':', '=');
  const capitalised = given.toLowerCase().replace(/(?<![a-z])[a-z]/g, (letter) => letter.toUpperCase());
  const forms = [given, `scx=${given}`, capitalised, `scx=${capitalised}`].map((form) => `\\p{${form}}`);
  const inside = PROPERTIES.get(name) ?? forms.find(isProperty);
  if (!inside) throw new SyntaxError(`the property \\p{${name}} is not supported`);
  return { inside, isNegated };
}

/** After a backslash: the character or the set that PCRE means. Any other letter is refused. */
export function perlEscape(reader: Reader): Member {
  const letter = LETTERS[reader.take(/[abehHvV]/y)?.[0] ?? ''];
  if (letter) return letter;
  const named = reader.take(/([pP])(?:\{(\^?)([^{}]+)\}|([A-Za-z]))/y);
  if (named) return property(named[3] || named[4], (named[1] === 'P') !== (named[2] === '^'));
  const hex = reader.take(/(?:x\{|N\{U\+)([\da-fA-F]+)\}|x([\da-fA-F]{1,2})/y);
  if (hex) return characterOf(hex[1] || hex[2], 16);
  const octal = reader.take(/o\{([0-7]+)\}|([0-7]{1,3})/y);
  if (octal) return characterOf(octal[1] || octal[2], 8);
  const control = reader.take(/c([ -~])/y);
  if (control) return String.fromCharCode(control[1].toUpperCase().charCodeAt(0) ^ 0x40);
  const unknown = /[A-Za-z]/y;
  const member = javaScriptEscape(reader);
  if (member === undefined && reader.sees(unknown)) throw new SyntaxError(`\\${reader.character()} is not supported`);
  return member ?? reader.character();
}

/** Writes each `\Q..\E` as escaped text. */
export function withoutQuotes(text: string): string {
  return text.replace(/\\Q([^]*?)(?:\\E|$)|\\E|\\c?[^]/g, (whole, quoted?: string) => {
    if (quoted === undefined) return whole === '\\E' ? '' : whole;
    return quoted.replace(/[^]/gu, (character) => `\\x{${(character.codePointAt(0) ?? 0).toString(16)}}`);
  });
}
