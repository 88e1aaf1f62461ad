// The branch filters that liblzma 5.2 and xz-decompress lack. The writer made the targets of calls absolute, so that they
// repeat; here they become relative again.
import { EMPTY } from '../../bytes/buffers';
import type { BranchFilter } from './format';

/** Works in place on `code`, which lies at `address`. Returns how many bytes are final. */
type Converter = (code: Buffer, address: number) => number;

const BL = 0x25;
const ADRP = 0x90;

const convertArm64: Converter = (code, address) => {
  let at = 0;
  for (; at + 4 <= code.length; at += 4) {
    const top = code[at + 3];
    if (top >> 2 === BL) {
      code.writeInt32LE((BL << 26) | ((code.readInt32LE(at) - ((address + at) >>> 2)) & 0x3ffffff), at);
    } else if ((top & 0x9f) === ADRP) {
      const word = code.readInt32LE(at);
      const stored = ((word >> 29) & 3) | ((word >> 3) & 0x1ffffc);
      // Only pages within 512 MiB were converted: 18 bits, with a sign.
      if ((stored + 0x20000) & 0x1c0000) continue;
      const page = ((stored - ((address + at) >>> 12)) << 14) >> 14;
      code.writeInt32LE((word & 0x9000001f) | ((page & 3) << 29) | ((page & 0x1ffffc) << 3), at);
    }
  }
  return at;
};

const JAL = 0xef;
const AUIPC = 0x17;
const UPPER_20 = 0xfffff000;

/** These two return how far on the next instruction to look at is. */
function convertJal(code: Buffer, at: number, address: number): number {
  // Only a call, which links to x1 or x5, was converted.
  if (code[at + 1] & 0x0d) return 2;
  const offset = (((code.readUIntBE(at + 1, 3) >> 20) << 17) | (code.readUInt16BE(at + 2) << 1)) - address;
  const scattered =
    ((offset & 0x100000) << 11) | ((offset & 0x7fe) << 20) | ((offset & 0x800) << 9) | (offset & 0xff000);
  code.writeInt32LE(scattered | (code.readUInt16LE(at) & 0xfff), at);
  return 4;
}

function convertAuipc(code: Buffer, at: number, address: number): number {
  const [first, second] = [code.readInt32LE(at), code.readInt32LE(at + 4)];
  const register = (first >> 7) & 31;
  if (register !== 0 && register !== 2) {
    // What looks like a pair of instructions stands for bytes that looked like a converted pair.
    if ((second & 3) !== 3 || ((second >> 15) & 31) !== register) return 6;
    code.writeInt32LE(AUIPC | (2 << 7) | (second << 12), at);
    code.writeInt32LE((first & UPPER_20) | (second >>> 20), at + 4);
    return 8;
  }
  // A converted pair: x2 marks it, then come 20 bits of the second instruction, and the target in big-endian order.
  const base = first >>> 27;
  if ((first & 0x3fff) !== 0x3117 || base === 0 || base === 2) return 4;
  const offset = code.readInt32BE(at + 4) - address;
  code.writeInt32LE(AUIPC | (base << 7) | ((offset + 0x800) & UPPER_20), at);
  code.writeInt32LE((first >>> 12) | (offset << 20), at + 4);
  return 8;
}

const convertRiscV: Converter = (code, address) => {
  let at = 0;
  while (at + 8 <= code.length) {
    if (code[at] === JAL) at += convertJal(code, at, address + at);
    else at += (code[at] & 0x7f) === AUIPC ? convertAuipc(code, at, address + at) : 2;
  }
  return at;
};

const CONVERTERS = { arm64: convertArm64, riscv: convertRiscV };

/** Undoes the filter over one block, changing its chunks in place. */
export async function* unfiltered(chunks: AsyncIterable<Buffer>, filter: BranchFilter): AsyncGenerator<Buffer> {
  let address = filter.start;
  let held = EMPTY;
  for await (const chunk of chunks) {
    const code = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const done = CONVERTERS[filter.name](code, address);
    address += done;
    held = code.subarray(done);
    if (done > 0) yield code.subarray(0, done);
  }
  if (held.length > 0) yield held;
}
