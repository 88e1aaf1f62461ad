import type { AST } from '@eslint-community/regexpp';
import { atomsOf } from '../alternations';
import { CR } from '../line-bounds';
import {
  asciiCodesOf,
  asciiCodesUnder,
  type Atom,
  type Expression,
  matchesOnlyAscii,
  plainTreeOf,
} from '../syntax-tree';
import { LONGEST_SOUGHT } from './search-kernel';

/** The byte values allowed at each of some consecutive places. */
export type Shape = number[][];

/** Every match holds one of the shapes. If they are exact, a line that holds one matches. */
export interface Required {
  shapes: Shape[];
  isExact: boolean;
}

const MOST_EXPANSIONS = 128;
export const MOST_SHAPES = 32;

/** A guess at each byte's share of a log. */
export const USUAL_SHARES = Array.from({ length: 256 }, (_, byte): number => {
  const character = String.fromCharCode(byte);
  if (/[a-z\d ]/.test(character)) return 0.022;
  return /[-.,:/"=_]/.test(character) ? 0.012 : 0.002;
});

export function shareOf(set: number[], shares: ArrayLike<number>): number {
  const total = set.reduce((sum, byte) => sum + shares[byte], 0);
  return Math.min(1, total);
}

/** About how many places of a text hold one of the shapes. */
export function chanceOf(shapes: Shape[]): number {
  return shapes.reduce((sum, shape) => sum + shape.reduce((chance, set) => chance * shareOf(set, USUAL_SHARES), 1), 0);
}

/** A shape that is found wherever one of these starts. */
export function commonShape(shapes: Shape[]): Shape {
  return Array.from({ length: Math.min(...shapes.map(({ length }) => length)) }, (_, place) => {
    const sets = new Set(shapes.map((shape) => shape[place]));
    return [...new Set([...sets].flat())];
  });
}

function holds(outer: Shape, inner: Shape): boolean {
  for (let at = 0; at + inner.length <= outer.length; at++) {
    if (inner.every((set, index) => set === outer[at + index])) return true;
  }
  return false;
}

/** A shape that holds another adds nothing, and one with an empty set is never found. */
function fewest(shapes: Shape[]): Shape[] {
  const kept: Shape[] = [];
  for (const shape of shapes.toSorted((a, b) => a.length - b.length)) {
    if (shape.every((set) => set.length > 0) && !kept.some((each) => holds(shape, each))) kept.push(shape);
  }
  return kept;
}

function joined(heads: Shape[], tails: Shape[]): Shape[] | undefined {
  if (heads.length * tails.length > MOST_EXPANSIONS) return undefined;
  const all = heads.flatMap((head) => tails.map((tail) => [...head, ...tail]));
  return all.some(({ length }) => length > LONGEST_SOUGHT) ? undefined : all;
}

function repeated(once: Shape[], min: number, max: number): Shape[] | undefined {
  if (max > LONGEST_SOUGHT) return undefined;
  const all: Shape[] = [];
  let run: Shape[] | undefined = [[]];
  for (let count = 0; run; run = joined(run, once)) {
    if (count >= min) all.push(...run);
    if (count++ === max) return all;
  }
  return undefined;
}

class ShapeReader {
  private readonly codesOf: (atom: Atom) => number[];
  hasAssertion = false;

  constructor(
    private readonly flags: string,
    private readonly assumesAscii: boolean,
  ) {
    this.codesOf = asciiCodesUnder(flags);
  }

  /** All that the alternatives can match, if that is few enough shapes. */
  whole(alternatives: AST.Alternative[]): Shape[] | undefined {
    const all: Shape[] = [];
    for (const { elements } of alternatives) {
      let run: Shape[] | undefined = [[]];
      for (const element of elements) {
        const next = this.ofElement(element);
        run = next && joined(run, next);
        if (!run) return undefined;
      }
      if (all.push(...run) > MOST_EXPANSIONS) return undefined;
    }
    return all;
  }

  /** The rarest shapes of which every match holds one. At worst that is the empty shape. */
  part(alternatives: AST.Alternative[]): Shape[] {
    return alternatives.flatMap(({ elements }) => this.partOfSequence(elements));
  }

  private partOfSequence(elements: AST.Element[]): Shape[] {
    let best: Shape[] = [[]];
    let run: Shape[] = [[]];
    const consider = (shapes: Shape[]): void => {
      const few = fewest(shapes);
      if (few.length <= MOST_SHAPES && chanceOf(few) < chanceOf(best)) best = few;
    };
    for (const element of elements) {
      const next = this.ofElement(element);
      const longer = next && joined(run, next);
      if (longer?.length !== run.length) consider(run);
      if (next) run = longer ?? next;
      else if (element.type === 'Quantifier' && element.min > 0) {
        // The rounds that must be there both end one run and start the next.
        const once = this.ofElement(element.element);
        const rounds = Math.min(element.min, 16);
        const least = once && repeated(once, rounds, rounds);
        consider(least ? (joined(run, least) ?? least) : this.partOfSequence([element.element]));
        run = least ?? [[]];
      } else {
        if (element.type === 'Group' || element.type === 'CapturingGroup') consider(this.part(element.alternatives));
        run = [[]];
      }
    }
    consider(run);
    return best;
  }

  private ofElement(node: AST.Element): Shape[] | undefined {
    if (node.type === 'Backreference') return undefined;
    if (node.type === 'Group' || node.type === 'CapturingGroup') return this.whole(node.alternatives);
    if (node.type === 'Assertion') {
      this.hasAssertion = true;
      return [[]];
    }
    if (node.type === 'Quantifier') {
      const once = this.ofElement(node.element);
      return once && repeated(once, node.min, node.max);
    }
    if (this.assumesAscii || matchesOnlyAscii(node)) return [[this.codesOf(node)]];
    if (node.type !== 'Character' || this.flags.includes('i')) return undefined;
    // U+FFFD also stands for invalid bytes, and half a surrogate pair has no bytes.
    const character = String.fromCodePoint(node.value);
    return /[\ufffd\ud800-\udfff]/u.test(character) ? undefined : [[...Buffer.from(character)].map((byte) => [byte])];
  }
}

/** A CR before the LF is no part of the line. */
function mayEndInCr(shape: Shape): boolean {
  return shape.at(-1)?.includes(CR) === true;
}

/** Shapes that hold for every line but those with a Kelvin sign or a long s, or else only for ASCII lines. */
export function requiredShapes(expression: Expression, assumesAscii: boolean): Required {
  const tree = plainTreeOf(expression);
  if (!tree) return { shapes: [[]], isExact: false };
  const reader = new ShapeReader(expression.flags, assumesAscii);
  const whole = reader.whole(tree.alternatives);
  const shapes = whole && fewest(whole);
  if (!shapes || shapes.length > MOST_SHAPES) return { shapes: reader.part(tree.alternatives), isExact: false };
  return { shapes, isExact: !reader.hasAssertion && !shapes.some(mayEndInCr) };
}

/** Of the atoms of a run, those that match nothing outside ASCII under any flag. */
const ASCII_ATOM = /^(\\[^ws]|[^.kKsS\x80-\uffff])$/;

/**
 * The shapes, in ASCII, of expressions that are each a plain run of atoms. A long list of them needs no parser.
 * In any other match, one of `leads` stands right before the first character that is not ASCII, if that can be told.
 */
export function shapesOfRuns(expressions: Expression[]): (Required & { leads?: Set<number> }) | undefined {
  const known = new Map<string, number[]>();
  const shapes: Shape[] = [];
  const leadingSets = new Set<number[] | undefined>();
  for (const expression of expressions) {
    const { flags } = expression;
    const atoms = atomsOf(expression);
    if (!atoms || atoms.length > LONGEST_SOUGHT) return undefined;
    const shape: Shape = [];
    for (const atom of atoms) {
      const key = `${flags}/${atom}`;
      const codes = known.get(key) ?? asciiCodesOf(atom, flags);
      known.set(key, codes);
      if (!ASCII_ATOM.test(atom)) leadingSets.add(shape.at(-1));
      shape.push(codes);
    }
    shapes.push(shape);
  }
  const leads = leadingSets.has(undefined) ? undefined : new Set([...leadingSets].flatMap((set) => set ?? []));
  return { shapes, isExact: !shapes.some(mayEndInCr), leads };
}

/** For a literal of printable ASCII, which needs no parser. */
export function shapeOfText(text: string, ignoresCase: boolean): Required {
  const shape = Array.from(text.slice(0, LONGEST_SOUGHT), (character) => {
    const cases = ignoresCase ? new Set([character.toUpperCase(), character.toLowerCase()]) : [character];
    return Array.from(cases, (each) => each.charCodeAt(0));
  });
  return { shapes: [shape], isExact: shape.length === text.length };
}
