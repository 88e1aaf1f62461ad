export const LF = 0x0a;
export const CR = 0x0d;

/** Where the text of the line ending at `end` stops: before its LF, and a CR before that. */
export function textEnd(block: Buffer, start: number, end: number): number {
  if (block[end - 1] !== LF) return end;
  return end - 2 >= start && block[end - 2] === CR ? end - 2 : end - 1;
}

/** The start of the line that holds `place`. */
export function lineStart(block: Buffer, place: number): number {
  return place === 0 ? 0 : block.lastIndexOf(LF, place - 1) + 1;
}

/** Just after the LF that ends the line at `from`, or the block's end. */
export function lineEnd(block: Buffer, from: number): number {
  return block.indexOf(LF, from) + 1 || block.length;
}

/** Counts four bytes at a time, which is several times faster than finding each line. */
export function countLines(block: Buffer, start: number, end: number): number {
  let count = 0;
  let at = start;
  if (end - start >= 256) {
    for (; (block.byteOffset + at) & 3; at++) if (block[at] === LF) count++;
    const words = new Int32Array(block.buffer, block.byteOffset + at, (end - at) >> 2);
    for (let i = 0; i < words.length;) {
      // Each byte of `sums` counts the LFs in its column, so it is emptied before it can overflow.
      let sums = 0;
      for (const stop = Math.min(words.length, i + 127); i < stop; i++) {
        const word = words[i] ^ 0x0a0a0a0a;
        sums = (sums + ((~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) >>> 7) & 0x01010101)) | 0;
      }
      count += (sums & 0xff) + ((sums >>> 8) & 0xff) + ((sums >>> 16) & 0xff) + (sums >>> 24);
    }
    at += words.length * 4;
  }
  for (; at < end; at++) if (block[at] === LF) count++;
  return count;
}

/** The lines of `block[start..end)`, joined by LF. */
export function recordText(block: Buffer, start: number, end: number): string {
  return block.toString('utf8', start, textEnd(block, start, end)).replaceAll('\r\n', '\n');
}
