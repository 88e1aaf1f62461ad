import type { Blob } from 'node:buffer';
import { types } from 'node:util';
import type { EntryInfo } from '../api/entry';
import type { ByteStream } from '../api/streams';
import { isByteStream, OpenInput } from '../bytes/input';
import { bytesOfEscapedName, decodeUtf8Name } from '../names/decoder';
import { type FileSystem, infoAt, type Path, statIfAny } from '../storage/file-system';
import { Located, type PlainInput } from './inputs';
import type { GivenLocation } from './location';
import type { Piece } from './split/piece';

/** A file, a directory or a stream that a walk has come to, not yet opened. With no `bytes`, it is plain data. */
export interface InputFile {
  info: EntryInfo;
  /** How much of `info.name` is the walked directory. */
  rootLength: number;
  /** The caller named it, as opposed to its being found in a directory. */
  isGiven: boolean;
  canBeReopened: boolean;
  /** It has one of these two. */
  diskPath?: Path;
  bytes?: Uint8Array | Blob | ByteStream;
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

/** An `fs.ReadStream` has a path, and a `File` a name. */
function nameOf(bytes: object): string {
  const name: unknown = Reflect.get(bytes, 'bytesRead' in bytes ? 'path' : 'name');
  if (Buffer.isBuffer(name)) return decodeUtf8Name(name);
  return typeof name === 'string' && name !== '' ? name : '-';
}

/** Throws if a path cannot be reached. A FIFO or a device that the caller names is read as a file. */
export async function givenFile(files: FileSystem, input: PlainInput, givenName?: string): Promise<InputFile> {
  if (input instanceof Located)
    return { ...(await givenFile(files, input.outermost, givenName)), places: input.places };
  if (typeof input !== 'string') {
    const name = givenName ?? nameOf(input);
    const size = isByteStream(input) ? null : types.isUint8Array(input) ? input.length : input.size;
    const unknown = { mtime: null, mode: null, uid: null, gid: null };
    const info: EntryInfo = { name, type: 'file', size, ...unknown, path: [name], index: 0 };
    return { info, rootLength: 0, isGiven: true, canBeReopened: size !== null, bytes: input };
  }
  // So that a name which the walker gave can be given back to it.
  const escaped = bytesOfEscapedName(input);
  const diskPath = escaped && !(await statIfAny(files, input)) ? escaped : input;
  let info = infoAt(diskPath, await files.stat(diskPath, { followsLinks: true }), 0);
  if (info.type === 'other') {
    delete info.specialType;
    info = { ...info, type: 'file', size: null };
  }
  return { info, rootLength: 0, isGiven: true, canBeReopened: Boolean(info.size), diskPath };
}

export function openFile(files: FileSystem, { bytes, diskPath = '', isGiven, piece }: InputFile): OpenInput {
  if (bytes) return OpenInput.ofBytes(bytes);
  if (!piece?.volumes) return files.open(diskPath, { regularOnly: !isGiven });
  const { VolumesRegion } = require('../storage/volumes-region') as typeof import('../storage/volumes-region');
  return new OpenInput(new VolumesRegion(files, piece.volumes));
}
