import { EMPTY, readUInt64LE } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { KiB, MiB } from '../../options/limits';
import { type CodecContext, damaged, lentChunks } from '../codec';
import { decodeFrames } from '../frames';
import { MAGIC } from '../marks';
import { Lz4Expander } from './expander';
import { Xxh32 } from './xxh32';

const MAGICS = [MAGIC.lz4, MAGIC.legacyLz4];
const STREAM = 'the lz4 stream';
const FLAG = { dictionary: 1, contentChecksum: 4, contentSize: 8, blockChecksums: 16, independentBlocks: 32 };
const STORED_BLOCK = 0x80000000;
const HISTORY = 64 * KiB;
const LEGACY_BLOCK = 8 * MiB;
const LONGEST_LEGACY_INPUT = LEGACY_BLOCK + Math.ceil(LEGACY_BLOCK / 255) + 16;

async function readWord(source: ByteSource): Promise<number> {
  return (await source.readExactly(4, STREAM)).readUInt32LE();
}

function descriptorLength(flags: number): number {
  return 3 + (flags & FLAG.contentSize ? 8 : 0) + (flags & FLAG.dictionary ? 4 : 0);
}

async function* decodeFrame(source: ByteSource, expander: Lz4Expander): AsyncGenerator<Buffer> {
  const startHash = (): Xxh32 => new Xxh32(expander.mixStripes);
  const hashOf = (bytes: Buffer): number => startHash().update(bytes).digest();
  await source.need(2, STREAM);
  const [flags, sizeCode] = source.peek(2);
  const header = await source.readExactly(descriptorLength(flags), STREAM);
  const isIntact = ((hashOf(header.subarray(0, -1)) >>> 8) & 0xff) === header.at(-1);
  if (!isIntact || flags >> 6 !== 1 || sizeCode < 0x40 || sizeCode > 0x70)
    throw damaged('lz4', 'the frame header is invalid');
  if (flags & FLAG.dictionary) {
    throw new Fault('UNSUPPORTED', 'this lz4 frame needs the dictionary that it was written with; use lz4 -d -D');
  }
  const room = 1 << (8 + 2 * (sizeCode >> 4));
  const hash = flags & FLAG.contentChecksum ? startHash() : undefined;
  let history = EMPTY;
  let size = 0;
  for (let word; (word = await readWord(source)) !== 0;) {
    const length = word & ~STORED_BLOCK;
    if (length > room) throw damaged('lz4', 'a block is too long');
    await source.fill(length);
    const isCut = source.buffered < length;
    const { input, window } = expander.expand(source, { length, isStored: word >= STORED_BLOCK, room }, history);
    const output = window.subarray(history.length);
    if (!(flags & FLAG.independentBlocks)) history = Buffer.from(window.subarray(-HISTORY));
    size += output.length;
    for (const chunk of lentChunks(output)) {
      hash?.update(chunk);
      yield chunk;
    }
    if (isCut) throw source.cut(STREAM);
    if (flags & FLAG.blockChecksums && (await readWord(source)) !== hashOf(input)) {
      throw damaged('lz4', "a block's checksum is wrong");
    }
  }
  if (hash && (await readWord(source)) !== hash.digest()) throw damaged('lz4', 'the checksum is wrong');
  if (flags & FLAG.contentSize && readUInt64LE(header, 2) !== size) throw damaged('lz4', 'the length is wrong');
}

/** `lz4 -l`: blocks until the end, or until something that is no block length. */
async function* decodeLegacyFrame(source: ByteSource, expander: Lz4Expander): AsyncGenerator<Buffer> {
  for (let size = 0; ;) {
    await source.fill(5);
    if (source.buffered === 0) return;
    await source.need(4, STREAM);
    const length = source.peek(4).readUInt32LE();
    if (length === 0 || length > LONGEST_LEGACY_INPUT) return;
    source.drop(4);
    // The Linux kernel's build appends the total size.
    if (source.buffered === 0 && length === size) return;
    await source.fill(length);
    const { input, window } = expander.expand(source, { length, isStored: false, room: LEGACY_BLOCK }, EMPTY);
    size += window.length;
    yield* lentChunks(window);
    if (input.length < length) throw source.cut(STREAM);
  }
}

export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Uint8Array> {
  const expander = new Lz4Expander();
  try {
    yield* decodeFrames(source, context, { name: 'lz4', magics: MAGICS }, () =>
      (source.take(4).equals(MAGIC.lz4) ? decodeFrame : decodeLegacyFrame)(source, expander),
    );
  } finally {
    expander.release();
  }
}
