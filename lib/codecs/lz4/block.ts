// The twin of lib/kernels/assembly/lz4.ts, for where WebAssembly cannot start.
import { damaged } from '../codec';

const SHORTEST_MATCH = 4;
/** Below this length, a loop beats a call to the native copy. */
const LONG_COPY = 64;

/**
 * Decodes an LZ4 block into `output` from `start`; what lies before is history. Returns where the output ends.
 * A block that `isCut` gives as much as it holds.
 */
export function decodeLz4Block(input: Buffer, output: Buffer, start: number, isCut: boolean): number {
  const inputEnd = input.length;
  const outputEnd = output.length;
  let from = 0;
  let to = start;
  while (from < inputEnd) {
    const token = input[from++];
    let literals = token >> 4;
    if (literals === 15) for (let more = 255; more === 255 && from < inputEnd;) literals += more = input[from++];
    if (literals > inputEnd - from) {
      if (!isCut) break;
      literals = inputEnd - from;
    }
    if (literals > outputEnd - to) break;
    if (literals >= LONG_COPY) {
      input.copy(output, to, from, from + literals);
      from += literals;
      to += literals;
    } else for (const end = from + literals; from < end;) output[to++] = input[from++];
    if (from === inputEnd) return to;
    if (from + 2 > inputEnd) break;

    const distance = input[from] | (input[from + 1] << 8);
    from += 2;
    let length = (token & 15) + SHORTEST_MATCH;
    if (length === 19) for (let more = 255; more === 255 && from < inputEnd;) length += more = input[from++];
    if (distance === 0 || distance > to || length > outputEnd - to) break;
    let match = to - distance;
    if (length < LONG_COPY) for (const end = to + length; to < end;) output[to++] = output[match++];
    else {
      // A match may overlap itself; each pass doubles what can be copied.
      for (const end = to + length; to < end;) {
        const count = Math.min(to - match, end - to);
        output.copyWithin(to, match, match + count);
        to += count;
      }
    }
  }
  if (isCut) return to;
  throw damaged('lz4', 'a block is invalid');
}
