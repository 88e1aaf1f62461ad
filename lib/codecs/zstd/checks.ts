// The checks on a compressed block that fzstd leaves out (RFC 8878, 3.1.1.3). Without them a damaged block can keep it
// busy for minutes, or for ever.
const BLOCK_HEADER_LENGTH = 3;
const LITERALS_TYPE = { raw: 0, run: 1, withTree: 2 };

/** An FSE decoding table, under fzstd's names. */
interface FseTable {
  /** The accuracy log. */
  b: number;
  /** By state: the symbol, the bits to read, and the base of the next state. */
  s: Uint8Array;
  n: Uint8Array;
  t: Uint16Array;
}

export type SequenceTables = [matchLengths: FseTable, offsets: FseTable, literalLengths: FseTable];

/** By length code: how many extra bits it has, and the least length that it stands for. */
function lengthCodes(least: number, plain: number, extra: number[]): { bits: Uint8Array; bases: Int32Array } {
  const bits = Uint8Array.from([...Array<number>(plain).fill(0), ...extra]);
  const bases = new Int32Array(bits.length).fill(least);
  for (let code = 1; code < bits.length; code++) bases[code] = bases[code - 1] + (1 << bits[code - 1]);
  return { bits, bases };
}

const LITERAL = lengthCodes(0, 16, [1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);
const MATCH = lengthCodes(3, 32, [1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);

/** Up to 17 bits, from bit `at`. Outside the block they are zero. */
function bitsAt(block: Buffer, at: number, count: number): number {
  const byte = at >> 3;
  return ((block[byte] | (block[byte + 1] << 8) | (block[byte + 2] << 16)) >> (at & 7)) & ((1 << count) - 1);
}

/** Where the literals' data starts and ends, and how many they are. */
function literalsOf(block: Buffer): { type: number; start: number; end: number; count: number } {
  const header = BLOCK_HEADER_LENGTH * 8;
  const [type, format] = [bitsAt(block, header, 2), bitsAt(block, header + 2, 2)];
  const field = (at: number, width: number): number =>
    (bitsAt(block, header + at, 10) | (bitsAt(block, header + at + 10, 10) << 10)) & ((1 << width) - 1);
  if (type >= LITERALS_TYPE.withTree) {
    const width = [10, 10, 14, 18][format];
    const start = BLOCK_HEADER_LENGTH + (4 + 2 * width) / 8;
    return { type, start, end: start + field(4 + width, width), count: field(4, width) };
  }
  const count = format & 1 ? field(4, format === 1 ? 12 : 20) : field(3, 5);
  const start = BLOCK_HEADER_LENGTH + [1, 2, 1, 3][format];
  return { type, start, end: start + (type === LITERALS_TYPE.run ? 1 : count), count };
}

/**
 * Whether the FSE table at byte `start` gives all its states to one symbol. Only then can decoding go on without reading
 * a bit: in any other table, a state that reads none leads to a lower one.
 */
function hasOneSymbol(block: Buffer, start: number): boolean {
  const accuracy = (block[start] & 15) + 5;
  let at = start * 8 + 4;
  // A 1 stands for an absent symbol. Counts of further absent ones follow it, until one is not 3.
  while (bitsAt(block, at, accuracy) === 1) {
    at += accuracy + 2;
    while (bitsAt(block, at - 2, 2) === 3) at += 2;
  }
  return bitsAt(block, at, accuracy + 1) === (2 << accuracy) - 1;
}

/** Whether the literals fit, and their Huffman weights come to an end. */
export function hasSoundLiterals(block: Buffer, largestOutput: number): boolean {
  const { type, start, end, count } = literalsOf(block);
  if (count > largestOutput || end >= block.length) return false;
  return type !== LITERALS_TYPE.withTree || block[start] >= 128 || !hasOneSymbol(block, start + 1);
}

/** Whether the sequences use only the literals that there are, give no more than a block, and end on a whole byte. */
export function hasSoundSequences(block: Buffer, tables: SequenceTables, largestOutput: number): boolean {
  const [matches, offsets, literals] = tables;
  const { end, count } = literalsOf(block);
  let left = block[end];
  if (left === 255) left = bitsAt(block, (end + 1) * 8, 16) + 0x7f00;
  else if (left >= 128) left = ((left - 128) << 8) | block[end + 1];

  let [literalsLeft, room] = [count, largestOutput - count];
  // The bits are read backwards, from below the highest one that is set.
  let at = block.length * 8 + 23 - Math.clz32(block[block.length - 1]);
  let literalState = bitsAt(block, (at -= literals.b), literals.b);
  let offsetState = bitsAt(block, (at -= offsets.b), offsets.b);
  let matchState = bitsAt(block, (at -= matches.b), matches.b);
  while (left-- > 0) {
    const matchCode = matches.s[matchState];
    const literalCode = literals.s[literalState];
    if (matchCode >= MATCH.bits.length || literalCode >= LITERAL.bits.length) return false;
    at -= offsets.s[offsetState];
    room -= MATCH.bases[matchCode];
    literalsLeft -= LITERAL.bases[literalCode];
    let width = MATCH.bits[matchCode];
    if (width > 0) room -= bitsAt(block, (at -= width), width);
    width = LITERAL.bits[literalCode];
    if (width > 0) literalsLeft -= bitsAt(block, (at -= width), width);
    if (room < 0 || literalsLeft < 0 || at < 0) return false;
    if (left === 0) break;
    width = literals.n[literalState];
    literalState = literals.t[literalState] + bitsAt(block, (at -= width), width);
    width = matches.n[matchState];
    matchState = matches.t[matchState] + bitsAt(block, (at -= width), width);
    width = offsets.n[offsetState];
    offsetState = offsets.t[offsetState] + bitsAt(block, (at -= width), width);
  }
  return at % 8 === 0 && at > end * 8;
}
