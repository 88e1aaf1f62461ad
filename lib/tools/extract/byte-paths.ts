// Paths here are strings with one character for each byte, as names in archives and on disk need not be UTF-8.
import { isUtf8 } from 'node:buffer';
import { bytesOfEscapedName, decodeUtf8Name, NOT_ASCII } from '../../names/decoder';

/** It undoes the `\xNN` that stands for a byte that is not UTF-8, unless `stored` shows it to be plain text. */
export function bytePathOfName(name: string, stored?: Buffer): string {
  const bytes = bytesOfEscapedName(name);
  if (bytes && !stored?.includes('\\x')) return bytes.toString('latin1');
  return NOT_ASCII.test(name) ? Buffer.from(name).toString('latin1') : name;
}

export function textOf(path: string): string {
  return NOT_ASCII.test(path) ? decodeUtf8Name(Buffer.from(path, 'latin1')) : path;
}

/** As `fs` takes it. It is text where it can be, since Deno makes no folder from bytes. */
export function forFs(path: string): string | Buffer {
  if (!NOT_ASCII.test(path)) return path;
  const bytes = Buffer.from(path, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : bytes;
}
