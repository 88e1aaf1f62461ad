// Inflates one stream (RFC 1951) in runs, each of which ends between two symbols. lib/codecs/deflate/inflater.ts drives it.
import { sum } from './inflate/checksum';
import { readCodes, useFixedCodes } from './inflate/codes';
import { HISTORY, INPUT, input, INPUT_SIZE, OUTPUT, output, OUTPUT_SIZE, Stop, takeBits } from './inflate/state';
import { decodeMany, decodeOne } from './inflate/symbols';

const SAVED = memory.data(20, 4);

let isInBlock = false;
let isStored = false;
let isLastBlock = false;
let storedLeft: u32 = 0;
let crc: u32 = 0;

export function inputAddress(): u32 {
  return INPUT;
}

export function inputSize(): u32 {
  return INPUT_SIZE;
}

export function outputAddress(): u32 {
  return OUTPUT;
}

/** How many bytes the last run is done with. The next run's input starts after them. */
export function used(): u32 {
  return (input.at >> 3) - INPUT;
}

export function produced(): u32 {
  return output.at - OUTPUT;
}

/** The CRC-32 of all the output so far. */
export function checksum(): u32 {
  return crc;
}

export function start(): void {
  crc = 0;
  isInBlock = false;
  input.at = 0;
  output.start = output.at = OUTPUT;
}

function readHeader(): Stop {
  isLastBlock = takeBits(1) == 1;
  const type = takeBits(2);
  isStored = type == 0;
  if (type == 3) return Stop.BlockType;
  if (type == 2) return readCodes();
  if (type == 1) useFixedCodes();
  else {
    takeBits(-input.at & 7);
    storedLeft = takeBits(16);
    if (takeBits(16) != (storedLeft ^ 0xffff)) return Stop.StoredLengths;
  }
  return Stop.None;
}

function copyStored(): Stop {
  if (storedLeft == 0) return Stop.End;
  const count = min(storedLeft, min((input.end - input.at) >> 3, output.limit - output.at));
  memory.copy(output.at, input.at >> 3, count);
  input.at += 8 * count;
  output.at += count;
  storedLeft -= count;
  return count == 0 ? Stop.InputEmpty : Stop.None;
}

/** Keeps the end of the output so far just before where the next starts. */
function keepHistory(): void {
  if (output.at == OUTPUT) return;
  const kept = min(HISTORY, output.at - output.start);
  memory.copy(OUTPUT - kept, output.at - kept, kept);
  output.start = OUTPUT - kept;
  output.at = OUTPUT;
}

/** After this, the memory before the output is all that any instance needs to `resume` the stream. */
export function suspend(): void {
  keepHistory();
  store<u32>(SAVED, output.start);
  store<u32>(SAVED, input.at, 4);
  store<u32>(SAVED, storedLeft, 8);
  store<bool>(SAVED, isInBlock, 12);
  store<bool>(SAVED, isStored, 13);
  store<bool>(SAVED, isLastBlock, 14);
  store<u32>(SAVED, crc, 16);
}

export function resume(): void {
  output.at = OUTPUT;
  output.start = load<u32>(SAVED);
  input.at = load<u32>(SAVED, 4);
  storedLeft = load<u32>(SAVED, 8);
  isInBlock = load<bool>(SAVED, 12);
  isStored = load<bool>(SAVED, 13);
  isLastBlock = load<bool>(SAVED, 14);
  crc = load<u32>(SAVED, 16);
}

function decode(): Stop {
  while (true) {
    if (isInBlock && !isStored) decodeMany();
    if (output.at >= output.limit) return Stop.OutputFull;
    const before = input.at;
    const stop = !isInBlock ? readHeader() : isStored ? copyStored() : decodeOne();
    if (input.at > input.end || stop == Stop.InputEmpty) {
      input.at = before;
      return Stop.InputEmpty;
    }
    if (stop > Stop.End) return stop;
    isInBlock = stop != Stop.End;
    if (stop == Stop.End && isLastBlock) {
      takeBits(-input.at & 7);
      return Stop.End;
    }
  }
}

/** Decodes the `length` bytes of input, until about `most` bytes have come of them. */
export function run(length: u32, most: u32): Stop {
  keepHistory();
  output.limit = OUTPUT + min(most, OUTPUT_SIZE);
  input.at = 8 * INPUT + (input.at & 7);
  input.end = 8 * (INPUT + length);
  const stop = decode();
  crc = sum(crc, OUTPUT, output.at);
  return stop;
}
