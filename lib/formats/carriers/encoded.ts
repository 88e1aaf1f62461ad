// Archives that a script holds as text, in base64 or uuencoded: at its end, in a here-document or in a string.
import type { ByteSource } from '../../bytes/source';
import { KiB } from '../../options/limits';
import type { FormatContext } from '../format';
import { mayHoldEncoded } from '../marks';
import { type Known, type Payload, payloadAt } from './payload';

const WINDOW = 64 * KiB;
/** Enough text for the head of an archive. */
const HEAD_TEXT = 2 * KiB;

/** Takes a whole block, so that its later lines are not tried as starts. */
const BLOCK = /(?<![A-Za-z\d+/])[A-Za-z\d+/]{60}[A-Za-z\d+/\s]*|M(?<=\nbegin \d{3,4} .*\r?\nM)/g;
const BASE64_LINES = /^(\s*(?:[A-Za-z\d+/]{60,}\s+)*)[A-Za-z\d+/]*=*/;
const UU_LINES = /^(?:M[ -`]{60}\r?\n)*(?:[!-L][ -`]*\r?\n)?/;

/** A line's first character counts its bytes, and each of the others has six bits. */
function decodeUuLine(line: string): Buffer {
  const bits = (at: number): number => (line.charCodeAt(at) - 32) & 63;
  const bytes = Buffer.alloc(bits(0));
  for (let index = 0; index < bytes.length; index++) {
    const [at, shift] = [1 + Math.floor((index * 4) / 3), 2 * (index % 3)];
    bytes[index] = (bits(at) << (2 + shift)) | (bits(at + 1) >> (4 - shift));
  }
  return bytes;
}

const decodeUu = (lines: string): Buffer => Buffer.concat(lines.split('\n').map(decodeUuLine));

async function textAhead(source: ByteSource): Promise<string> {
  await source.fill(WINDOW);
  return source.peek(WINDOW).toString('latin1');
}

async function* fromUu(source: ByteSource): AsyncGenerator<Buffer> {
  for (let lines; (lines = UU_LINES.exec(await textAhead(source))?.[0]);) {
    source.drop(lines.length);
    yield decodeUu(lines);
  }
}

async function* fromBase64(source: ByteSource): AsyncGenerator<Buffer> {
  for (let held = '', isOver = false; !isOver;) {
    const [all = '', fullLines = ''] = BASE64_LINES.exec(await textAhead(source)) ?? [];
    isOver = all.length < WINDOW;
    // The window may end within a line, which is then left for the next.
    const taken = !isOver && fullLines.trim() ? fullLines : all;
    source.drop(taken.length);
    const compact = (text: string): string => held + text.replace(/\s/g, '');
    let text = compact(taken);
    // A word that does not complete the data is the script's, as "EOF" is.
    if (isOver && text.length % 4 !== 0) text = compact(fullLines);
    const length = text.length - (text.length % 4);
    held = text.slice(length);
    yield Buffer.from(text.slice(0, length), 'base64');
  }
}

interface Block extends Payload {
  isUuencoded: boolean;
}

function firstBlockIn(text: string, known: Known): Block | undefined {
  for (const { 0: found, index: start } of text.matchAll(BLOCK)) {
    const isUuencoded = found === 'M';
    const head = text.slice(start, start + HEAD_TEXT);
    const payload = payloadAt(isUuencoded ? decodeUu(head) : Buffer.from(head, 'base64'), 0, known);
    // A file that uuencode wrote is told of, whatever it is.
    const isFile = isUuencoded || /\nbegin-base64 \d.*\r?\n$/.test(text.slice(Math.max(0, start - KiB), start));
    if (payload ?? isFile) return { kind: 'tar', ...payload, start, isUuencoded };
  }
  return undefined;
}

/** Goes to the next encoded archive. Binary data ends the search, as a block with no kind. */
async function nextBlock(source: ByteSource, known: Known): Promise<Block | undefined> {
  for (;;) {
    const text = await textAhead(source);
    const block = firstBlockIn(text, known);
    if (!block && text.includes('\0')) return { kind: '', start: 0, isUuencoded: false };
    if (!block && text.length < WINDOW) return undefined;
    source.drop(block?.start ?? WINDOW - HEAD_TEXT);
    if (block) return block;
  }
}

/** Tars are read one after the other. */
async function* decode(first: Block, source: ByteSource, known: Known, context: FormatContext): AsyncGenerator<Buffer> {
  for (let block: Block | undefined = first; block; block = await nextBlock(source, known)) {
    if (block !== first && (block.kind !== 'tar' || first.kind !== 'tar')) {
      const at = first.start + source.position;
      context.warn('NOT_ENTERED', `what follows its first archive, at byte ${at}, is not entered`);
      return;
    }
    yield* (block.isUuencoded ? fromUu : fromBase64)(source);
  }
}

export function encodedPayloadIn(bytes: Buffer, known: Known): Payload | undefined {
  const block = mayHoldEncoded(bytes) ? firstBlockIn(bytes.toString('latin1'), known) : undefined;
  return block && { ...block, decode: (source, context) => decode(block, source, known, context) };
}
