import { existsSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import type { Input } from '../api/options';
import { type ByteStream, guardStream, isByteStream, OpenInput } from '../bytes/input';
import { type EntryInfo, kindOfMode, PERMISSION_BITS } from '../entry';
import { systemFault } from '../errors';
import { bytesOfEscapedName, decodeUtf8Name } from '../name-decoder';

/** A path, or bytes with no path. */
export type PlainInput = string | Uint8Array | ByteStream;

/** A file, a directory or a stream that a walk has come to, not yet opened. */
export interface InputFile {
  info: EntryInfo;
  /** How much of `info.name` is the walked directory. */
  rootLength: number;
  /** The caller named it, as opposed to its being found in a directory. */
  isGiven: boolean;
  diskPath?: string | Buffer;
  open(): OpenInput;
}

function isUrl(value: unknown): value is URL {
  return typeof value === 'object' && value !== null && 'href' in value && 'protocol' in value;
}

export function checkInput(input: Input): PlainInput {
  if (isUrl(input)) return fileURLToPath(input);
  if (typeof input === 'string') return input.startsWith('file://') ? fileURLToPath(input) : input;
  if (types.isUint8Array(input)) return input;
  if (!isByteStream(input)) {
    throw new TypeError('An input must be a path, a file: URL, a Uint8Array, a stream or an async iterable of bytes');
  }
  guardStream(input);
  return input;
}

export function checkInputs(inputs: Input | readonly Input[]): PlainInput[] {
  return Array.isArray(inputs) ? (inputs as Input[]).map(checkInput) : [checkInput(inputs as Input)];
}

/** Releases an input that the walk never reached. */
export function discardInput(input: PlainInput): void {
  if (isByteStream(input) && !('locked' in input && input.locked)) void OpenInput.ofBytes(input).close();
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

/** Throws a fault if a path cannot be reached. A FIFO or a device that the caller names is read as a file. */
export function givenFile(input: PlainInput, name = '-'): InputFile {
  if (typeof input !== 'string') {
    const size = types.isUint8Array(input) ? input.length : null;
    const info: EntryInfo = {
      name,
      type: 'file',
      size,
      mtime: null,
      mode: null,
      uid: null,
      gid: null,
      path: [name],
      index: 0,
    };
    return { info, rootLength: 0, isGiven: true, open: () => OpenInput.ofBytes(input) };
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
  return { info, rootLength: 0, isGiven: true, diskPath, open: () => OpenInput.ofFile(diskPath) };
}

export function isSameFile(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}
