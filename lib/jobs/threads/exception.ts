// Takes a user's exception from a thread. A plain copy of an error has only its message, stack and cause.
import { types } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import { ArchiveError, messageOf } from '../../errors';

export interface SentException {
  whole: Uint8Array;
  /** An error's name, and those of its own fields that can be copied. */
  fields: [name: string, value: Uint8Array][];
}

function copyOf(value: unknown): Uint8Array | undefined {
  try {
    return serialize(value);
  } catch {
    return undefined;
  }
}

export function sendableException(thrown: unknown): SentException {
  const isError = types.isNativeError(thrown) || thrown instanceof Error;
  const own = isError ? Object.entries({ ...(thrown as object), name: thrown.name, stack: thrown.stack }) : [];
  const fields = own.map(([name, value]) => [name, copyOf(value)]).filter(([, value]) => value);
  const whole = isError && !types.isNativeError(thrown) ? undefined : copyOf(thrown);
  return { whole: whole ?? serialize(new Error(messageOf(thrown))), fields: fields as SentException['fields'] };
}

export function exceptionOf({ whole, fields }: SentException): unknown {
  const thrown: unknown = deserialize(whole);
  if (!types.isNativeError(thrown)) return thrown;
  for (const [name, bytes] of fields) {
    const value: unknown = deserialize(bytes);
    const enumerable = name !== 'name' && name !== 'stack';
    Object.defineProperty(thrown, name, { value, enumerable, writable: true, configurable: true });
  }
  return thrown.name === 'ArchiveError' ? Object.setPrototypeOf(thrown, ArchiveError.prototype) : thrown;
}
