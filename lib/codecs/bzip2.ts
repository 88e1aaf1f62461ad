import type { ByteSource } from '../bytes/source';
import { Fault, messageOf } from '../errors';
import { KiB } from '../limits';
import { anotherStream, type CodecContext, damaged, loadPackage } from './codec';
import { hasBzip2Level, MAGIC } from './marks';

const STREAM = 'the bzip2 stream';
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

class Output {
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

  *drain(): Generator<Buffer> {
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

async function* decodeStream(source: ByteSource, decoder: BlockDecoder): AsyncGenerator<Buffer> {
  const header = await source.readExactly(4, STREAM);
  if (!hasBzip2Level(header)) throw damaged('bzip2', 'the header is invalid');
  const blockSize = decoder.header(new BitReader(header, 0).read) * 100_000;
  const work = new Int32Array(blockSize);
  // The decoder cannot wait for input, so it gets more than an ordinary block takes, and runs again if that was short.
  let lookAhead = blockSize + 64 * KiB;
  let bitOffset = 0;
  for (let crc: number | null = 0; crc !== null;) {
    await source.fill(lookAhead);
    const input = source.peek(lookAhead);
    const bits = new BitReader(input, bitOffset);
    const output = new Output();
    try {
      crc = decoder.decompress(bits.read, output.put, work, blockSize, crc);
    } catch (error) {
      if (!(error instanceof OutOfInput)) throw explain(error);
      if (input.length < lookAhead) throw source.cut(STREAM);
      if (lookAhead > 4 * blockSize) throw explain(error);
      lookAhead *= 2;
      continue;
    }
    source.drop(bits.position >>> 3);
    bitOffset = bits.position & 7;
    yield* output.drain();
  }
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  const shared = loadPackage('unbzip2-stream', 'bzip2', () => require('unbzip2-stream/lib/bzip2') as BlockDecoder);
  // It keeps its tables on `this`, so each use needs an object of its own.
  const decoder = Object.create(shared) as BlockDecoder;
  do yield* decodeStream(source, decoder);
  while (await anotherStream(source, context, 'bzip2', MAGIC.bzip2));
}
