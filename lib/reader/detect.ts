// Tells which container some bytes are. Nothing here consumes any.
import { isPending, type MaybePromise } from '../async/maybe-promise';
import { EMPTY, isAllZero, looksLikeText } from '../bytes/buffers';
import type { ByFirstByte } from '../bytes/first-bytes';
import type { Region } from '../bytes/region';
import type { ByteSource } from '../bytes/source';
import { HEAD_LENGTH } from '../codecs/detect';
import { Fault } from '../errors';
import type { Format } from '../formats/format';
import {
  archiveEnding,
  isNamedAsScript,
  ISO_FIRST_DESCRIPTOR,
  mayHoldEncoded,
  mayStartBareScript,
  startsScript,
} from '../formats/marks';
import { lazily } from '../util/lazily';

const LONGEST_TAR_NAME = 100;
/** Enough of a file's end to tell whether it is that of an archive. */
const END_LENGTH = 22;
const TEXT_SAMPLE = 64;
/** The longest comment of a zip that is noticed when a file has been read. */
const LATE_COMMENT = 256;

export const carriers = lazily(() => require('../formats/carriers') as typeof import('../formats/carriers'));

interface Hints {
  /** What the file's name says that it is. */
  claimed: Format | undefined;
  isMember: boolean;
  isGiven: boolean;
}

/** `source` has its head buffered. */
export function detectFormat(
  source: ByteSource,
  formats: ByFirstByte<Format>,
  hints: Hints,
): MaybePromise<Format | undefined> {
  const head = source.peekAtLeast(HEAD_LENGTH);
  for (const format of formats.candidatesFor(head)) if (format.test(head)) return format;
  const isSmall = source.ended && source.buffered <= ISO_FIRST_DESCRIPTOR;
  return isSmall && !hints.claimed && hints.isMember ? undefined : searchFurther(source, formats.all, hints);
}

/** Asks each format for a mark that lies further in. */
function searchFurther(source: ByteSource, formats: readonly Format[], hints: Hints): MaybePromise<Format | undefined> {
  const head = source.peek(HEAD_LENGTH);
  // A damaged archive may end in another, stored whole.
  const isGiven = hints.isGiven && !hints.claimed;
  for (let at = 0; at < formats.length; at++) {
    const format = formats[at];
    const isFound = format.search?.(source, { head, isNamed: format === hints.claimed, isGiven });
    if (isPending(isFound))
      return isFound.then((later) => (later ? format : searchFurther(source, formats.slice(at + 1), hints)));
    if (isFound) return format;
  }
  return undefined;
}

/** Whether all of `source` is buffered. */
export function isAtHand(source: ByteSource): boolean {
  return source.ended || source.buffered === source.size;
}

/** Rules out nearly all text, by bytes that are at hand. `source` has its head buffered, and starts as no archive. */
export function mayCarry(source: ByteSource, name: string, isGiven: boolean): MaybePromise<boolean> {
  const bytes = source.peekAtLeast(HEAD_LENGTH);
  if (startsScript(bytes) || (mayStartBareScript(bytes[0]) && isNamedAsScript(name)))
    return !isAtHand(source) || source.peek(Infinity).includes(0) || mayHoldEncoded(source.peek(Infinity));
  if (!startsAsText(bytes)) return true;
  if (isAtHand(source)) return endsInNul(source.peek(Infinity));
  const region = isGiven ? source.region : undefined;
  return region !== undefined && regionEndsInNul(region);
}

/** By a few bytes, as this runs for every file. */
function startsAsText(bytes: Buffer): boolean {
  for (let at = Math.min(bytes.length, TEXT_SAMPLE) - 1; at >= 0; at--) {
    if (bytes[at] < 0x1b && (bytes[at] < 0x07 || bytes[at] > 0x0d)) return false;
  }
  return !(bytes[0] === 0x4d && bytes[1] === 0x5a);
}

/** Text does not. A zip with no comment, a 7z, a RAR, a tar and most gzip data do. */
function endsInNul(bytes: Buffer): boolean {
  return bytes[bytes.length - 1] === 0;
}

/** A read that fails here is left for the file's reader to meet. */
function regionEndsInNul(region: Region): MaybePromise<boolean> {
  try {
    const reading = region.read(region.size - 1, 1);
    return isPending(reading) ? reading.then(endsInNul, () => false) : endsInNul(reading);
  } catch {
    return false;
  }
}

/** For a file named like an archive in which none was detected: why it is none, unless its reader can tell more. */
export function whyNoArchive(source: ByteSource, claimed: Format): Fault | undefined {
  const head = source.peek(HEAD_LENGTH);
  if (source.failure && head.length < HEAD_LENGTH) return source.failure;
  if (head.length === 0) return new Fault('TRUNCATED', `named like a ${claimed.name} archive, but empty`);
  // What could be a file name may be the start of a tar header, cut.
  if (!looksLikeText(head) || (head.length <= LONGEST_TAR_NAME && !/[\n<{ ]/.test(head.toString()))) return undefined;
  const start = JSON.stringify(head.toString('utf8', 0, 40));
  return new Fault('CORRUPT', `named like a ${claimed.name} archive, but holds text: ${start}`);
}

/** Watches a file as it is read, for an archive in it that was out of sight when it could have been entered. */
export class LateWatch {
  found: string | undefined;
  lookout: ((chunk: Buffer) => string | undefined) | undefined;
  private readonly tail = Buffer.allocUnsafe(LATE_COMMENT + END_LENGTH).fill(0);

  see(chunk: Buffer | null): void {
    this.found ??= this.lookout?.(chunk ?? EMPTY);
    const { tail } = this;
    if (!chunk) {
      this.found ??= archiveEnding(tail, LATE_COMMENT);
      return;
    }
    // A copy, so that the chunk can die young.
    const length = Math.min(chunk.length, tail.length);
    if (length < tail.length) tail.copyWithin(0, length);
    chunk.copy(tail, tail.length - length, chunk.length - length);
  }
}

/** A run of zeros is a tar only when its name says so. */
export function isEmptyTar(source: ByteSource, claimed: Format | undefined): boolean {
  const head = source.peek(HEAD_LENGTH);
  return claimed?.name === 'tar' && head.length === HEAD_LENGTH && isAllZero(head);
}
