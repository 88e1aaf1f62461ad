// The checks on a compressed block that fzstd leaves out (RFC 8878, 3.1.1.3). Without them a damaged block can keep it
// busy for ever, or give made-up bytes where libzstd refuses it.
const BLOCK_HEADER_LENGTH = 3;
const LITERALS_TYPE = { raw: 0, run: 1, withTree: 2 };
const TABLE_MODE = { oneSymbol: 1, described: 2 };
const LAST_OFFSET_CODE = 31;
const LONGEST_HUFFMAN_WORD = 12;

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

/** Of the FSE table that is described at byte `start`: where that ends, its last symbol, and how many it uses. */
function describedTable(block: Buffer, start: number): { end: number; lastSymbol: number; used: number } {
  let at = start * 8 + 4;
  let [lastSymbol, used] = [-1, 0];
  for (let statesLeft = 32 << (block[start] & 15); statesLeft > 0; lastSymbol++) {
    // A value is one more than a count of states. The lowest values take a bit less than the others.
    const width = 32 - Math.clz32(statesLeft + 1);
    const shortValues = (1 << width) - statesLeft - 2;
    let value = bitsAt(block, at, width - 1);
    at += width - 1;
    if (value >= shortValues && bitsAt(block, at++, 1)) value += (1 << (width - 1)) - shortValues;
    statesLeft -= Math.abs(value - 1);
    if (value !== 1) used++;
    // Counts of further absent symbols follow an absent one, until one is not 3.
    else for (let more = 3; more === 3; at += 2) lastSymbol += more = bitsAt(block, at, 2);
  }
  return { end: Math.ceil(at / 8), lastSymbol, used };
}

/** Whether the literals fit, and a block with no sequences ends after them. */
export function hasSoundLiterals(block: Buffer, largestOutput: number): boolean {
  const { type, start, end, count } = literalsOf(block);
  if (count > largestOutput || end >= block.length || (block[end] === 0 && end + 1 < block.length)) return false;
  // With one symbol, Huffman weights go on without reading a bit. In any other table, such a state leads to a lower one.
  return type !== LITERALS_TYPE.withTree || block[start] >= 128 || describedTable(block, start + 1).used > 1;
}

/** A Huffman decoding table, under fzstd's names: how many bits it looks up, and by those, the length of the word. */
export interface HuffmanTable {
  b: number;
  n: Uint8Array;
}

/** Whether the longest words, which come first, have the weight 1 and a length that libzstd takes. */
export function hasSoundWeights({ b, n }: HuffmanTable): boolean {
  return n[0] === b && b <= LONGEST_HUFFMAN_WORD;
}

/** How many sequences there are, and where their bits start. Nothing, if a table has a code that does not exist. */
function sequencesAt(block: Buffer, at: number): { count: number; start: number } | undefined {
  let count = block[at++];
  if (count === 255) [count, at] = [bitsAt(block, at * 8, 16) + 0x7f00, at + 2];
  else if (count >= 128) count = ((count - 128) << 8) | block[at++];
  const modes = block[at++];
  for (const [index, lastCode] of [LITERAL.bits.length - 1, LAST_OFFSET_CODE, MATCH.bits.length - 1].entries()) {
    const mode = (modes >> (6 - 2 * index)) & 3;
    if (mode === TABLE_MODE.oneSymbol && block[at++] > lastCode) return undefined;
    if (mode !== TABLE_MODE.described) continue;
    const { end, lastSymbol } = describedTable(block, at);
    if (lastSymbol > lastCode) return undefined;
    at = end;
  }
  return { count, start: at };
}

/** What a block's matches may refer to: how much output is kept, and the three latest distances. */
export interface Past {
  length: number;
  distances: Iterable<number>;
}

/** Whether the sequences use just their own bits, only the literals and the past that there are, and fit in a block. */
export function hasSoundSequences(block: Buffer, tables: SequenceTables, past: Past, largestOutput: number): boolean {
  const [matches, offsets, literals] = tables;
  const { end, count } = literalsOf(block);
  const sequences = sequencesAt(block, end);
  if (!sequences) return false;

  let [literalsLeft, room, behind] = [count, largestOutput - count, past.length];
  let [first, second, third] = past.distances;
  // The bits are read backwards, from below the highest one that is set.
  let at = block.length * 8 + 23 - Math.clz32(block[block.length - 1]);
  const read = (width: number): number => (width > 0 ? bitsAt(block, (at -= width), width) : 0);
  let [literalState, offsetState, matchState] = [read(literals.b), read(offsets.b), read(matches.b)];
  for (let left = sequences.count; left-- > 0;) {
    const [offsetCode, matchCode, literalCode] = [
      offsets.s[offsetState],
      matches.s[matchState],
      literals.s[literalState],
    ];
    const offset = 2 ** offsetCode + read(offsetCode - 16) * 65536 + read(Math.min(offsetCode, 16));
    const matchLength = MATCH.bases[matchCode] + read(MATCH.bits[matchCode]);
    const literalLength = LITERAL.bases[literalCode] + read(LITERAL.bits[literalCode]);
    // Offsets up to 3 choose among the latest distances, and after no literals, the choice is one further on.
    const choice = offset > 3 ? 0 : offset + (literalLength === 0 ? 1 : 0);
    if (choice !== 1) {
      const distance = choice === 0 ? offset - 3 : choice === 2 ? second : choice === 3 ? third : first - 1;
      if (choice !== 2) third = second;
      second = first;
      first = distance;
    }
    literalsLeft -= literalLength;
    room -= matchLength;
    behind += literalLength;
    if (room < 0 || literalsLeft < 0 || at < 0 || first === 0 || first > behind) return false;
    behind += matchLength;
    if (left === 0) break;
    literalState = literals.t[literalState] + read(literals.n[literalState]);
    matchState = matches.t[matchState] + read(matches.n[matchState]);
    offsetState = offsets.t[offsetState] + read(offsets.n[offsetState]);
  }
  return at === sequences.start * 8;
}
