// Files that carry an archive behind a script, a program or other data. Looking consumes nothing, and copies no file.
import { andThen, isPending, type MaybePromise } from '../../async/maybe-promise';
import { readUInt64LE } from '../../bytes/buffers';
import { owned } from '../../bytes/lending';
import { MemoryRegion, type Region } from '../../bytes/region';
import type { ByteSource } from '../../bytes/source';
import { Fault, isSystemError } from '../../errors';
import { KiB, MiB } from '../../options/limits';
import type { Format } from '../format';
import {
  archiveEnding,
  isMakeself,
  ISO_FIRST_DESCRIPTOR,
  looksLikeScript,
  startsProgram,
  zipHeaderLength,
} from '../marks';
import type { Kind } from '../seven-zip/signature';
import { type Directory, findDirectory, SIGNATURE, signatureAt } from '../zip/end-record';
import { encodedPayloadIn } from './encoded';
import { carried } from './open';
import { type Known, markedPayloadIn, type Payload, payloadAfterZeros, payloadAt } from './payload';
import { programExtent } from './program';
import { payloadOfMakeself, payloadOfScript } from './script';

/** How far a stream is read ahead to get past a stub. */
const LONGEST_STUB = 4 * MiB;
/** How far behind a stub its payload may start: a self-extractor's settings lie between. */
const LONGEST_GAP = 64 * KiB;
/** The same, for a format that has no checksum to know it by. */
const SHORT_GAP = 64;
/** A file up to this size is looked at whole. */
const SMALL_FILE = 256 * KiB;
/** Enough for the end of a zip with a comment of a usual length. */
const TAIL = 4 * KiB;
const ALL_MARKED = ['zip', '7z', 'rar'] as const;

/** Sees the chunks of a file as they are read, and names the payload that was out of reach when one shows it. */
type Lookout = (chunk: Buffer) => string | undefined;

interface Asker {
  readonly known: Known;
  readonly isGiven: boolean;
  /** Hears that the payload, if there is one, lies beyond what is read ahead. */
  post(lookout: Lookout): void;
}

type Search = MaybePromise<Payload | undefined>;

function ahead(source: ByteSource, count: number): MaybePromise<Buffer> {
  return andThen(source.fill(count), () => source.peek(count));
}

function wholeOf(source: ByteSource): Region | undefined {
  const isBuffered = source.buffered === source.size || (source.ended && !source.failure);
  return isBuffered ? new MemoryRegion(source.peek(Infinity)) : source.region;
}

function movedBy(distance: number, payload: Payload | undefined): Payload | undefined {
  return payload && { ...payload, start: payload.start + distance };
}

async function firstMemberOf(directory: Directory, whole: Region): Promise<number> {
  const offset = await whole.read(directory.start + 42, 4);
  return offset.length === 4 ? offset.readUInt32LE() + directory.shift : -1;
}

/** A file may merely have a zip among its data, so this one must end where the file does. */
async function zipAtEnd(whole: Region): Promise<Payload | undefined> {
  const directory = await findDirectory(whole, TAIL);
  if (!directory || directory.count === 0 || directory.end !== whole.size) return undefined;
  const start = await firstMemberOf(directory, whole);
  // The last piece of a split zip lacks its first member.
  return (await signatureAt(whole, start)) === SIGNATURE.local ? { kind: 'zip', start } : undefined;
}

/** For a file that ends as an archive of this kind does. */
async function startOf(kind: Kind | 'zip', whole: Region): Promise<Payload | undefined> {
  for (let from = 0; from < whole.size; from += MiB) {
    const payload = markedPayloadIn(await whole.read(from, MiB + TAIL), [kind]);
    if (payload) return movedBy(from, payload);
  }
  return undefined;
}

function byItsEnd(source: ByteSource): Search {
  const whole = wholeOf(source);
  if (!whole) return undefined;
  return andThen(whole.read(Math.max(0, whole.size - TAIL), TAIL), (tail) => {
    const kind = archiveEnding(tail, TAIL);
    if (kind === 'zip') return zipAtEnd(whole);
    return kind && startOf(kind, whole);
  });
}

/** Reads ahead to the first NUL, which an ordinary script does not have. */
function behindScript(source: ByteSource, asker: Asker, reach = ISO_FIRST_DESCRIPTOR): Search {
  return andThen(ahead(source, reach), (text) => {
    const nul = text.indexOf(0);
    const isAllSeen = text.length < reach;
    if (nul < 0 && !isAllSeen && reach < LONGEST_STUB)
      return behindScript(source, asker, Math.min(reach * 4, LONGEST_STUB));
    const script = nul < 0 ? text : text.subarray(0, nul);
    const encoded = encodedPayloadIn(script, asker.known);
    const made = isMakeself(text) ? payloadOfMakeself(text, isAllSeen) : undefined;
    if (made) return encoded?.start === made.start ? encoded : made;
    if (encoded && nul < 0) return { ...encoded, isWithinScript: true };
    if (nul < 0 && isAllSeen) return undefined;
    if (nul < 0) asker.post(scriptLookout(asker.known));
    return andThen(ahead(source, nul + SMALL_FILE), (bytes) => {
      const payload = nul < 0 ? undefined : payloadOfScript(bytes, nul, asker.known);
      if (payload) return { ...payload, isSecond: encoded !== undefined && encoded.start < payload.start };
      return encoded ? { ...encoded, isWithinScript: true } : byItsEnd(source);
    });
  });
}

function scriptLookout(known: Known): Lookout {
  let held: Buffer | undefined = Buffer.of();
  return (chunk) => {
    if (!held) return undefined;
    const bytes = Buffer.concat([held, chunk]);
    const nul = bytes.indexOf(0);
    const isReady = nul >= 0 && (bytes.length - nul >= KiB || chunk.length === 0);
    held = isReady ? undefined : bytes.subarray(-8 * KiB);
    return (isReady ? payloadOfScript(bytes, nul, known) : encodedPayloadIn(bytes, known))?.kind;
  };
}

function appendedIn(bytes: Buffer, known: Known): Payload | undefined {
  const payload = payloadAfterZeros(bytes, 0, known) ?? markedPayloadIn(bytes, ALL_MARKED);
  if (payload) return payload;
  // Compressed data is too easily seen by chance to be looked for anywhere but after a line.
  for (let start = 1; start < SHORT_GAP; start++) {
    const near = payloadAt(bytes, start, known);
    if (near?.format ?? (near && bytes[start - 1] === 0x0a)) return near;
  }
  return undefined;
}

function programLookout(end: number, known: Known): Lookout {
  let position = 0;
  let held: Buffer[] | undefined = [];
  return (chunk) => {
    position += chunk.length;
    if (!held || position <= end) return undefined;
    held.push(owned(chunk.subarray(Math.max(0, chunk.length - (position - end)))));
    if (position < end + LONGEST_GAP && chunk.length > 0) return undefined;
    const bytes = Buffer.concat(held);
    held = undefined;
    return appendedIn(bytes, known)?.kind;
  };
}

/** Most programs end where their headers say, and then nothing more is read. */
function behindProgram(source: ByteSource, head: Buffer, asker: Asker): Search {
  const extent = programExtent(head);
  const size = source.size ?? Infinity;
  if (!extent || extent.end > size) return behindOddProgram(source);
  const { end, signatureAt } = extent;
  if (end >= (signatureAt ?? size)) return undefined;
  const whole = wholeOf(source);
  if (!whole && end > LONGEST_STUB) {
    asker.post(programLookout(end, asker.known));
    return undefined;
  }
  const reading =
    whole?.read(end, LONGEST_GAP) ?? andThen(ahead(source, end + LONGEST_GAP), (all) => all.subarray(end));
  return andThen(reading, (bytes) => {
    const payload = movedBy(end, appendedIn(bytes, asker.known));
    return payload ? { ...payload, end: signatureAt } : byItsEnd(source);
  });
}

async function behindOddProgram(source: ByteSource): Promise<Payload | undefined> {
  const bytes = await ahead(source, LONGEST_STUB);
  return (await byItsEnd(source)) ?? markedPayloadIn(bytes, wholeOf(source) ? ['7z', 'rar'] : ALL_MARKED);
}

/** A 7z's header says where it ends, which finds one in a stream too. */
function behindData(source: ByteSource, { isGiven }: Asker): Search {
  const isSmall = (source.size ?? 0) <= SMALL_FILE;
  return andThen(ahead(source, isGiven ? LONGEST_STUB : isSmall ? SMALL_FILE : ISO_FIRST_DESCRIPTOR), (bytes) => {
    const payload = markedPayloadIn(bytes, ['7z']);
    if (!payload || payload.start + 32 > bytes.length) return byItsEnd(source);
    const end = payload.start + 32 + readUInt64LE(bytes, payload.start + 12) + readUInt64LE(bytes, payload.start + 20);
    const size = source.size ?? (source.ended ? source.buffered : undefined);
    return (size === undefined ? end >= bytes.length : end === size) ? payload : byItsEnd(source);
  });
}

function findPayload(source: ByteSource, head: Buffer, asker: Asker): Search {
  if (looksLikeScript(head)) return behindScript(source, asker);
  const start = zipHeaderLength(head);
  if (start !== undefined) return { kind: 'zip', start };
  if (!startsProgram(head)) return behindData(source, asker);
  return andThen(ahead(source, ISO_FIRST_DESCRIPTOR), (headers) => behindProgram(source, headers, asker));
}

/** `source` has its head buffered. A read that fails here is left for the file's reader to meet. */
export function findCarried(source: ByteSource, head: Buffer, asker: Asker): MaybePromise<Format | undefined> {
  const formatOf = (payload: Payload | undefined): Format | undefined => {
    const format = payload && (payload.format ?? asker.known.formats.all.find(({ name }) => name === payload.kind));
    return format && carried(format, payload);
  };
  try {
    const search = findPayload(source, head, asker);
    return isPending(search) ? search.then(formatOf, ignoreFault) : formatOf(search);
  } catch (error) {
    ignoreFault(error);
    return undefined;
  }
}

function ignoreFault(error: unknown): undefined {
  if (error instanceof Fault || isSystemError(error)) return undefined;
  throw error;
}

/** For a file that is entered by its name, or because it was given: where its archive starts. */
export async function frontLength(kind: Kind | 'zip', whole: Region): Promise<number> {
  const directory = kind === 'zip' ? await findDirectory(whole) : undefined;
  if (directory) return directory.count > 0 ? firstMemberOf(directory, whole) : directory.start;
  return (await startOf(kind, whole))?.start ?? 0;
}
