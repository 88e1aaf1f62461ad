// An expression as a graph of steps, in which no circle can be gone round without passing a character.
import type { AST } from '@eslint-community/regexpp';
import { getOrMake } from '../../util/lazily';
import { type Atom, type Expression, treeOf } from '../syntax-tree';

const MOST_STEPS = 100_000;

/** `set`, `next` and the other numbers are indexes. */
export type Step =
  | { kind: 'fail' | 'match' }
  | { kind: 'character'; next: number; set: number }
  | { kind: 'choice'; next: number; otherwise: number }
  | { kind: 'behind'; next: number; set: number; isNegated: boolean }
  | { kind: 'ahead'; next: number; inner: number; isNegated: boolean }
  | { kind: 'open' | 'close' | 'forget'; next: number; name: string };

export interface Program {
  steps: Step[];
  start: number;
  /** Each tests one character, so that V8 alone decides what a class or a letter in either case is. */
  sets: RegExp[];
  /** Of the groups, in their order. */
  names: string[];
}

const [FAIL, MATCH] = [0, 1];

/**
 * Gives the first step of a part of the expression, from the step to go on at if the part matches nothing. That differs
 * from the usual one inside a repeat, where JavaScript fails a round that has matched nothing.
 */
type Part = (ifEmpty: number) => number;
type Build = (next: number) => Part;

class Unsupported extends Error {}

function namesIn(node: AST.Node): string[] {
  if (node.type === 'Quantifier') return namesIn(node.element);
  if (node.type === 'Alternative') return node.elements.flatMap(namesIn);
  const inner = 'alternatives' in node ? node.alternatives.flatMap(namesIn) : [];
  return node.type === 'CapturingGroup' && node.name !== null ? [node.name, ...inner] : inner;
}

function modified(flags: string, { modifiers }: AST.Group): string {
  const [added, removed] = [modifiers?.add.raw ?? '', modifiers?.remove?.raw ?? ''];
  return 'imsuv'.replace(/./g, (flag) => ((flags + added).includes(flag) && !removed.includes(flag) ? flag : ''));
}

function sourceOf(atom: Atom, flags: string): string {
  if (atom.type !== 'Character') {
    if (flags.includes('v') && /\\q|Emoji/.test(atom.raw)) throw new Unsupported();
    return atom.raw;
  }
  // Out of its place, `\1` or `\c` could mean something else.
  const digits = atom.value.toString(16).padStart(4, '0');
  return atom.value > 0xffff ? `\\u{${digits}}` : `\\u${digits}`;
}

class Builder {
  readonly steps: Step[] = [{ kind: 'fail' }, { kind: 'match' }];
  readonly sets: RegExp[] = [];
  private readonly setIndexes = new Map<string, number>();
  private partsBuilt = 0;

  either(alternatives: AST.Alternative[], flags: string): Build {
    return this.choice(alternatives.map(({ elements }) => this.chain(elements.map((each) => this.of(each, flags)))));
  }

  private add(step: Step): number {
    if (this.steps.length > MOST_STEPS) throw new Unsupported();
    return this.steps.push(step) - 1;
  }

  private setOf(source: string, flags: string): number {
    return getOrMake(this.setIndexes, `${flags}/${source}`, () => this.sets.push(new RegExp(source, flags)) - 1);
  }

  private choice(builds: Build[]): Build {
    return (next) => {
      const parts = builds.map((build) => build(next));
      return (ifEmpty) =>
        parts
          .map((part) => part(ifEmpty))
          .reduceRight((otherwise, first) => this.add({ kind: 'choice', next: first, otherwise }));
    };
  }

  private chain(builds: Build[]): Build {
    return (last) => {
      let next = last;
      const parts = builds.toReversed().map((build) => {
        if (++this.partsBuilt > 10 * MOST_STEPS) throw new Unsupported();
        const [part, known] = [build(next), new Map<number, number>()];
        const shared: Part = (ifEmpty) => getOrMake(known, ifEmpty, () => part(ifEmpty));
        next = shared(next);
        return shared;
      });
      return (ifEmpty) => parts.reduce((step, part) => part(step), ifEmpty);
    };
  }

  private character(source: string, flags: string): Build {
    const set = this.setOf(source, flags);
    return (next) => {
      const step = this.add({ kind: 'character', next, set });
      return () => step;
    };
  }

  private behind(source: string, flags: string, isNegated: boolean): Build {
    const set = this.setOf(source, flags);
    return () => (next) => this.add({ kind: 'behind', next, set, isNegated });
  }

  private ahead(build: Build, isNegated: boolean): Build {
    const inner = build(MATCH)(MATCH);
    return () => (next) => this.add({ kind: 'ahead', next, inner, isNegated });
  }

  private mark(kind: 'open' | 'close' | 'forget', name: string): Build {
    return () => (next) => this.add({ kind, next, name });
  }

  private of(node: AST.Element, flags: string): Build {
    if (node.type === 'Backreference') throw new Unsupported();
    if (node.type === 'Assertion') return this.assertion(node, flags);
    if (node.type === 'Quantifier') return this.repeat(node, flags);
    if (node.type === 'Group') return this.either(node.alternatives, modified(flags, node));
    if (node.type !== 'CapturingGroup') return this.character(sourceOf(node, flags), flags);
    const inner = this.either(node.alternatives, flags);
    return node.name === null
      ? inner
      : this.chain([this.mark('open', node.name), inner, this.mark('close', node.name)]);
  }

  private assertion(node: AST.Assertion, flags: string): Build {
    if (node.kind === 'lookahead') {
      if (!node.negate && namesIn(node).length > 0) throw new Unsupported();
      return this.ahead(this.either(node.alternatives, flags), node.negate);
    }
    if (node.kind === 'lookbehind') {
      const atoms = node.alternatives.map(({ elements }) => {
        if (elements.length !== 1 || !elements[0].type.includes('Character')) throw new Unsupported();
        return sourceOf(elements[0] as Atom, flags);
      });
      return this.behind(atoms.join('|'), flags, node.negate);
    }
    if (node.kind === 'word') {
      const side = (isAfterWord: boolean): Build =>
        this.chain([
          this.behind('\\w', flags, !isAfterWord),
          this.ahead(this.character('\\w', flags), isAfterWord !== node.negate),
        ]);
      return this.choice([side(true), side(false)]);
    }
    const inLine = flags.includes('m') ? '[^\\n\\r\\u2028\\u2029]' : '[^]';
    return node.kind === 'start' ? this.behind(inLine, '', true) : this.ahead(this.character(inLine, ''), true);
  }

  private repeat({ element, min, max, greedy }: AST.Quantifier, flags: string): Build {
    if ((max === Infinity ? min : max) > MOST_STEPS) throw new Unsupported();
    const round = this.chain([...namesIn(element).map((name) => this.mark('forget', name)), this.of(element, flags)]);
    const choice = (more: number, done: number): Step =>
      greedy ? { kind: 'choice', next: more, otherwise: done } : { kind: 'choice', next: done, otherwise: more };
    const optional: Build = (next) => {
      let more = FAIL;
      if (max === Infinity) {
        const again = this.add({ kind: 'fail' });
        more = round(again)(FAIL);
        this.steps[again] = choice(more, next);
        return (ifEmpty) => (ifEmpty === next ? again : this.add(choice(more, ifEmpty)));
      }
      for (let count = min; count < max; count++) more = round(count > min ? this.add(choice(more, next)) : next)(FAIL);
      return (ifEmpty) => (max > min ? this.add(choice(more, ifEmpty)) : ifEmpty);
    };
    return this.chain([...Array<Build>(min).fill(round), optional]);
  }
}

/**
 * Nothing, for an expression that is huge or has a back-reference, a lookbehind of more than one character, a named
 * group in a lookahead or a class of strings.
 */
export function programOf(expression: Expression): Program | undefined {
  const tree = treeOf(expression);
  if (!tree) return undefined;
  const builder = new Builder();
  try {
    const start = builder.either(tree.alternatives, expression.flags.replace(/[^imsuv]/g, ''))(MATCH)(MATCH);
    return { steps: builder.steps, sets: builder.sets, start, names: namesIn(tree) };
  } catch (error) {
    if (error instanceof Unsupported || (error as Error).name === 'RangeError') return undefined;
    throw error;
  }
}
