// Whether a pattern has to do with line breaks.
import type { AST } from '@eslint-community/regexpp';
import { type Atom, plainTreeOf, treeOf } from './syntax-tree';

function isOnlyBreak(atom: Atom | AST.CharacterClassElement): boolean {
  if (atom.type === 'Character') return atom.value === 0x0a;
  return atom.type === 'CharacterClass' && !atom.negate && atom.elements.length > 0 && atom.elements.every(isOnlyBreak);
}

function allNeedBreak(alternatives: AST.Alternative[]): boolean {
  return alternatives.every(({ elements }) => elements.some(needsBreak));
}

function needsBreak(part: AST.Element): boolean {
  if (part.type === 'Quantifier') return part.min > 0 && needsBreak(part.element);
  if ('alternatives' in part) return !('negate' in part && part.negate) && allNeedBreak(part.alternatives);
  return (part.type === 'Character' || part.type === 'CharacterClass') && isOnlyBreak(part);
}

/** It matches no single line. */
export function mustSpanLines(pattern: string | RegExp): boolean {
  if (typeof pattern === 'string') return pattern.includes('\n');
  const tree = treeOf(pattern);
  return tree !== undefined && allNeedBreak(tree.alternatives);
}

/** If not, it matches a text just where it matches one of its lines. */
export function maySpanLines(pattern: string | RegExp): boolean {
  if (typeof pattern === 'string') return pattern.includes('\n');
  const flags = pattern.flags.replace(/[^su]/g, '');
  const anyTakesBreak = ({ alternatives }: { alternatives: AST.Alternative[] }): boolean =>
    alternatives.some(({ elements }) => elements.some(takesBreak));
  const takesBreak = (part: AST.Element): boolean => {
    if (part.type === 'Quantifier') return takesBreak(part.element);
    if ('alternatives' in part) return anyTakesBreak(part);
    if (part.type === 'Assertion' || part.type === 'Backreference') return false;
    return part.type === 'Character' ? part.value === 0x0a : new RegExp(part.raw, flags).test('\n');
  };
  const tree = plainTreeOf(pattern);
  return !tree || anyTakesBreak(tree);
}
