// RFC 1950. Its two bytes of header are too weak a mark, so such a stream is taken only under its suffix.
import { constants, createInflate, inflateSync } from 'node:zlib';
import { looksLikeText } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { anotherStream, type CodecContext } from '../codec';
import { engineOptions, runEngine } from '../zlib-engine';

const DEFLATE = 8;
const NEEDS_DICTIONARY = 0x20;
const TRIED = 512;

function hasHeader(head: Buffer): boolean {
  if (head.length < 2 || head.readUInt16BE() % 31 !== 0) return false;
  return (head[0] & 0x8f) === DEFLATE && !(head[1] & NEEDS_DICTIONARY);
}

export function isOtherText(head: Buffer): boolean {
  return !hasHeader(head) && looksLikeText(head, 0, TRIED);
}

export function startsZlib(head: Buffer): boolean {
  if (!hasHeader(head)) return false;
  try {
    inflateSync(head.subarray(0, TRIED), { finishFlush: constants.Z_SYNC_FLUSH });
    return true;
  } catch {
    return false;
  }
}

/** So weak a mark may be chance, so damage does not fail a walk. */
export async function* decode(source: ByteSource, context: CodecContext): AsyncGenerator<Buffer> {
  try {
    do yield* runEngine(createInflate(engineOptions(source)), source, 'zlib', context);
    while (await anotherStream(source, context, 'zlib', startsZlib));
  } catch (error) {
    if (!(error instanceof Fault) || error === source.failure) throw error;
    context.warn('NOT_ENTERED', `${error.message}; the rest of it could not be read`);
  }
}
