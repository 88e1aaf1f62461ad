import { isUtf8 } from 'node:buffer';
import { escapeCharacter } from './printable';

/** Decodes a stored name. Bytes that do not decode become `\xNN`, so different names stay different. */
export type NameDecoder = (bytes: Buffer) => string;

export const NOT_ASCII = /[^\0-\x7f]/;

const LONGEST_SEQUENCE = 4;

function escapeUndecodable(bytes: Buffer, tryDecode: (bytes: Buffer) => string | undefined): string {
  let text = '';
  for (let at = 0; at < bytes.length;) {
    let length = 0;
    let character: string | undefined;
    while (character === undefined && length < LONGEST_SEQUENCE)
      character = tryDecode(bytes.subarray(at, at + ++length));
    text += character ?? escapeCharacter(String.fromCharCode(bytes[at]));
    at += character === undefined ? 1 : length;
  }
  return text;
}

export const decodeUtf8Name: NameDecoder = (bytes) => {
  const text = bytes.toString();
  if (!text.includes('\ufffd')) return text;
  return escapeUndecodable(bytes, (sequence) => (isUtf8(sequence) ? sequence.toString() : undefined));
};

/** Throws a RangeError for a label that `TextDecoder` does not know. */
export function nameDecoder(label: string): NameDecoder {
  const decoder = new TextDecoder(label, { fatal: true, ignoreBOM: true });
  if (decoder.encoding === 'utf-8') return decodeUtf8Name;
  const tryDecode = (bytes: Buffer): string | undefined => {
    try {
      // Without `stream`, some Node versions read windows-1252 as ISO 8859-1.
      return decoder.decode(bytes, { stream: true }) + decoder.decode();
    } catch {
      return undefined;
    }
  };
  return (bytes) => tryDecode(bytes) ?? escapeUndecodable(bytes, tryDecode);
}

/** The bytes behind a name that has `\xNN` for some that are not UTF-8; nothing for any other name. */
export function bytesOfEscapedName(name: string): Buffer | undefined {
  if (!/\\x[89a-f]/.test(name)) return undefined;
  const unescape = (_: string, digits: string): string => String.fromCharCode(parseInt(digits, 16));
  const latin1 = Buffer.from(name).toString('latin1');
  const bytes = Buffer.from(latin1.replace(/\\x([89a-f][0-9a-f])/g, unescape), 'latin1');
  return decodeUtf8Name(bytes) === name ? bytes : undefined;
}
