// Tells which container some bytes are. Nothing here consumes any.
import { andThen, ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { isAllZero, looksLikeText } from '../bytes/buffers';
import type { Region } from '../bytes/region';
import type { ByteSource } from '../bytes/source';
import { HEAD_LENGTH } from '../codecs/detect';
import { Fault } from '../errors';
import type { Format } from '../formats/format';
import {
  isNamedAsScript,
  ISO_FIRST_DESCRIPTOR,
  mayHoldEncoded,
  mayStartBareScript,
  startsProgram,
  startsScript,
} from '../formats/marks';
import { FILE_SYSTEM_HEAD, strayPieceOf, unreadFileSystemOf, type UnreadFormat } from '../formats/unread';
import { lazily } from '../util/lazily';
import { LateWatch } from './late-watch';
import type { ReadSettings } from './settings';
import type { Claims } from './suffixes';

const LONGEST_TAR_NAME = 100;
export const TEXT_SAMPLE = 64;

const carriers = lazily(() => require('../formats/carriers') as typeof import('../formats/carriers'));

/** What a file's bytes are, under their compression. */
export interface Verdict {
  /** The container that they hold. */
  readonly format?: Format;
  /** A script, a program or other data stands before it. */
  readonly hasFront?: boolean;
  /** So does a second archive. */
  readonly hasEarlierArchive?: boolean;
  /** A container or compression that is known, and not read. */
  readonly unread?: UnreadFormat | undefined;
  /** For bytes whose end is out of sight. It must see them as they are read. */
  readonly lateWatch?: LateWatch | undefined;
}

/** What is known of a file before its bytes are looked at. */
export interface Hints {
  readonly settings: ReadSettings;
  readonly claims: Claims;
  readonly name: string;
  /** The caller named it. */
  readonly isGiven: boolean;
  /** It is in an archive, and the caller did not name it. */
  readonly isMember: boolean;
  /** What its first bytes showed when they were tried as compression. */
  readonly unread: UnreadFormat | undefined;
  /** It is a member with no compression. */
  readonly mayBePiece: boolean;
}

const PLAIN: Verdict = {};

/** `source` has its head buffered. No promise is made for plain text that is at hand. */
export function sniff(source: ByteSource, hints: Hints): MaybePromise<Verdict> {
  const { formats } = hints.settings;
  const head = hints.settings.headOf(source);
  for (const format of formats.candidatesFor(head)) if (format.test(head)) return { format };
  const isSmall = source.ended && source.buffered <= ISO_FIRST_DESCRIPTOR;
  if (isSmall && !hints.claims.format && hints.isMember) return carriedBy(source, hints);
  return andThen(searchFurther(source, formats.all, hints), (format) =>
    format ? behindOtherData(source, format, hints) : carriedBy(source, hints),
  );
}

/** Asks each format for a mark that lies further in. */
function searchFurther(source: ByteSource, formats: readonly Format[], hints: Hints): MaybePromise<Format | undefined> {
  const head = source.peek(HEAD_LENGTH);
  // A damaged archive may end in another, stored whole.
  const isGiven = hints.isGiven && !hints.claims.format;
  for (let at = 0; at < formats.length; at++) {
    const format = formats[at];
    const isFound = format.search?.(source, { head, isNamed: format === hints.claims.format, isGiven });
    if (isPending(isFound))
      return isFound.then((later) => (later ? format : searchFurther(source, formats.slice(at + 1), hints)));
    if (isFound) return format;
  }
  return undefined;
}

/** A zip is found from its end, and what stands before it may hold more than a script. */
async function behindOtherData(source: ByteSource, format: Format, { settings }: Hints): Promise<Verdict> {
  const head = source.peek(HEAD_LENGTH);
  const asker = { known: settings, isGiven: true, post: ignore };
  const first = format.name === 'zip' && startsScript(head) && (await carriers().findCarried(source, head, asker));
  return { format, hasFront: 'frontLength' in format, hasEarlierArchive: first ? first.name !== 'zip' : false };
}

/** For bytes that start as no archive. One that is damaged, or of a kind that is not read, may end in another. */
function carriedBy(source: ByteSource, hints: Hints): MaybePromise<Verdict> {
  const { settings, claims, isGiven } = hints;
  if (claims.format?.frontLength) {
    const start = source.glance(HEAD_LENGTH);
    if (startsScript(start) || startsProgram(start)) return { hasFront: true };
  }
  if (claims.format ?? hints.unread) return noArchive(source, hints.unread);
  let lateWatch = isAtHand(source) ? undefined : new LateWatch();
  const isWorthLook = mayCarry(source, claims.filepath, isGiven);
  if (isWorthLook === false) return noArchive(source, undefined, lateWatch);
  const head = source.peek(HEAD_LENGTH);
  const post = (lookout: LateWatch['lookout']): void => void ((lateWatch ??= new LateWatch()).lookout = lookout);
  const look = andThen(isWorthLook, (is) =>
    is ? carriers().findCarried(source, head, { known: settings, isGiven, post }) : undefined,
  );
  return andThen(look, (format) => {
    if (format) return { format, hasFront: true };
    return noArchive(source, hints.mayBePiece ? strayPieceOf(hints.name, head) : undefined, lateWatch);
  });
}

function noArchive(source: ByteSource, unread: UnreadFormat | undefined, lateWatch?: LateWatch): Verdict {
  if (source.buffered >= FILE_SYSTEM_HEAD) unread ??= unreadFileSystemOf(source.glance(FILE_SYSTEM_HEAD));
  return (unread ?? lateWatch) ? { unread, lateWatch } : PLAIN;
}

function isAtHand(source: ByteSource): boolean {
  return source.ended || source.buffered === source.size;
}

/** Rules out nearly all text, by bytes that are at hand. `source` has its head buffered, and starts as no archive. */
function mayCarry(source: ByteSource, name: string, isGiven: boolean): MaybePromise<boolean> {
  const bytes = source.glance(HEAD_LENGTH);
  if (startsScript(bytes) || (mayStartBareScript(bytes[0]) && isNamedAsScript(name)))
    return !isAtHand(source) || source.glance(Infinity).includes(0) || mayHoldEncoded(source.glance(Infinity));
  if (!looksLikeText(bytes, 0, TEXT_SAMPLE) || (bytes[0] === 0x4d && bytes[1] === 0x5a)) return true;
  if (isAtHand(source)) return endsInNul(source.glance(Infinity));
  const region = isGiven ? source.region : undefined;
  return region !== undefined && regionEndsInNul(region);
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

/** A run of zeros is a tar only when its name says so. */
export function isEmptyTar(source: ByteSource, claimed: Format | undefined): boolean {
  const head = source.peek(HEAD_LENGTH);
  return claimed?.name === 'tar' && head.length === HEAD_LENGTH && isAllZero(head);
}
