import { hasBytesAt } from '../../bytes/buffers';
import { KiB, MiB } from '../../options/limits';

/** Up to this length, `indexOf` finds the first byte with memchr and compares the rest. A longer text gets Boyer-Moore. */
const LONGEST_PROBE = 7;
/** A shorter probe would come back to JavaScript for too many false hits. */
const SHORTEST_PROBE = 3;
/** Boyer-Moore beats memchr unless the byte is rarer than one in this many. */
const RARE = 128;
/** With a byte as rare as this, memchr also beats the kernels, which have to copy the text. */
const VERY_RARE = 512;
const SAMPLE = 8 * KiB;
const BETWEEN_SAMPLES = 8 * MiB;

/** A literal that is looked for by whichever of its bytes is rarest in the text being searched. */
export class Needle {
  hasVeryRareByte = false;
  private probe: Buffer;
  private probeAt = 0;
  private readonly counts = new Uint32Array(256);
  /** Bytes seen since the current sample began. */
  private seen = 0;

  constructor(private readonly bytes: Buffer) {
    this.probe = bytes;
  }

  /** Takes note of a block that is about to be searched. It changes only how fast `find` is. */
  observe(block: Buffer): void {
    if (this.seen < SAMPLE) this.sample(block);
    this.seen = this.seen < BETWEEN_SAMPLES ? this.seen + block.length : 0;
  }

  /** Its first place at or after `from`, or -1. */
  find(block: Buffer, from: number): number {
    const { probe, probeAt } = this;
    for (let at = from + probeAt; (at = block.indexOf(probe, at)) >= 0; at++) {
      if (hasBytesAt(block, at - probeAt, this.bytes)) return at - probeAt;
    }
    return -1;
  }

  private sample(block: Buffer): void {
    const { bytes, counts } = this;
    const length = Math.min(block.length, SAMPLE - this.seen);
    for (let at = 0; at < length; at++) counts[block[at]]++;
    if (this.seen + length < SAMPLE) return;
    let rarest = 0;
    for (let at = 1; at <= bytes.length - SHORTEST_PROBE; at++)
      if (counts[bytes[at]] < counts[bytes[rarest]]) rarest = at;
    const isProbeFaster = bytes.length <= LONGEST_PROBE || counts[bytes[rarest]] < SAMPLE / RARE;
    this.hasVeryRareByte = counts[bytes[rarest]] < SAMPLE / VERY_RARE;
    this.probeAt = isProbeFaster ? rarest : 0;
    this.probe = isProbeFaster ? bytes.subarray(rarest, rarest + LONGEST_PROBE) : bytes;
    counts.fill(0);
  }
}
