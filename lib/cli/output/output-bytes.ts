import { MiB } from '../../options/limits';

const ZERO = 0x30;
/** Up to this length, a loop copies faster than a call into the engine. */
const LONGEST_LOOPED = 256;

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A growing run of output bytes. */
export class Bytes {
  private buffer = Buffer.allocUnsafe(0);
  private view = viewOf(this.buffer);
  /** The next run is likely to be about as long. */
  private lastTaken = 0;
  length = 0;

  addText(text: string): void {
    this.reserve(text.length * 3);
    this.length += this.buffer.write(text, this.length);
  }

  add(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  addRange(source: DataView, start: number, end: number): void {
    this.reserve(end - start);
    const { view } = this;
    let to = this.length;
    this.length += end - start;
    if (end - start > LONGEST_LOOPED) {
      this.buffer.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), to);
      return;
    }
    let from = start;
    for (; from + 8 <= end; from += 8, to += 8) {
      view.setInt32(to, source.getInt32(from, true), true);
      view.setInt32(to + 4, source.getInt32(from + 4, true), true);
    }
    while (from < end) view.setUint8(to++, source.getUint8(from++));
  }

  addByte(byte: number): void {
    this.reserve(1);
    this.buffer[this.length++] = byte;
  }

  addNumber(number: number): void {
    let digits = 1;
    for (let power = 10; power <= number; power *= 10) digits++;
    this.reserve(digits);
    const { buffer, length } = this;
    for (let at = length + digits - 1, rest = number; at >= length; at--) {
      const tens = Math.floor(rest / 10);
      buffer[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    this.length += digits;
  }

  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.buffer = this.buffer.subarray(this.length);
    this.view = viewOf(this.buffer);
    this.lastTaken = this.length;
    this.length = 0;
    return bytes;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(4096, Math.min(2 * this.lastTaken, MiB), 2 * this.length + count + 1));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
    this.view = viewOf(larger);
  }
}

export interface Prefix {
  bytes: Buffer;
  view: DataView;
  length: number;
}

export function prefixOf(text: string): Prefix {
  const bytes = Buffer.from(text);
  return { bytes, view: viewOf(bytes), length: bytes.length };
}
