// The inputs that are bytes, with no path.
import type { Blob } from 'node:buffer';
import { types } from 'node:util';
import type { RangedInput } from '../api/file-system';
import type { ByteStream } from '../api/streams';
import { isByteStream, regionOfBytes } from '../bytes/input';
import type { Region } from '../bytes/region';

export type Bytes = Uint8Array | Blob | RangedInput | ByteStream;

/** By shape, as the classes of another realm or package will do as well. */
export function has<Shape>(value: unknown, ...keys: (keyof Shape & string)[]): value is Shape {
  return typeof value === 'object' && value !== null && keys.every((key) => key in value);
}

function isRanged(value: unknown): value is RangedInput {
  if (!has<RangedInput>(value, 'size', 'read') || isByteStream(value)) return false;
  return typeof value.read === 'function' && Number.isSafeInteger(value.size) && value.size >= 0;
}

export function isBytes(value: unknown): value is Bytes {
  return (
    types.isUint8Array(value) ||
    has<Blob>(value, 'size', 'slice', 'arrayBuffer') ||
    isByteStream(value) ||
    isRanged(value)
  );
}

export function asRegionOrStream(bytes: Bytes): Region | ByteStream {
  if (isRanged(bytes)) return (require('./remote/ranged') as typeof import('./remote/ranged')).rangedRegion(bytes);
  return isByteStream(bytes) ? bytes : regionOfBytes(bytes);
}
