import type { AST } from '@eslint-community/regexpp';
import { asciiCodesUnder, type Expression, hexEscape, plainTreeOf } from './syntax-tree';

function spelled(code: number): string {
  const character = String.fromCharCode(code);
  return /\w/.test(character) ? character : hexEscape(code);
}

function classOf(codes: number[]): string {
  if (codes.length === 1) return spelled(codes[0]);
  // Short, as V8 does not optimise a long source.
  if (codes.length === 127) return '[^\\n]';
  const ranges = codes.map((code, at) => {
    if (codes[at - 1] !== code - 1) return spelled(code);
    return codes[at + 1] === code + 1 ? '' : `-${spelled(code)}`;
  });
  return `[${ranges.join('')}]`;
}

/**
 * An expression that answers alike on an ASCII line, with no Unicode class to slow it. It never passes a line feed and
 * takes one for an end of the text, so it can also run over many lines at once.
 */
export function asciiFormOf(expression: Expression): RegExp | undefined {
  const { flags } = expression;
  const tree = plainTreeOf(expression);
  const codesOf = asciiCodesUnder(flags);
  const either = (alternatives: AST.Alternative[]): string =>
    alternatives.map(({ elements }) => elements.map(rewrite).join('')).join('|');

  function rewrite(node: AST.Element): string {
    if ('alternatives' in node)
      return `${node.raw.slice(0, node.alternatives[0].start - node.start)}${either(node.alternatives)})`;
    if (node.type === 'Quantifier') return rewrite(node.element) + node.raw.slice(node.element.raw.length);
    if (node.type === 'Backreference') return `(?:${node.raw})`;
    if (node.type !== 'Assertion') return classOf(codesOf(node));
    if (node.kind === 'word' || flags.includes('m')) return node.raw;
    return node.kind === 'start' ? '(?<![^\\n])' : '(?![^\\n])';
  }

  try {
    return tree && new RegExp(either(tree.alternatives), `${flags.replace(/[^im]/g, '')}g`);
  } catch {
    // Nested too deep for the stack.
    return undefined;
  }
}
