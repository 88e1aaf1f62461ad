// Paths here are strings with one character for each byte, as names in archives and on disk need not be UTF-8.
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

/** As `fs` takes it. */
export function forFs(path: string): string | Buffer {
  return NOT_ASCII.test(path) ? Buffer.from(path, 'latin1') : path;
}
