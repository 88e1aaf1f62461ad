import type { ByteSource } from '../bytes/source';
import { KiB } from '../options/limits';
import { damaged } from './codec';
import { hasCompressFlags } from './marks';

// Unix `compress`: LZW with codes of 9 to 16 bits. It has no checksum and no end marker.
const BLOCK_MODE = 0x80;
const CLEAR = 256;
const TABLE_SIZE = 1 << 16;
const OUTPUT_CHUNK = 256 * KiB;
/** Codes come in groups of eight; a change of width discards the rest of its group. */
const GROUP = 8;

class Lzw {
  width = 9;
  private readonly prefixes = new Uint16Array(TABLE_SIZE);
  private readonly suffixes = Uint8Array.from({ length: TABLE_SIZE }, (_, code) => code);
  private readonly lengths = new Uint32Array(TABLE_SIZE).fill(1);
  private nextCode: number;
  private previous = -1;
  private output = Buffer.allocUnsafe(OUTPUT_CHUNK + GROUP * TABLE_SIZE);
  private length = 0;

  constructor(
    private readonly widest: number,
    private readonly canClear: boolean,
  ) {
    this.nextCode = canClear ? CLEAR + 1 : CLEAR;
  }

  get isFull(): boolean {
    return this.length >= OUTPUT_CHUNK;
  }

  flush(): Buffer {
    const chunk = Buffer.from(this.output.subarray(0, this.length));
    this.length = 0;
    return chunk;
  }

  /** Returns false at an invalid code. */
  decodeGroup(group: Buffer): boolean {
    const { width } = this;
    for (let bit = 0; bit + width <= group.length * 8; bit += width) {
      const at = bit >> 3;
      const code = ((group[at] | (group[at + 1] << 8) | (group[at + 2] << 16)) >> (bit & 7)) & ((1 << width) - 1);
      if (code === CLEAR && this.canClear) {
        this.width = 9;
        this.nextCode = CLEAR + 1;
        this.previous = -1;
        break;
      }
      if (code > (this.previous < 0 ? 255 : this.nextCode)) return false;
      this.expand(code);
      // Even a 9-bit file moves to 10 bits, as the original program did.
      if (this.nextCode >= 1 << width && width < Math.max(this.widest, 10)) {
        this.width++;
        break;
      }
    }
    return true;
  }

  private expand(code: number): void {
    const { prefixes, suffixes, lengths, output, previous, nextCode, length: start } = this;
    // A code one past the table stands for the previous string and its own first byte.
    const isNew = code === nextCode;
    let link = isNew ? previous : code;
    this.length += lengths[link];
    for (let at = this.length - 1; at >= start; at--, link = prefixes[link]) output[at] = suffixes[link];
    if (isNew) output[this.length++] = output[start];
    if (previous >= 0 && nextCode < 1 << this.widest) {
      prefixes[nextCode] = previous;
      suffixes[nextCode] = output[start];
      lengths[nextCode] = lengths[previous] + 1;
      this.nextCode++;
    }
    this.previous = code;
  }
}

export async function* decode(source: ByteSource): AsyncGenerator<Buffer> {
  const header = await source.readExactly(3, 'the compress header');
  if (!hasCompressFlags(header)) throw damaged('compress', 'the header is invalid');
  const lzw = new Lzw(header[2] & ~BLOCK_MODE, (header[2] & BLOCK_MODE) !== 0);
  for (;;) {
    const { width } = lzw;
    const wait = source.fill(width);
    if (wait) await wait;
    const group = source.take(width);
    const isValid = lzw.decodeGroup(group);
    if (lzw.isFull || !isValid || group.length < width) yield lzw.flush();
    if (!isValid) throw damaged('compress', 'a code is invalid');
    if (group.length === width) continue;
    // An encoder pads its last code to a byte, with zeros. More than that is part of a lost code.
    const spareBits = (group.length * 8) % width;
    if (source.failure || (spareBits >= 8 && lzw.width === width)) throw source.cut('the compress stream');
    return;
  }
}
