import { isAscii } from 'node:buffer';
import { KiB } from '../../options/limits';
import type { Finder } from './candidates';
import { KernelCandidates, type SearchKernel } from './search-kernel';
import { commonShape, MOST_SHAPES, type Shape, shareOf, USUAL_SHARES } from './shapes';

const SAMPLE = 8 * KiB;
const PROBES = 3;
const CASE_BIT = 0x20;
/** A pair of bytes that is more common than this stops the search too often. */
const RARE_PAIR = 1 / 4000;

/** The literal kernel looks at no more of a literal. */
const LONGEST_LITERAL = 32;
const SHORTEST_LONG = 6;

/** Each byte's share of the text, as the sample and the usual shares tell it together. */
function sharesIn(sample: Buffer): number[] {
  const shares = USUAL_SHARES.map((share) => share / 2);
  for (const byte of sample.subarray(0, SAMPLE)) shares[byte] += 0.5 / SAMPLE;
  return shares;
}

/** As the kernel numbers what a shape in a line proves. */
const PROOFS = { nothing: 0, match: 1, matchIfWord: 2 };

export type Proof = keyof typeof PROOFS;

/** How to look for shapes: where each is probed, and the kernel's function. */
interface Probing {
  anchors: number[];
  second: number;
  third: number;
  find: (length: number) => number;
}

/** Gives the kernel the sets of a shape, as a byte of 0 or 1 for each value at each place. */
function add(kernel: SearchKernel, shape: Shape, anchor: number, second: number, third: number): void {
  const window = kernel.window().fill(0, 0, shape.length * 256);
  for (let place = 0; place < shape.length; place++) for (const byte of shape[place]) window[place * 256 + byte] = 1;
  kernel.exports.addShape(shape.length, anchor, second, third);
}

/** The byte to compare with and the bit to set first, for a set of one byte or of one letter's two cases. */
function asOneByte(set: number[]): [byte: number, fold: number] | undefined {
  if (set.length === 1) return [set[0], 0];
  return set.length === 2 && (set[0] ^ set[1]) === CASE_BIT ? [set[0] | CASE_BIT, CASE_BIT] : undefined;
}

/** Probes the same places of every shape. */
function probeAlike({ exports }: SearchKernel, shapes: Shape[], shares: number[]): Probing {
  const shape = commonShape(shapes);
  const share = (place: number): number => shareOf(shape[place], shares);
  const byRarity = [...shape.keys()].sort((a, b) => share(a) - share(b));
  const rarest = (count: number): number[] => byRarity.slice(0, count).sort((a, b) => a - b);
  const [left, right = left] = rarest(2);
  const [a, b] = [asOneByte(shape[left]), asOneByte(shape[right])];
  if (a && b && (shape.length < PROBES || share(left) * share(right) < RARE_PAIR)) {
    const find = (length: number): number => exports.findByPair(length, a[0], a[1], right - left, b[0], b[1]);
    return { anchors: shapes.map(() => left), second: 0, third: 0, find };
  }
  const places = rarest(PROBES);
  const [, second = 0, third = second] = places.map((place) => place - places[0]);
  const find = (length: number): number => exports.findByNibbles(length, second, third);
  return { anchors: shapes.map(() => places[0]), second, third, find };
}

/** Probes each shape at its rarest three places in a row. */
function probeEach({ exports }: SearchKernel, shapes: Shape[], shares: number[]): Probing {
  const anchors = shapes.map((shape) => {
    const chances = Array.from({ length: Math.max(1, shape.length - PROBES + 1) }, (_, at) =>
      shape.slice(at, at + PROBES).reduce((chance, set) => chance * shareOf(set, shares), 1),
    );
    return chances.indexOf(Math.min(...chances));
  });
  return { anchors, second: 1, third: 2, find: (length) => exports.findByNibbles(length, 1, 2) };
}

/** The offsets from the anchor that any shape reaches, those first that are likely to rule out the most shapes. */
function offsetsToCheck(shapes: Shape[], { anchors, second, third }: Probing, shares: number[]): number[] {
  const before = Math.max(...anchors);
  const after = Math.max(...shapes.map(({ length }, index) => length - anchors[index]));
  const ranked = Array.from({ length: before + after }, (_, step) => {
    const offset = step - before;
    const counts = new Map<number[] | undefined, number>();
    shapes.forEach((shape, index) => {
      const set = shape[anchors[index] + offset];
      counts.set(set, (counts.get(set) ?? 0) + 1);
    });
    const allowing = shares.map(() => counts.get(undefined) ?? 0);
    for (const [set = [], count] of counts) for (const byte of set) allowing[byte] += count;
    // The most shapes that one byte leaves, and among equals the chance of any. A probe has already passed.
    const allowed = [...counts.keys()].flatMap((set) => set ?? []);
    const chance = [0, second, third].includes(offset) ? 1 : shareOf(allowed, shares);
    return { offset, survivors: Math.max(...allowing) + chance / 2 };
  });
  return ranked.sort((a, b) => a.survivors - b.survivors).map(({ offset }) => offset);
}

/** For a few shapes or many alike, none of them empty. The sample decides only which places are compared first. */
export function shapeFinder(kernel: SearchKernel, shapes: Shape[], proof: Proof, sample: Buffer): Finder {
  if (shapes.length === 0) return () => [];
  const probe = shapes.length === 1 || shapes.length > MOST_SHAPES ? probeAlike : probeEach;
  const shares = sharesIn(sample);
  const probing = probe(kernel, shapes, shares);
  const { anchors, second, third, find } = probing;
  const offsets = offsetsToCheck(shapes, probing, shares);
  kernel.window().set(offsets);
  kernel.exports.prepareShapes(shapes.length, offsets.length, PROOFS[proof]);
  for (const [index, shape] of shapes.entries()) add(kernel, shape, anchors[index], second, third);
  return (bytes) => [new KernelCandidates(bytes, kernel, find)];
}

/** For any number of texts, none of them empty. It ignores the case of ASCII letters. */
export function literalFinder(kernel: SearchKernel, texts: string[]): Finder {
  const { exports } = kernel;
  const lengths = texts.map((text) => Math.min(Buffer.byteLength(text), LONGEST_LITERAL));
  const tiers = [
    lengths.filter((length) => length < SHORTEST_LONG),
    lengths.filter((length) => length >= SHORTEST_LONG),
  ];
  const [short, long] = tiers.map((tier) => tier.reduce((a, b) => Math.min(a, b), LONGEST_LITERAL));
  exports.prepareLiterals(texts.length, short, long);
  const window = kernel.window();
  for (const [index, text] of texts.entries()) {
    window.write(text);
    exports.addLiteral(lengths[index]);
  }
  const finds = [false, true]
    .filter((_, tier) => tiers[tier].length > 0)
    .map((areLong) => (length: number) => exports.findLiterals(length, areLong));
  return (bytes) => finds.map((find) => new KernelCandidates(bytes, kernel, find));
}

/** Finds the bytes that are not ASCII; with `leads`, only those right after one of these. */
export function nonAsciiFinder(kernel: SearchKernel, leads?: Set<number>): Finder {
  if (leads) for (let byte = 0; byte < 256; byte++) if (!leads.has(byte)) kernel.exports.ignoreNonAsciiAfter(byte);
  const find = (length: number): number => kernel.exports.findNonAscii(length);
  return (bytes) => (isAscii(bytes) ? [] : [new KernelCandidates(bytes, kernel, find)]);
}
