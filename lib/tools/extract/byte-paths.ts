// Paths here are strings with one character for each byte, as names in archives and on disk need not be UTF-8.
import { bytesOfEscapedName, decodeUtf8Name } from '../../names/decoder';

const NOT_ASCII = /[^\0-\x7f]/;

function bytePathOf(text: string): string {
  return NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
}

/** Also undoes the `\xNN` that stands for a byte that is not UTF-8, unless `stored` shows it to be plain text. */
export function bytePathOfName(name: string, stored?: Buffer): string {
  const bytes = bytesOfEscapedName(name);
  return bytes && !stored?.includes('\\x') ? bytes.toString('latin1') : bytePathOf(name);
}

export function textOf(path: string): string {
  return NOT_ASCII.test(path) ? decodeUtf8Name(Buffer.from(path, 'latin1')) : path;
}

/** As `fs` takes it. */
export function forFs(path: string): string | Buffer {
  return NOT_ASCII.test(path) ? Buffer.from(path, 'latin1') : path;
}
