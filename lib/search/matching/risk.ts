// Up to what length of line an engine that backtracks is sure to be quick. The measure is the number of ways in which
// it can come to one place in the pattern at one place in the line, as its time is at most that times their product.
import type { AST } from '@eslint-community/regexpp';
import { getOrMake } from '../../util/lazily';
import { type Atom, asciiCodesUnder, type Expression, matchesOnlyAscii, plainTreeOf, treeOf } from '../syntax-tree';

/** Even a repeat that never goes back takes stack for each round. */
const LONGEST_FOR_REPEAT = 2 ** 20;
/** A usual line seldom comes near its worst case, and a long one is allowed little. */
export const LONGEST_USUAL = 1024;
type Bound = [length: number, ways: number];
const SAFE: Bound[] = [
  [LONGEST_FOR_REPEAT, 64],
  ...[LONGEST_USUAL, 256, 64, 16].map((length): Bound => [length, 4096]),
];
/** At these, the worst line takes some tenths of a second. */
const BEARABLE: Bound[] = [
  [16_384, 2 ** 15],
  [4096, 2 ** 17],
  [512, 2 ** 20],
  [256, 2 ** 25],
];
/** So many ways on so short a line grow with a power of the pattern, and the worst case is as bad as its estimate. */
const UNBEARABLE: Bound = [16, 2 ** 15];
const MOST_PLAIN_CHOICES = 6;
/** Each level of nested repeats doubles the work of an estimate. */
const MOST_STEPS = 1e6;

/** A set of characters has a bit for each that is ASCII, one for all the others and the line feed, and one for none. */
const OTHERS = 1n << 128n;
const START = 2n * OTHERS;
const ANY = 2n * START - 1n;
const LINE_STARTS = START | OTHERS | (1n << 13n);

interface Arrival {
  ways: number;
  /** The characters that may have been passed last. */
  last: bigint;
}

/** Ways that pass different characters last never meet. */
function joined(one: Arrival, other: Arrival): Arrival {
  const ways = one.last & other.last ? one.ways + other.ways : Math.max(one.ways, other.ways);
  return { ways, last: one.last | other.last };
}

const knownSets = new Map<string, bigint>();
const MOST_KNOWN_SETS = 1000;

function setOf(atom: Atom, flags: string): bigint {
  if (knownSets.size > MOST_KNOWN_SETS) knownSets.clear();
  return getOrMake(knownSets, `${flags}/${atom.type === 'Character' ? atom.value : `/${atom.raw}`}`, () => {
    const codes = asciiCodesUnder(flags)(atom);
    const ascii = codes.reduce((set, code) => set | (1n << BigInt(code)), 0n);
    // With the Kelvin sign or the long s, a set also has k or s.
    if (!matchesOnlyAscii(atom)) return ascii | OTHERS;
    const takesBreak = atom.type === 'Character' ? atom.value === 0x0a : new RegExp(atom.raw, flags).test('\n');
    return takesBreak ? ascii | OTHERS : ascii;
  });
}

class Estimate {
  most = 1;
  hasOpenRepeat = false;
  private steps = 0;

  /** Without `flags`, any two atoms are taken to overlap. */
  constructor(
    private readonly length: number,
    private readonly flags: string | undefined,
  ) {}

  /** `isFinal`: nothing follows that could fail. */
  through(alternatives: AST.Alternative[], from: Arrival, isBackward: boolean, isFinal = false): Arrival {
    const arrivals = alternatives.map(({ elements }) =>
      (isBackward ? elements.toReversed() : elements).reduce((arrival, element, at) => {
        const next = this.past(element, arrival, isBackward, isFinal && at === elements.length - 1);
        this.most = Math.max(this.most, next.ways);
        return next;
      }, from),
    );
    return isFinal ? from : arrivals.reduce(joined);
  }

  private past(node: AST.Element, from: Arrival, isBackward: boolean, isFinal = false): Arrival {
    const { ways } = from;
    if (++this.steps > MOST_STEPS) throw new RangeError('The pattern is nested too deep');
    if (node.type === 'Group' || node.type === 'CapturingGroup')
      return this.through(node.alternatives, from, isBackward, isFinal);
    if (node.type === 'Quantifier') return this.pastRepeat(node, from, isBackward, isFinal);
    if (node.type === 'Backreference') return { ways: ways * this.length, last: ANY };
    if (node.type !== 'Assertion') return { ways, last: this.flags === undefined ? ANY : setOf(node, this.flags) };
    // The classes of a plain lookaround, such as that of a whole word, are slow to compile and tell nothing.
    if ('alternatives' in node && /[*+?{|\\]/.test(node.raw.slice(3).replace(/\[[^\]]*\]/g, '')))
      this.through(node.alternatives, { ways, last: ANY }, node.kind === 'lookbehind');
    if (node.kind !== 'start' || isBackward || this.flags === undefined) return from;
    return { ways, last: this.flags.includes('m') ? LINE_STARTS : START };
  }

  private pastRepeat(
    { element, min, max }: AST.Quantifier,
    from: Arrival,
    isBackward: boolean,
    isFinal: boolean,
  ): Arrival {
    this.hasOpenRepeat ||= max > LONGEST_USUAL;
    // What a last repeat of one character passes is part of the match, and is not passed again.
    if (isFinal && element.type.startsWith('Character')) return from;
    const first = this.past(element, from, isBackward);
    const rounds = Math.max(min, Math.min(max, this.length));
    const growth = rounds > 1 ? this.past(element, { ways: 1, last: first.last }, isBackward).ways : 1;
    // A repeat that cannot match what comes before it is entered only at the start of a run.
    const entries = from.last & first.last || growth > 1 ? rounds - Math.max(min, 1) + 1 : 1;
    const repeated = { ways: first.ways * growth ** (rounds - 1) * Math.max(1, entries), last: first.last };
    // A lookaround's ways show in no arrival, and it is tried anew in each round.
    if (rounds > 1 && /\(\?<?[=!]/.test(element.raw)) this.past(element, repeated, isBackward);
    return min === 0 ? joined(from, repeated) : repeated;
  }
}

/** A test that needs no parser. If it fails, no line is too long. */
export function mayBacktrack({ source }: Expression): boolean {
  return /[*+]|,\d*\}|\)\{/.test(source) || source.split(/[?|]/).length > MOST_PLAIN_CHOICES + 1;
}

export interface Lengths {
  /** V8 is quick on any line up to this. */
  safe: number;
  /** It is quick on most lines up to this, and gets through all. */
  bearable: number;
}

export function lengthsFor(expression: Expression): Lengths {
  const plain = plainTreeOf(expression);
  const tree = plain ?? treeOf(expression);
  const none = { safe: 0, bearable: 0 };
  // Under `v`, a class may be a choice of strings.
  if (!tree || (expression.flags.includes('v') && /\\q|Emoji/.test(expression.source))) return none;
  const estimateFor = (length: number): Estimate => {
    const estimate = new Estimate(length, plain && expression.flags.replace(/[^imsu]/g, ''));
    estimate.through(tree.alternatives, { ways: 1, last: ANY }, false, true);
    return estimate;
  };
  const holds = ([length, ways]: Bound): boolean => estimateFor(length).most <= ways;
  try {
    if (!holds(UNBEARABLE)) return none;
    let safe = SAFE.find(holds)?.[0] ?? 0;
    if (safe === LONGEST_FOR_REPEAT && !estimateFor(safe).hasOpenRepeat) safe = Infinity;
    return { safe, bearable: BEARABLE.find((bound) => bound[0] > safe && holds(bound))?.[0] ?? safe };
  } catch (error) {
    if ((error as Error).name !== 'RangeError') throw error;
    return none;
  }
}
