// Joins many patterns into few expressions.
import { groupsOf } from '../util/groups';
import type { Expression } from './syntax-tree';

/** V8 stops optimising an expression whose source is much longer than this many make it. */
const SEQUENCES_PER_EXPRESSION = 1000;
const FEWEST_WORTH_JOINING = 8;
const LONGEST_SEQUENCE = 256;
/** One character: a plain one, an escaped mark, or a wildcard as our syntaxes spell it. */
const ATOM = /[^\\^$*+?()[\]{}|\ud800-\udfff]|\\[!-/:-@[-^{-~]|\\[dws]|\[\^\\n\]/gy;

export function escapeLiteral(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
}

/** Longest first, so that the longest literal at a place is the one that matches. */
export function alternationOf(literals: string[]): string {
  return literals
    .toSorted((a, b) => b.length - a.length)
    .map(escapeLiteral)
    .join('|');
}

/** The atoms of an expression that is nothing but a run of them, such as an address whose dots are not escaped. */
export function atomsOf({ source }: Expression): string[] | undefined {
  const atoms = source.length <= LONGEST_SEQUENCE ? source.match(ATOM) : null;
  return atoms?.join('') === source ? atoms : undefined;
}

/** Spells a common start once, so that the engine tries it once. */
function trieOf(sequences: string[][], depth: number): string {
  if (sequences.length === 1) return sequences[0].slice(depth).join('');
  const branches = Array.from(
    groupsOf(sequences, (atoms) => atoms.at(depth) ?? ''),
    ([atom, group]) => atom && atom + trieOf(group, depth + 1),
  );
  return branches.length === 1 ? branches[0] : `(?:${branches.join('|')})`;
}

/**
 * Expressions of which one matches wherever one of these does. With `keepsLengths` only runs of one length are joined,
 * so that the longest match at a place is still found.
 */
export function joinSequences(regexes: RegExp[], keepsLengths: boolean): Expression[] {
  if (regexes.length < FEWEST_WORTH_JOINING) return regexes;
  const parsed = regexes.map((regex) => ({ regex, atoms: atomsOf(regex) ?? [] }));
  const joined: Expression[] = parsed.filter(({ atoms }) => atoms.length === 0).map(({ regex }) => regex);
  const sequences = parsed
    .filter(({ atoms }) => atoms.length > 0)
    .sort((a, b) => (a.regex.source < b.regex.source ? -1 : 1));
  const groups = groupsOf(sequences, ({ regex, atoms }) => regex.flags + (keepsLengths ? String(atoms.length) : ''));
  for (const group of groups.values()) {
    for (let at = 0; at < group.length; at += SEQUENCES_PER_EXPRESSION) {
      const some = group.slice(at, at + SEQUENCES_PER_EXPRESSION).map(({ atoms }) => atoms);
      joined.push({ source: trieOf(some, 0), flags: group[0].regex.flags });
    }
  }
  return joined;
}
