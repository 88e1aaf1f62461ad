import { Fault, messageOf } from '../../errors';
import { KiB } from '../../options/limits';
import { damaged, loadPackage } from '../codec';

const OUTPUT_CHUNK = 256 * KiB;

/** Reads `count` bits; `null` moves to the next byte boundary. */
type ReadBits = (count: number | null) => number;

/** unbzip2-stream's block decoder. Its stream wrapper is slow and unbounded. */
interface BlockDecoder {
  header(bits: ReadBits): number;
  /** Returns the stream's CRC so far, or `null` at the stream's end. */
  decompress(bits: ReadBits, put: (byte: number) => void, work: Int32Array, size: number, crc: number): number | null;
}

class OutOfInput extends Error {}

class BitReader {
  constructor(
    private readonly bytes: Buffer,
    public position: number,
  ) {}

  readonly read: ReadBits = (count) => {
    if (count === null) return (this.position = (this.position + 7) & ~7);
    if (count > 24) return (this.read(count - 16) << 16) | this.read(16);
    const { bytes, position } = this;
    if ((this.position += count) > bytes.length * 8) throw new OutOfInput();
    const at = position >>> 3;
    if (count === 1) return (bytes[at] >>> (7 - (position & 7))) & 1;
    const word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    return (word << (position & 7)) >>> (32 - count);
  };
}

class BlockBytes {
  private readonly full: Buffer[] = [];
  private chunk = Buffer.allocUnsafe(16 * KiB);
  private length = 0;

  readonly put = (byte: number): void => {
    if (this.length === this.chunk.length) {
      this.full.push(this.chunk);
      this.chunk = Buffer.allocUnsafe(OUTPUT_CHUNK);
      this.length = 0;
    }
    this.chunk[this.length++] = byte;
  };

  /** Each is let go as it is given. */
  *chunks(): Generator<Buffer> {
    for (let chunk; (chunk = this.full.shift());) yield chunk;
    if (this.length > 0) yield this.chunk.subarray(0, this.length);
  }
}

function explain(error: unknown): Fault {
  const message = messageOf(error);
  if (message.includes('obsolete'))
    return new Fault('UNSUPPORTED', 'a randomised bzip2 block (bzip2 0.9.0, or damage)');
  return damaged('bzip2', message.includes('crc32') ? 'the checksum is wrong' : 'a block is invalid');
}

export interface Bzip2Block {
  chunks: Iterable<Buffer>;
  endBit: number;
  /** The stream's CRC so far, or `null` at the stream's end. */
  crc: number | null;
}

/** The reference decoder, for streams that have one block size. */
export class Bzip2Decoder {
  private readonly decoder: BlockDecoder;
  private work: Int32Array | undefined;

  constructor(readonly blockSize: number) {
    const shared = loadPackage('unbzip2-stream', 'bzip2', () => require('unbzip2-stream/lib/bzip2') as BlockDecoder);
    // It keeps its tables on `this`, and makes them when it reads a header.
    this.decoder = Object.create(shared) as BlockDecoder;
    this.decoder.header(new BitReader(Buffer.from('BZh9'), 0).read);
  }

  /** Decodes a block or the stream's end. Gives nothing if that takes more than `input`. */
  decode(input: Buffer, firstBit: number, crcSoFar: number): Bzip2Block | undefined {
    const bits = new BitReader(input, firstBit);
    const output = new BlockBytes();
    this.work ??= new Int32Array(this.blockSize);
    try {
      const crc = this.decoder.decompress(bits.read, output.put, this.work, this.blockSize, crcSoFar);
      return { chunks: output.chunks(), endBit: bits.position, crc };
    } catch (error) {
      if (error instanceof OutOfInput) return undefined;
      throw explain(error);
    }
  }
}

export function streamCrc(crcSoFar: number, blockCrc: number): number {
  return blockCrc ^ ((crcSoFar << 1) | (crcSoFar >>> 31));
}

/** More than an ordinary block takes. */
export function usualInputLength(blockSize: number): number {
  return blockSize + 64 * KiB;
}
