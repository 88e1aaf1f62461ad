import type { AST } from '@eslint-community/regexpp';
import { getOrMake } from '../util/lazily';

export type Expression = Pick<RegExp, 'source' | 'flags'>;

/** For a class: what words are made of, which is `_` and what glibc's `iswalnum` takes. */
export const WORD = '\\p{Alpha}\\p{Nd}_';

export function parse({ source, flags }: Expression): AST.Pattern {
  const { RegExpParser } = require('@eslint-community/regexpp') as typeof import('@eslint-community/regexpp');
  const mode = { unicode: flags.includes('u'), unicodeSets: flags.includes('v') };
  return new RegExpParser().parsePattern(source, 0, source.length, mode);
}

/** Nothing, for syntax that is newer than the parser or nested too deep. */
export function treeOf(expression: Expression): AST.Pattern | undefined {
  try {
    return parse(expression);
  } catch {
    return undefined;
  }
}

/**
 * As `treeOf`, if each atom can be read alone. Modifiers change the flags within, and a class under the `v` flag can
 * match several characters.
 */
export function plainTreeOf(expression: Expression): AST.Pattern | undefined {
  return expression.flags.includes('v') || /\(\?[ims-]+:/.test(expression.source) ? undefined : treeOf(expression);
}

/** A part of an expression that matches one character. */
export type Atom = AST.Character | AST.CharacterClass | AST.CharacterSet | AST.ExpressionCharacterClass;

const ASCII_IN_LINES = String.fromCharCode(...Array(128).keys()).replace('\n', '');

/** The ASCII codes that an atom matches within a line, as the engine itself tells them. */
export function asciiCodesOf(source: string, flags: string): number[] {
  const found = ASCII_IN_LINES.match(new RegExp(source, `${flags.replace(/[^isuv]/g, '')}g`));
  return (found ?? []).map((each) => each.charCodeAt(0));
}

/** As `asciiCodesOf`, for the atoms of a tree. Equal atoms get the same array. */
export function asciiCodesUnder(flags: string): (atom: Atom) => number[] {
  const known = new Map<string, number[]>();
  return (atom) => {
    const isAscii = atom.type === 'Character' && atom.value < 128;
    // Out of its place, `\1` or `\c` could mean something else.
    const source = isAscii ? hexEscape(atom.value) : atom.raw;
    return getOrMake(known, source, () => asciiCodesOf(source, flags));
  };
}

/** Leaving aside that k and s can match two signs outside ASCII. */
export function matchesOnlyAscii(node: Atom | AST.CharacterClassElement): boolean {
  if (node.type === 'Character') return node.value < 128;
  if (node.type === 'CharacterClassRange') return node.max.value < 128;
  if (node.type === 'CharacterSet') return (node.kind === 'digit' || node.kind === 'word') && !node.negate;
  return node.type === 'CharacterClass' && !node.negate && node.elements.every(matchesOnlyAscii);
}

export function hexEscape(code: number): string {
  return `\\x${code.toString(16).padStart(2, '0')}`;
}
