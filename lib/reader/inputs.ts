import type { Blob } from 'node:buffer';
import { existsSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { type EntryInfo, kindOfMode, PERMISSION_BITS } from '../api/entry';
import type { Input } from '../api/options';
import type { ByteStream } from '../api/streams';
import { EMPTY } from '../bytes/buffers';
import { guardStream, isByteStream, OpenInput } from '../bytes/input';
import { systemFault } from '../errors';
import { bytesOfEscapedName, decodeUtf8Name } from '../names/decoder';
import type { Volume } from '../storage/volumes-region';
import type { Place } from './location';

/** A path, or bytes with no path. */
type Whole = string | Uint8Array | Blob | ByteStream;

/** The locations in one file, which share a pass over it. */
export class Located {
  readonly places: Place[] = [];

  constructor(readonly outermost: Whole) {}
}

export type PlainInput = Whole | Located;

/** A file's part in a split set. */
export interface Piece {
  /** It stands for all of these, end to end. */
  volumes?: readonly Volume[];
  /** What they were called as one file. */
  stem?: string;
  /** The piece that would come after the last one at hand. `isSure`: there are later ones. */
  missing?: { name: string; isSure: boolean; isLastFull: boolean } | undefined;
  /** A piece that may have come before the first one. */
  mayLack?: string | undefined;
  /** The walk reads it with another file. */
  isPassedOver?: boolean;
  /** Why it is taken by itself. */
  whyAlone?: string;
}

/** A file, a directory or a stream that a walk has come to, not yet opened. */
export interface InputFile {
  info: EntryInfo;
  /** How much of `info.name` is the walked directory. */
  rootLength: number;
  /** The caller named it, as opposed to its being found in a directory. */
  isGiven: boolean;
  canBeReopened: boolean;
  diskPath?: string | Buffer;
  /** Only these are wanted of it. */
  places?: readonly Place[];
  /** A location that is a directory is an error. */
  refusesDirectories?: boolean;
  /** What was asked for is offered as it is, even if it is an archive. */
  staysWhole?: boolean;
  /** It, or a name before it in its directory, is named like an early piece of a split set. */
  isNearPieces?: boolean;
  piece?: Piece;
  open(): OpenInput;
}

const ARCHIVE_ENDING = String.raw`\.(?:tar|t?gz|t?xz|bz2|zst|zip|7z)[._-]?`;

/** Only such a name makes a directory walk look for sets. `configure.ac` and `notes-01` are none. */
export const EARLY_PIECE = new RegExp(
  String.raw`(?:(?:\.|^x)(?:a+[ab]|0+[0-2])|[_-]aa+|\.[zZ]0\d|(?:${ARCHIVE_ENDING}|[._-]part[._-]?)(?:a+[a-z]|0\d+)|[._-]part[01])$`,
);

const LATER_PIECE = new RegExp(
  String.raw`(?:(?:[._-]|(?:^|[/\\])x)a+[a-z]|(?:\.[zZ]?|(?:^|[/\\])x)\d{2,6}|(?:${ARCHIVE_ENDING}|[._-]part[._-]?)(?:[a-z]{2}|z[a-z]{3}|\d{1,6}))$`,
);

/** For a file that the caller named. `isClaimed`: its last suffix is that of a format or a codec. */
export function mayBePiece({ info: { name } }: InputFile, isClaimed: boolean): boolean {
  if (/\.zip$/i.test(name)) return existsSync(`${name.slice(0, -2)}01`);
  return !isClaimed && (EARLY_PIECE.test(name) || LATER_PIECE.test(name));
}

export function openVolumes(volumes: readonly Volume[]): OpenInput {
  const { VolumesRegion } = require('../storage/volumes-region') as typeof import('../storage/volumes-region');
  return OpenInput.ofRegion(new VolumesRegion(volumes));
}

/** By shape, as the classes of another realm or package will do as well. */
function has<Shape>(value: unknown, ...keys: (keyof Shape & string)[]): value is Shape {
  return typeof value === 'object' && value !== null && keys.every((key) => key in value);
}

function isLocation(value: unknown): value is Place {
  if (!has<Place>(value, 'path') || !Array.isArray(value.path)) return false;
  return value.path.length > 0 && value.path.every((name) => typeof name === 'string');
}

/** An error page is not what was asked for. */
async function* refusal({ status, body }: Response): AsyncGenerator<never> {
  await body?.cancel();
  yield* [];
  throw new Error(`the response has status ${status}`);
}

function checkWhole(input: unknown): Whole {
  if (has<URL>(input, 'href', 'protocol')) return fileURLToPath(input);
  if (typeof input === 'string') return input.startsWith('file://') ? fileURLToPath(input) : input;
  if (types.isUint8Array(input) || has<Blob>(input, 'size', 'slice', 'arrayBuffer')) return input;
  if (types.isAnyArrayBuffer(input)) return new Uint8Array(input);
  if (has<Response>(input, 'ok', 'status', 'body')) return input.ok ? checkWhole(input.body ?? EMPTY) : refusal(input);
  if (!isByteStream(input)) {
    throw new TypeError(
      'An input must be a path, a file: URL, a location, bytes, a Blob, a Response, a stream or an async iterable of bytes',
    );
  }
  guardStream(input);
  return input;
}

export function kindOnDisk(path: string | Buffer): 'directory' | 'file' | undefined {
  try {
    return statSync(path).isDirectory() ? 'directory' : 'file';
  } catch {
    return undefined;
  }
}

/** The locations in one file become one input, where the first of them stood. `stdin` is what `-` stands for. */
export function checkInputs(inputs: Input | readonly Input[], stdin?: () => ByteStream): PlainInput[] {
  const byFile = new Map<string, Located>();
  const seen = new Set<string>();
  const checked = ([inputs].flat() as unknown[]).flatMap((input): PlainInput[] => {
    if (!isLocation(input)) return [input instanceof Located ? input : checkWhole(input)];
    const key = input.path.join('\0');
    if (seen.has(key)) return [];
    seen.add(key);
    let [outermost, ...names] = input.path;
    // `openArchive` lists a directory as an archive.
    if (names.length > 0 && !byFile.has(outermost) && kindOnDisk(outermost) === 'directory')
      [outermost, names] = [join(outermost, names[0]), names.slice(1)];
    const located = byFile.get(outermost) ?? new Located(outermost === '-' && stdin ? stdin() : outermost);
    located.places.push({ path: [outermost, ...names], isTyped: input.isTyped === true });
    return byFile.has(outermost) ? [] : (byFile.set(outermost, located), [located]);
  });
  const isWhole = ({ places }: Located): boolean => places.every(({ path }) => path.length === 1);
  return checked.map((input) => (input instanceof Located && isWhole(input) ? input.outermost : input));
}

export function checkInput(input: Input): PlainInput {
  return Array.isArray(input) ? checkWhole(input) : checkInputs(input)[0];
}

/** Releases an input that the walk never reached. */
export function discardInput(input: PlainInput): void {
  if (input instanceof Located) discardInput(input.outermost);
  else if (isByteStream(input) && !('locked' in input && input.locked)) void OpenInput.ofBytes(input).close();
}

/** For an error about an input that cannot be reached. */
export function pathOf(input: PlainInput, name = '-'): string[] {
  if (input instanceof Located) return pathOf(input.outermost, name);
  return [typeof input === 'string' ? input : name];
}

export function diskInfo(path: string | Buffer, stats: Stats, index: number): EntryInfo {
  const name = typeof path === 'string' ? path : decodeUtf8Name(path);
  const kind = kindOfMode(stats.mode);
  const info: EntryInfo = {
    name,
    nameBytes: Buffer.from(path),
    ...kind,
    size: kind.type === 'file' ? stats.size : 0,
    mtime: stats.mtimeMs / 1000,
    mode: stats.mode & PERMISSION_BITS,
    uid: stats.uid,
    gid: stats.gid,
    atime: stats.atimeMs / 1000,
    ctime: stats.ctimeMs / 1000,
    path: [name],
    index,
  };
  if (kind.type === 'symlink') info.linkTarget = decodeUtf8Name(readlinkSync(path, 'buffer'));
  return info;
}

/** An `fs.ReadStream` has a path, and a `File` a name. */
function nameOf(bytes: object): string {
  const name: unknown = Reflect.get(bytes, has<{ bytesRead: number }>(bytes, 'bytesRead') ? 'path' : 'name');
  if (Buffer.isBuffer(name)) return decodeUtf8Name(name);
  return typeof name === 'string' && name !== '' ? name : '-';
}

/** Throws a fault if a path cannot be reached. A FIFO or a device that the caller names is read as a file. */
export function givenFile(input: PlainInput, givenName?: string): InputFile {
  if (input instanceof Located) return { ...givenFile(input.outermost, givenName), places: input.places };
  if (typeof input !== 'string') {
    const name = givenName ?? nameOf(input);
    const size = isByteStream(input) ? null : types.isUint8Array(input) ? input.length : input.size;
    const unknown = { mtime: null, mode: null, uid: null, gid: null };
    const info: EntryInfo = { name, type: 'file', size, ...unknown, path: [name], index: 0 };
    return { info, rootLength: 0, isGiven: true, canBeReopened: size !== null, open: () => OpenInput.ofBytes(input) };
  }
  // So that a name which the walker gave can be given back to it.
  const escaped = bytesOfEscapedName(input);
  const diskPath = escaped && !existsSync(input) ? escaped : input;
  let info: EntryInfo;
  try {
    info = diskInfo(diskPath, statSync(diskPath), 0);
  } catch (error) {
    throw systemFault(error);
  }
  if (info.type === 'other') {
    delete info.specialType;
    info = { ...info, type: 'file', size: null };
  }
  return {
    info,
    rootLength: 0,
    isGiven: true,
    canBeReopened: Boolean(info.size),
    diskPath,
    open: () => OpenInput.ofFile(diskPath),
  };
}

export function isSameFile(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}
