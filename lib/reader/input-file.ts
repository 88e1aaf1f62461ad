import { types } from 'node:util';
import type { EntryInfo } from '../api/entry';
import { isByteStream, OpenInput } from '../bytes/input';
import { asFault, Fault } from '../errors';
import { bytesOfEscapedName } from '../names/decoder';
import { WEB_URL } from '../names/urls';
import { asRegionOrStream } from '../storage/bytes-input';
import { type FileSystem, infoAt, type Path } from '../storage/file-system';
import { isWebInput, Located, nameOf, type PlainInput, type Whole } from './inputs';
import type { GivenLocation } from './location';
import { Run } from './run';
import type { ReadSettings } from './settings';
import type { Piece } from './split/piece';

/** A file, a directory or a stream that a walk has come to, not yet opened. With no `bytes`, it is plain data. */
export interface InputFile {
  info: EntryInfo;
  /** How much of `info.name` is the walked directory. */
  rootLength: number;
  /** The caller named it, as opposed to its being found in a directory. */
  isGiven: boolean;
  canBeReopened: boolean;
  /** It has one of these two. The path is one of the walk's file system, which need not be the disk. */
  diskPath?: Path;
  bytes?: Exclude<Whole, string>;
  /** Only these are wanted of it. */
  places?: readonly GivenLocation[];
  /** A location that is a directory is an error. */
  refusesDirectories?: boolean;
  /** What was asked for is offered as it is, even if it is an archive. */
  staysWhole?: boolean;
  /** A directory that is entered as an archive is, for the images in it. */
  isImageFolder?: boolean;
  piece?: Piece;
}

async function pathlessFile(run: Run, bytes: Exclude<Whole, string>, name: string): Promise<InputFile> {
  const { size = null, mtime = null } = isWebInput(bytes)
    ? await bytes.find(run.settings.options.fetch, run)
    : { size: isByteStream(bytes) ? null : types.isUint8Array(bytes) ? bytes.length : bytes.size, mtime: null };
  const info: EntryInfo = { name, type: 'file', size, mtime, mode: null, uid: null, gid: null, path: [name], index: 0 };
  return { info, rootLength: 0, isGiven: true, canBeReopened: !isByteStream(bytes), bytes };
}

/** A name that the walker gave can be given back to it. And a bucket's root has no name, but people give it one. */
function otherSpellingOf(path: string): Path | undefined {
  return /^(\.\/?|\/)$/.test(path) ? '' : bytesOfEscapedName(path);
}

async function fileAt(run: Run, diskPath: Path): Promise<InputFile> {
  let info = infoAt(diskPath, await run.settings.files.stat(diskPath, { followsLinks: true, call: run }), 0);
  if (info.type === 'other') {
    delete info.specialType;
    info = { ...info, type: 'file', size: null };
  }
  return { info, rootLength: 0, isGiven: true, canBeReopened: Boolean(info.size), diskPath };
}

/** Throws if a path or a URL cannot be reached. A FIFO or a device that the caller names is read as a file. */
export async function givenFile(run: Run, input: PlainInput, givenName?: string): Promise<InputFile> {
  if (input instanceof Located) return { ...(await givenFile(run, input.outermost, givenName)), places: input.places };
  if (typeof input !== 'string') return pathlessFile(run, input, givenName ?? nameOf(input));
  return fileAt(run, input).catch((error: unknown) => {
    // With no cause, which would quote its secrets.
    if (WEB_URL.test(input) && asFault(error).code === 'NOT_FOUND')
      throw new Fault('NOT_FOUND', 'no such file or directory; a string is a path, so give a URL object');
    const other = otherSpellingOf(input);
    if (other === undefined || (other === '' && asFault(error).code !== 'NOT_FOUND')) throw error;
    return fileAt(run, other);
  });
}

/** The name that a walk gives an input, if that is a directory. The walk is left to tell of one that cannot be reached. */
export async function directoryNamed(
  settings: ReadSettings,
  input: PlainInput,
  signal?: AbortSignal,
): Promise<string | undefined> {
  if (typeof input !== 'string') return undefined;
  const run = new Run(settings, signal);
  const { info } = (await givenFile(run, input).catch(() => undefined)) ?? {};
  run.release();
  return info?.type === 'directory' ? info.name : undefined;
}

/** A zip's directory and its members may be in two pieces. */
const PIECES_KEPT_OPEN = 2;

export function openFile(files: FileSystem, { bytes, diskPath = '', isGiven, piece, info }: InputFile): OpenInput {
  if (bytes) return isWebInput(bytes) ? bytes.open() : new OpenInput(asRegionOrStream(bytes));
  if (!piece?.volumes) return files.open(diskPath, { regularOnly: !isGiven, size: info.size });
  const { VolumesRegion } = require('../storage/volumes-region') as typeof import('../storage/volumes-region');
  const region = new VolumesRegion(files, piece.volumes, { keptOpen: PIECES_KEPT_OPEN });
  return new OpenInput(region, { release: () => region.close() });
}
