// Undoes the first coding of runs: four equal bytes are followed by a count of further ones.
import { OUTPUT, PIECE, TEXT } from './areas';

let next: usize = 0;
let end: usize = 0;

export function startRuns(textLength: u32): void {
  next = TEXT;
  end = TEXT + textLength;
}

export function hasRunsLeft(): bool {
  return next < end;
}

/** Expands the next piece of the text to `OUTPUT`, and returns its length. */
export function expandRuns(): usize {
  let from = next;
  let to = OUTPUT;
  while (from < end && to < OUTPUT + PIECE) {
    const bytes = v128.load(from);
    const pairs = v128.and(i8x16.eq(bytes, v128.load(from, 1)), i8x16.eq(bytes, v128.load(from, 2)));
    const runStarts = i8x16.bitmask(v128.and(pairs, i8x16.eq(bytes, v128.load(from, 3))));
    v128.store(to, bytes);
    if (runStarts == 0 && from + 16 <= end) {
      from += 16;
      to += 16;
      continue;
    }
    const plain = min(<usize>ctz(runStarts | (1 << 16)), end - from);
    from += plain;
    to += plain;
    if (runStarts == 0 || from == end) continue;
    // What seems a run may be cut by the text's end.
    const length: usize = from + 4 < end ? 4 + <usize>load<u8>(from, 4) : end - from;
    const run = v128.load8_splat(from);
    for (let at: usize = 0; at < length; at += 16) v128.store(to + at, run);
    from += 5;
    to += length;
  }
  next = from;
  return to - OUTPUT;
}
