// A whole xz block in one go, for threads. Whatever is not plainly sound is declined, and left to the serial decoder.
import { countLeadingZeros, paddingTo } from '../bytes/buffers';
import { lazily } from '../lazily';
import { KiB, MiB } from '../limits';
import { instantiate, type Kernel, reserve } from '../wasm/kernel';
import { startCheck } from './xz-checks';
import {
  blockHeaderLength,
  CHECK,
  checkLength,
  chunkLength,
  chunkOutput,
  isPlainHeader,
  plainDictionarySize,
} from './xz-format';

interface LzmaExports {
  heapBase(): number;
  setProperties(byte: number): number;
  resetState(): void;
  decodeChunk(from: number, inputEnd: number, to: number, end: number, position: number, dictionary: number): number;
}

/** The least value of a chunk's first byte that says each of these. */
const CONTROL = { storedAfterReset: 1, lzma: 0x80, newState: 0xa0, newProperties: 0xc0, newDictionary: 0xe0 };
const LONGEST_INPUT = 64 * KiB;
const LONGEST_OUTPUT = 2 * MiB;
/** How far the kernel may go past its input and its output. */
const SLACK = 64;

const shared = lazily(() => ({
  kernel: instantiate<LzmaExports>(require('../wasm/compiled/lzma') as typeof import('../wasm/compiled/lzma')),
}));

/** Decodes the chunks of one block into a window, which slides back when it is full. */
class Lzma2Window {
  private readonly memory: Buffer;
  private readonly start: number;
  private readonly end: number;
  private to: number;
  /** How much has been decoded since the dictionary was reset. */
  private position: number | undefined;
  private hasProperties = false;

  constructor(
    private readonly kernel: Kernel<LzmaExports>,
    private readonly dictionary: number,
  ) {
    this.to = this.start = kernel.heapBase() + LONGEST_INPUT + SLACK;
    this.end = this.start + dictionary + Math.ceil(dictionary / 4) + LONGEST_OUTPUT;
    this.memory = reserve(kernel.memory, this.end + SLACK);
  }

  /** The output of a whole chunk, good until the next call. */
  decode(chunk: Buffer): Buffer | undefined {
    const [control] = chunk;
    if (control === CONTROL.storedAfterReset || control >= CONTROL.newDictionary) {
      this.position = 0;
      this.hasProperties = false;
    }
    if (this.position === undefined) return undefined;
    const length = chunkOutput(chunk);
    if (this.to + length > this.end) {
      this.memory.copyWithin(this.start, this.to - this.dictionary, this.to);
      this.to = this.start + this.dictionary;
    }
    if (control < CONTROL.lzma) chunk.copy(this.memory, this.to, 3);
    else if (!this.decodeLzma(chunk, length, this.position)) return undefined;
    this.position += length;
    this.to += length;
    return this.memory.subarray(this.to - length, this.to);
  }

  private decodeLzma(chunk: Buffer, length: number, position: number): boolean {
    const { kernel, to } = this;
    const [control] = chunk;
    if (control >= CONTROL.newProperties) this.hasProperties = kernel.setProperties(chunk[5]) === 1;
    if (!this.hasProperties) return false;
    if (control >= CONTROL.newState) kernel.resetState();
    const from = kernel.heapBase();
    const inputEnd = from + chunk.copy(this.memory, from, control >= CONTROL.newProperties ? 6 : 5);
    return kernel.decodeChunk(from, inputEnd, to, to + length, position, this.dictionary) === 1;
  }
}

/** Whether `block` is sound, is exactly one block that declares its sizes, and has filled `output` exactly. */
export function decodeSoundBlock(block: Buffer, check: number, output: Uint8Array): boolean {
  const { kernel } = shared();
  const header = block.subarray(0, blockHeaderLength(block[0]));
  const dictionary = plainDictionarySize(header);
  const hash = startCheck(check);
  if (!kernel || dictionary === undefined || (!hash && check !== CHECK.none)) return false;
  const window = new Lzma2Window(kernel, Math.min(dictionary, output.length));
  let at = header.length;
  let filled = 0;
  while (block[at] !== 0) {
    const length = chunkLength(block.subarray(at));
    const bytes = length > 1 && at + length < block.length && window.decode(block.subarray(at, (at += length)));
    if (!bytes || filled + bytes.length > output.length) return false;
    hash?.update(bytes);
    output.set(bytes, filled);
    filled += bytes.length;
  }
  const padding = paddingTo(4, ++at);
  const stored = block.subarray(at + padding);
  return (
    filled === output.length &&
    isPlainHeader(header, at - header.length, filled) &&
    countLeadingZeros(block.subarray(at, at + padding)) === padding &&
    stored.length === checkLength(check) &&
    (!hash || hash.digest().equals(stored))
  );
}
