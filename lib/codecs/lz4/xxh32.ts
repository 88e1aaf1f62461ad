// The checksum of lz4, as "xxHash fast digest algorithm" defines it.
import { EMPTY } from '../../bytes/buffers';

const [PRIME_1, PRIME_2, PRIME_3, PRIME_4, PRIME_5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const STRIPE = 16;

const rotate = (word: number, count: number): number => (word << count) | (word >>> (32 - count));
const mix = (hash: number, word: number, before: number, count: number, after: number): number =>
  Math.imul(rotate(hash + Math.imul(word, before), count), after);

export function mixStripes(lanes: Int32Array, stripes: Buffer): void {
  for (let at = 0, lane = 0; at < stripes.length; at += 4, lane = (lane + 1) & 3)
    lanes[lane] = mix(lanes[lane], stripes.readInt32LE(at), PRIME_2, 13, PRIME_1);
}

export class Xxh32 {
  private readonly lanes = Int32Array.of(PRIME_1 + PRIME_2, PRIME_2, 0, -PRIME_1);
  /** Less than a stripe. */
  private rest = EMPTY;
  private length = 0;

  constructor(private readonly mixWhole = mixStripes) {}

  update(bytes: Buffer): this {
    const start = Math.min(bytes.length, (STRIPE - this.rest.length) % STRIPE);
    const end = bytes.length - ((bytes.length - start) % STRIPE);
    let rest = Buffer.concat([this.rest, bytes.subarray(0, start)]);
    if (rest.length === STRIPE) mixStripes(this.lanes, rest);
    if (rest.length % STRIPE === 0) rest = Buffer.from(bytes.subarray(end));
    this.mixWhole(this.lanes, bytes.subarray(start, end));
    this.rest = rest;
    this.length += bytes.length;
    return this;
  }

  digest(): number {
    const { lanes, rest, length } = this;
    const merged = rotate(lanes[0], 1) + rotate(lanes[1], 7) + rotate(lanes[2], 12) + rotate(lanes[3], 18);
    let hash = ((length < STRIPE ? PRIME_5 : merged) + length) | 0;
    let at = 0;
    for (; at + 4 <= rest.length; at += 4) hash = mix(hash, rest.readInt32LE(at), PRIME_3, 17, PRIME_4);
    for (; at < rest.length; at++) hash = mix(hash, rest[at], PRIME_5, 11, PRIME_1);
    hash = Math.imul(hash ^ (hash >>> 15), PRIME_2);
    hash = Math.imul(hash ^ (hash >>> 13), PRIME_3);
    return (hash ^ (hash >>> 16)) >>> 0;
  }
}
