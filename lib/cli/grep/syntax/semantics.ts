import type { AST } from '@eslint-community/regexpp';
import { parse } from '../../../search/syntax-tree';
import type { Context, Translation } from './reader';

/** The fewest or the most characters that a part can match. */
function lengthOf(node: AST.Node, bound: 'min' | 'max'): number {
  if (node.type === 'Assertion') return 0;
  if (node.type === 'Backreference') return bound === 'min' ? 0 : Infinity;
  if (node.type === 'Quantifier') return node[bound] * lengthOf(node.element, bound) || 0;
  if (node.type === 'Alternative') return node.elements.reduce((sum, each) => sum + lengthOf(each, bound), 0);
  if (node.type !== 'Group' && node.type !== 'CapturingGroup') return 1;
  return node.alternatives.map((each) => lengthOf(each, bound)).reduce((a, b) => Math[bound](a, b));
}

/** Whether a part may try matching nothing before it tries matching something. */
function triesNothingFirst(node: AST.Node): boolean {
  if (lengthOf(node, 'min') > 0) return false;
  if (node.type === 'Quantifier') return !node.greedy || triesNothingFirst(node.element);
  if (node.type === 'Alternative') return node.elements.some(triesNothingFirst);
  if (node.type !== 'Group' && node.type !== 'CapturingGroup') return false;
  const { alternatives } = node;
  return alternatives.slice(0, -1).some((each) => lengthOf(each, 'min') === 0) || alternatives.some(triesNothingFirst);
}

/** PCRE ends a repeat at a round that matches nothing. JavaScript goes back into the round, and so may match more. */
export function hasEmptyRounds(source: string): boolean {
  const visit = (node: AST.Node): boolean => {
    if (node.type === 'Quantifier')
      return (node.max > node.min && triesNothingFirst(node.element)) || visit(node.element);
    if (node.type === 'Alternative') return node.elements.some(visit);
    return 'alternatives' in node && node.alternatives.some(visit);
  };
  return /\)[*+?{]/.test(source) && visit(parse({ source, flags: 'u' }));
}

function mayBeUnset(group: AST.CapturingGroup, reference: AST.Backreference): boolean {
  for (let node: AST.Node = group.parent; node.parent; node = node.parent) {
    if (node.start <= reference.start && reference.end <= node.end) break;
    if (node.type === 'Quantifier' && node.min === 0) return true;
    if (node.type === 'Alternative' && node.parent.alternatives.length > 1) return true;
  }
  return false;
}

function strictReference(reference: AST.Backreference, warn: Context['warn']): string {
  const { raw } = reference;
  if (reference.ambiguous) return raw;
  const group = reference.resolved;
  if (group.end > reference.start) throw new SyntaxError('a back-reference before its group ends is not supported');
  if (!mayBeUnset(group, reference)) return raw;
  // Only an empty capture can match at the end of the line.
  if (lengthOf(group, 'min') > 0) return `(?:${raw}(?![^]*$${raw}))`;
  warn('a back-reference to a group that took no part matches here, where in GNU grep it fails');
  return raw;
}

function rewritten(node: AST.Node, sorts: boolean, reference: (node: AST.Backreference) => string): string {
  const rewrite = (child: AST.Node): string => rewritten(child, sorts, reference);
  if (node.type === 'Backreference') return reference(node);
  if (node.type === 'Alternative') return node.elements.map(rewrite).join('');
  if (node.type === 'Quantifier') return rewrite(node.element) + node.raw.slice(node.element.raw.length);
  if (!('alternatives' in node) || node.type === 'ClassStringDisjunction') return node.raw;
  const { alternatives, raw, start } = node;
  const ordered = sorts ? alternatives.toSorted((a, b) => lengthOf(b, 'max') - lengthOf(a, 'max') || 0) : alternatives;
  return raw.slice(0, alternatives[0].start - start) + ordered.map(rewrite).join('|') + (node.parent ? ')' : '');
}

/**
 * Mends where JavaScript's engine answers otherwise than GNU grep's, and gives the expressions that together are the
 * pattern. Of several expressions the longest match wins, and within one the alternative that can be longest is first.
 */
export function withGnuSemantics(translation: Translation, { printsMatches, warn }: Context): string[] {
  const { source, prefersLongest, hasStrictReferences } = translation;
  const hasReferences = /\\[1-9k]/.test(source);
  const sorts = printsMatches && prefersLongest === true && !hasReferences && source.includes('|');
  if (!sorts && !(hasStrictReferences && hasReferences)) return [source];
  const tree = parse({ source, flags: 'u' });
  return (sorts ? tree.alternatives : [tree]).map((node) =>
    rewritten(node, sorts, (reference) => strictReference(reference, warn)),
  );
}
