// The checksum of zstd, by xxhash-wasm where WebAssembly starts, and otherwise as "xxHash fast digest algorithm" defines it.
import type { XXHashAPI } from 'xxhash-wasm' with { 'resolution-mode': 'import' };
import { EMPTY } from '../../bytes/buffers';
import { lazily } from '../../util/lazily';

const loadXxhash = lazily(() => (require('xxhash-wasm') as () => Promise<XXHashAPI>)());

interface Xxh64 {
  update(bytes: Uint8Array): Xxh64;
  digest(): bigint;
}

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE = 32;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (word: bigint, count: bigint): bigint => wrap(word << count) | (word >> (64n - count));
const round = (lane: bigint, word: bigint): bigint => wrap(rotate(wrap(lane + word * PRIME_2), 31n) * PRIME_1);

export class PlainXxh64 implements Xxh64 {
  private readonly lanes = BigUint64Array.of(PRIME_1 + PRIME_2, PRIME_2, 0n, -PRIME_1);
  private rest = EMPTY;
  private length = 0;

  update(more: Uint8Array): this {
    const { lanes } = this;
    const bytes = Buffer.concat([this.rest, more]);
    const words = new DataView(bytes.buffer, bytes.byteOffset);
    const end = bytes.length - (bytes.length % STRIPE);
    for (let at = 0, lane = 0; at < end; at += 8, lane = (lane + 1) & 3)
      lanes[lane] = round(lanes[lane], words.getBigUint64(at, true));
    this.rest = bytes.subarray(end);
    this.length += more.length;
    return this;
  }

  digest(): bigint {
    const { lanes, rest, length } = this;
    let hash = rotate(lanes[0], 1n) + rotate(lanes[1], 7n) + rotate(lanes[2], 12n) + rotate(lanes[3], 18n);
    for (const lane of lanes) hash = (hash ^ round(0n, lane)) * PRIME_1 + PRIME_4;
    hash = wrap((length < STRIPE ? PRIME_5 : hash) + BigInt(length));
    let at = 0;
    for (; at + 8 <= rest.length; at += 8)
      hash = wrap(rotate(hash ^ round(0n, rest.readBigUInt64LE(at)), 27n) * PRIME_1 + PRIME_4);
    for (; at + 4 <= rest.length; at += 4)
      hash = wrap(rotate(hash ^ wrap(BigInt(rest.readUInt32LE(at)) * PRIME_1), 23n) * PRIME_2 + PRIME_3);
    for (; at < rest.length; at++) hash = wrap(rotate(hash ^ wrap(BigInt(rest[at]) * PRIME_5), 11n) * PRIME_1);
    hash = wrap((hash ^ (hash >> 33n)) * PRIME_2);
    hash = wrap((hash ^ (hash >> 29n)) * PRIME_3);
    return hash ^ (hash >> 32n);
  }
}

export async function startXxh64(): Promise<Xxh64> {
  try {
    return (await loadXxhash()).create64();
  } catch {
    return new PlainXxh64();
  }
}
