// Finds the archive behind a script. Scripts find it in many ways, so this goes by where the text ends.
import { KiB } from '../../options/limits';
import { startsProgram } from '../marks';
import { type Known, markedPayloadIn, type Payload, payloadAfterZeros, payloadAt } from './payload';

/** Compressed data has a NUL within this of its start, in all but one case in millions. */
const LONGEST_WITHOUT_NUL = 4 * KiB;
const LF = 0x0a;

/** `nul` is where the first NUL of `bytes` is. */
export function payloadOfScript(bytes: Buffer, nul: number, known: Known): Payload | undefined {
  const from = Math.max(1, nul - LONGEST_WITHOUT_NUL);
  const places = Array.from({ length: Math.max(0, nul + 1 - from) }, (_, index) => from + index);
  const lineStarts = places.filter((at) => bytes[at - 1] === LF);
  for (const at of lineStarts) {
    const payload = payloadAt(bytes, at, known);
    if (payload) return payload;
  }
  // Conda's installers have their own unpacker before the tar.
  const program = lineStarts.find((at) => nul - at < 8 && startsProgram(bytes.subarray(at)));
  if (program !== undefined && /\btar(ball)?\b|@@END_HEADER@@/.test(bytes.toString('latin1', 0, program)))
    return { kind: 'tar', start: program, isBehindProgram: true };
  for (const at of program === undefined ? places : []) {
    const payload = payloadAt(bytes, at, known);
    if (payload) return payload;
  }
  return payloadAfterZeros(bytes, nul, known) ?? markedPayloadIn(bytes, ['7z', 'rar']);
}

/** Makeself says how many lines its script has, which finds a payload that is encrypted, or cut off, too. */
export function payloadOfMakeself(bytes: Buffer, isWhole: boolean): Payload | undefined {
  const text = bytes.toString('latin1');
  const lines = /^filesizes="\d/m.test(text) && /(?:^skip="|offset=`head -n )(\d+)/m.exec(text)?.[1];
  if (!lines) return undefined;
  let start = 0;
  for (let line = 0; line < Number(lines) && start < bytes.length; line++)
    start = bytes.indexOf(LF, start) + 1 || bytes.length;
  return start < bytes.length || isWhole ? { kind: 'tar', start } : undefined;
}
