// Paths here are strings with one character for each byte, as names in archives and on disk need not be UTF-8.
import { decodeUtf8Name } from '../../name-decoder';

const NOT_ASCII = /[^\0-\x7f]/;
const ESCAPED_BYTE = /\\x([89a-f][0-9a-f])/g;

export function bytePathOf(text: string): string {
  return NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
}

/** Also undoes the `\xNN` that stands for a byte that is not UTF-8, unless `stored` shows it to be plain text. */
export function bytePathOfName(name: string, stored?: Buffer): string {
  const plain = bytePathOf(name);
  if (!name.includes('\\x') || stored?.includes('\\x')) return plain;
  const unescaped = plain.replace(ESCAPED_BYTE, (_, digits: string) => String.fromCharCode(parseInt(digits, 16)));
  return textOf(unescaped) === name ? unescaped : plain;
}

export function textOf(path: string): string {
  return NOT_ASCII.test(path) ? decodeUtf8Name(Buffer.from(path, 'latin1')) : path;
}

/** As `fs` takes it. */
export function forFs(path: string): string | Buffer {
  return NOT_ASCII.test(path) ? Buffer.from(path, 'latin1') : path;
}
