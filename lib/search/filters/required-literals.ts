import type { AST } from '@eslint-community/regexpp';
import { treeOf } from '../syntax-tree';

/** Texts of which every match contains at least one. */
type Needles = string[];

const MOST_ALTERNATIVES = 64;

/**
 * The runs of a text that can be looked for in UTF-8 bytes. U+FFFD also stands for invalid bytes, and half a surrogate
 * pair has no bytes. Ignoring case, only ASCII is safe.
 */
export function longestSearchableRun(text: string, ignoresCase: boolean): string {
  const runs = text.split(ignoresCase ? /[^\0-\x7f]/ : /[\ufffd\ud800-\udfff]/u);
  return runs.reduce((longest, run) => (run.length > longest.length ? run : longest));
}

function strength(needles: Needles): number {
  return Math.min(...needles.map(({ length }) => length)) - (needles.length - 1) / MOST_ALTERNATIVES;
}

function ofAlternatives(alternatives: AST.Alternative[], ignoresCase: boolean): Needles | undefined {
  const each = alternatives.map(({ elements }) => ofSequence(elements, ignoresCase));
  return each.every((needles) => needles !== undefined) ? each.flat() : undefined;
}

function ofSequence(elements: AST.Element[], ignoresCase: boolean): Needles | undefined {
  let best: Needles | undefined;
  let run = '';
  const consider = (needles: Needles | undefined): void => {
    if (needles && strength(needles) > (best ? strength(best) : 0)) best = needles;
  };
  for (const element of [...elements, undefined]) {
    if (element?.type === 'Character') {
      run += String.fromCodePoint(element.value);
      continue;
    }
    consider([longestSearchableRun(run, ignoresCase)]);
    run = '';
    if (element?.type === 'Quantifier' && element.min > 0) consider(ofSequence([element.element], ignoresCase));
    else if (element?.type === 'CapturingGroup' || (element?.type === 'Group' && !element.modifiers)) {
      consider(ofAlternatives(element.alternatives, ignoresCase));
    }
  }
  return best;
}

/** Nothing, if the expression requires no literal text. */
export function requiredLiterals(regex: RegExp): Needles | undefined {
  const { source, ignoreCase } = regex;
  if (/^[^\\^$*+?()[\]{}|]+$/.test(source)) {
    const text = longestSearchableRun(source.replaceAll('.', '\ufffd'), ignoreCase);
    return text === '' ? undefined : [text];
  }
  const tree = treeOf(regex);
  return tree && ofAlternatives(tree.alternatives, ignoreCase);
}
