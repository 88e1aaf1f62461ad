// How `EntryHeader.xattrs` spells a value. No two values have the same spelling.
import { decodeUtf8Name } from '../names/decoder';
import { escapeCharacter } from '../names/printable';

/** Control characters, and a backslash that could pass for an escape. */
const NOT_TEXT = /[^ -~\x80-\xff]|\\(?=x)/g;

export function spellValue(bytes: Buffer): string {
  return decodeUtf8Name(Buffer.from(bytes.toString('latin1').replace(NOT_TEXT, escapeCharacter), 'latin1'));
}

/** The bytes of `text`, in which each match of `escape` stands for the byte whose hex digits it captures. */
export function unescaped(text: string, escape = /\\x([\da-f]{2})/g): Buffer {
  const byteOf = (_: string, digits: string): string => String.fromCharCode(parseInt(digits, 16));
  return Buffer.from(Buffer.from(text).toString('latin1').replace(escape, byteOf), 'latin1');
}
