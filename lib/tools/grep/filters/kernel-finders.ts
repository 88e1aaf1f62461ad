import { isAscii } from 'node:buffer';
import { KiB } from '../../../limits';
import type { Finder } from './candidates';
import type { SearchKernel } from './search-kernel';
import { type Required, type Shape, shareOf, USUAL_SHARES } from './shapes';

const SAMPLE = 8 * KiB;
const PROBES = 3;
const CASE_BIT = 0x20;
/** A pair of bytes that is more common than this stops the search too often. */
const RARE_PAIR = 1 / 4000;

/** The literal kernel looks at no more of a literal, and hashes at most `WIDEST` bytes of it at first. */
const LONGEST_LITERAL = 32;
const WIDEST = 8;
const SHORTEST_LONG = 6;

/** Each byte's share of the text, as the sample and the usual shares tell it together. */
function sharesIn(sample: Buffer): number[] {
  const shares = USUAL_SHARES.map((share) => share / 2);
  for (const byte of sample.subarray(0, SAMPLE)) shares[byte] += 0.5 / SAMPLE;
  return shares;
}

function add(kernel: SearchKernel, shape: Shape, anchor: number, second: number, third: number): void {
  const window = kernel.window().fill(0, 0, shape.length * 256);
  for (const [place, set] of shape.entries()) for (const byte of set) window[place * 256 + byte] = 1;
  kernel.exports.addShape(shape.length, anchor, second, third);
}

/** The byte to compare with and the bit to set first, for a set of one byte or of one letter's two cases. */
function asOneByte(set: number[]): [byte: number, fold: number] | undefined {
  if (set.length === 1) return [set[0], 0];
  return set.length === 2 && (set[0] ^ set[1]) === CASE_BIT ? [set[0] | CASE_BIT, CASE_BIT] : undefined;
}

function findOne(kernel: SearchKernel, shape: Shape, shares: number[]): (length: number) => number {
  const { exports } = kernel;
  const share = (place: number): number => shareOf(shape[place], shares);
  const byRarity = [...shape.keys()].sort((a, b) => share(a) - share(b));
  const rarest = (count: number): number[] => byRarity.slice(0, count).sort((a, b) => a - b);
  const [left, right = left] = rarest(2);
  const [a, b] = [asOneByte(shape[left]), asOneByte(shape[right])];
  if (a && b && (shape.length < PROBES || share(left) * share(right) < RARE_PAIR)) {
    add(kernel, shape, left, 0, 0);
    return (length) => exports.findByPair(length, a[0], a[1], right - left, b[0], b[1]);
  }
  const [anchor, second = anchor, third = second] = rarest(PROBES);
  add(kernel, shape, anchor, second - anchor, third - anchor);
  return (length) => exports.findByNibbles(length, second - anchor, third - anchor);
}

function findSeveral(kernel: SearchKernel, shapes: Shape[], shares: number[]): (length: number) => number {
  for (const shape of shapes) {
    const chances = Array.from({ length: Math.max(1, shape.length - PROBES + 1) }, (_, at) =>
      shape.slice(at, at + PROBES).reduce((chance, set) => chance * shareOf(set, shares), 1),
    );
    add(kernel, shape, chances.indexOf(Math.min(...chances)), 1, 2);
  }
  return (length) => kernel.exports.findByNibbles(length, 1, 2);
}

/** For a few shapes, none of them empty. The sample decides only which of their places are compared first. */
export function shapeFinder(kernel: SearchKernel, { shapes, isExact }: Required, sample: Buffer): Finder {
  if (shapes.length === 0) return () => [];
  const shares = sharesIn(sample);
  const find = shapes.length === 1 ? findOne(kernel, shapes[0], shares) : findSeveral(kernel, shapes, shares);
  return (bytes) => [kernel.candidates(bytes, find, isExact)];
}

/** For any number of texts, none of them empty. It ignores the case of ASCII letters. */
export function literalFinder(kernel: SearchKernel, texts: string[]): Finder {
  const { exports } = kernel;
  const lengths = texts.map((text) => Math.min(Buffer.byteLength(text), LONGEST_LITERAL));
  const widths = [
    lengths.filter((length) => length < SHORTEST_LONG),
    lengths.filter((length) => length >= SHORTEST_LONG),
  ];
  const [short, long] = widths.map((tier) => tier.reduce((a, b) => Math.min(a, b), WIDEST));
  exports.prepareLiterals(texts.length, short, long);
  const window = kernel.window();
  for (const [index, text] of texts.entries()) {
    window.write(text);
    exports.addLiteral(lengths[index]);
  }
  const finds = [short, long]
    .filter((_, tier) => widths[tier].length > 0)
    .map((width) => (length: number) => exports.findLiterals(length, width));
  return (bytes) => finds.map((find) => kernel.candidates(bytes, find));
}

export function nonAsciiFinder(kernel: SearchKernel): Finder {
  const find = (length: number): number => kernel.exports.findNonAscii(length);
  return (bytes) => (isAscii(bytes) ? [] : [kernel.candidates(bytes, find)]);
}
