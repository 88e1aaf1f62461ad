import { isUtf8 } from 'node:buffer';
import { looksLikeText } from '../bytes/buffers';
import type { ByFirstByte } from '../bytes/first-bytes';
import { CODECS } from '.';
import type { Codec } from './codec';
import { LZMA_HEADER_LENGTH } from './marks';

/** The least that `test` gets to see, if there is that much. */
export const HEAD_LENGTH = 512;

const LONGEST_MAGIC = 6;
const TAR_NAME_LENGTH = 100;

/** Real compressed data has a control byte or bad UTF-8 within its first few bytes. */
function goesOnAsText(head: Buffer): boolean {
  const rest = head.subarray(LONGEST_MAGIC, head.findLastIndex((byte) => byte < 0x80) + 1);
  return rest.length >= LONGEST_MAGIC && looksLikeText(rest) && isUtf8(rest);
}

/** `.tlz` stood for lzma before lzip took it, and GNU tar still reads it so. */
function isLzmaNamedAsLzip(codec: Codec, head: Buffer, named?: Codec): boolean {
  if (codec.name !== 'lzma' || named?.name !== 'lzip') return false;
  // A plain tar whose first name is short would pass for an lzma header; compressed data has no such run of zeros.
  return codec.test(head, true) && !head.subarray(LZMA_HEADER_LENGTH, TAR_NAME_LENGTH).includes(Buffer.alloc(32));
}

/** The codec whose stream `head` starts. `named` is the one that the file's name gives, if any. */
export function detectCodec(codecs: ByFirstByte<Codec>, head: Buffer, named?: Codec): Codec | undefined {
  if (head.length === 0) return undefined;
  for (const codec of named ? codecs.all : codecs.candidatesFor(head)) {
    if (!codec.test(head, codec === named) && !isLzmaNamedAsLzip(codec, head, named)) continue;
    // A plugin's encoding may well be text.
    return codec !== named && CODECS.includes(codec) && goesOnAsText(head.subarray(0, HEAD_LENGTH)) ? undefined : codec;
  }
  return undefined;
}

/** For a file that breaks off after `head`: a few bytes cannot disprove the name of a codec that has no magic number. */
export function codecOfStump(head: Buffer, named?: Codec): Codec | undefined {
  return head.length > 0 && head.length < 2 * LONGEST_MAGIC && named?.firstBytes?.length === 0 ? named : undefined;
}
