// The bzip2 block decoder. It gives only blocks that prove sound, and leaves the verdict on all else to unbzip2-stream.
// The steps are in the folder bzip2, in this order: codes, symbols, unsort, runs, crc.
import { INPUT, OUTPUT } from './bzip2/areas';
import { isPastInput, position, readBits, startBits } from './bzip2/bits';
import { updateCrc } from './bzip2/crc';
import { readCodes } from './bzip2/codes';
import { expandRuns, hasRunsLeft, startRuns } from './bzip2/runs';
import { readSymbols } from './bzip2/symbols';
import { unsort } from './bzip2/unsort';

let textLength: u32 = 0;
let storedCrc: u32 = 0;
let outputLength: usize = 0;
/** Of a block that came out in one piece, which is not yet taken. */
let readyLength: usize = 0;

export function inputAddress(): usize {
  return INPUT;
}

export function outputAddress(): usize {
  return OUTPUT;
}

export function blockCrc(): u32 {
  return storedCrc;
}

export function blockLength(): usize {
  return outputLength;
}

/** Decodes and verifies the block at `firstBit` of the input. Returns the bit at which it ends, or 0 in any doubt. */
export function decodeBlock(inputLength: u32, firstBit: u32, blockSize: u32): u32 {
  startBits(inputLength, firstBit);
  if (readBits(24) != 0x314159 || readBits(24) != 0x265359) return 0;
  storedCrc = readBits(32);
  const isRandomised = readBits(1) == 1;
  const origin = readBits(24);
  if (isRandomised || !readCodes()) return 0;
  textLength = readSymbols(blockSize);
  if (origin >= textLength || isPastInput() || !unsort(textLength, origin)) return 0;

  let crc: u32 = 0;
  startRuns(textLength);
  for (outputLength = 0; hasRunsLeft(); outputLength += readyLength) {
    readyLength = expandRuns();
    crc = updateCrc(crc, OUTPUT, readyLength);
  }
  // Long runs can make a block 46 MB. One of several pieces is expanded again as it is taken.
  if (outputLength > readyLength) {
    startRuns(textLength);
    readyLength = 0;
  }
  return crc == storedCrc ? position : 0;
}

/** Puts the next piece of a sound block at the output's address. Returns its length, or 0 after the last. */
export function nextPiece(): usize {
  const length = readyLength > 0 ? readyLength : expandRuns();
  readyLength = 0;
  return length;
}
