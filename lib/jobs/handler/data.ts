// Takes `handlerData` to a handler. A clone turns a Buffer into a bare array of bytes, so they are listed beside it.
import { types } from 'node:util';
import { messageOf } from '../../errors';
import { OptionError } from '../../options/check';

export interface SentData {
  value: unknown;
  buffers: Uint8Array[];
}

function buffersIn(data: unknown): Buffer[] {
  const seen = new Set([data]);
  for (const value of seen) {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    const parts: Iterable<unknown> = types.isMap(value) || types.isSet(value) ? value : Object.values(value);
    for (const part of parts) if (typeof part === 'object') seen.add(part);
  }
  return [...seen].filter((value) => Buffer.isBuffer(value));
}

/** As it is now: the caller may change it before a thread starts. */
export function snapshotOf(value: unknown): SentData {
  try {
    return structuredClone({ value, buffers: buffersIn(value) });
  } catch (error) {
    throw new OptionError('handlerData', `must be plain data: ${messageOf(error)}`);
  }
}

/** For a copy of a snapshot. */
export function dataOf({ value, buffers }: SentData): unknown {
  for (const bytes of buffers) Object.setPrototypeOf(bytes, Buffer.prototype as Buffer);
  return value;
}
