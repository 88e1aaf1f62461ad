// Tells which container some bytes are. Nothing here consumes any.
import { isPending, type MaybePromise } from '../async/maybe-promise';
import { isAllZero, looksLikeText } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { HEAD_LENGTH } from '../codecs/detect';
import { Fault } from '../errors';
import type { ByFirstByte } from '../first-bytes';
import type { Format } from '../formats/format';
import { ISO_FIRST_DESCRIPTOR } from '../formats/marks';

const LONGEST_TAR_NAME = 100;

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
  for (const [at, format] of formats.entries()) {
    const isFound = format.search?.(source, { head, isNamed: format === hints.claimed, isGiven });
    if (isPending(isFound))
      return isFound.then((later) => (later ? format : searchFurther(source, formats.slice(at + 1), hints)));
    if (isFound) return format;
  }
  return undefined;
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

/** A run of zeros is a tar only when its name says so. */
export function isEmptyTar(source: ByteSource, claimed: Format | undefined): boolean {
  const head = source.peek(HEAD_LENGTH);
  return claimed?.name === 'tar' && head.length === HEAD_LENGTH && isAllZero(head);
}
