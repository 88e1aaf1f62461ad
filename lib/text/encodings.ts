import { isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { EMPTY, looksLikeText } from '../bytes/buffers';
import { OptionError } from '../options/check';

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string;
}

/** How much of a file's start tells its encoding. */
export const ENCODING_SAMPLE = 512;

/** Making a StringDecoder costs more than decoding a small file, so it waits for a chunk that may end inside a character. */
class Utf8Decoder implements Decoder {
  private joiner: StringDecoder | undefined;

  write(bytes: Buffer): string {
    if (!this.joiner && bytes[bytes.length - 1] < 0x80) return bytes.toString();
    return (this.joiner ??= new StringDecoder()).write(bytes);
  }

  end(): string {
    return this.joiner?.end() ?? '';
  }
}

function isScalar(code: number): boolean {
  return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

function unitsOf(bytes: Buffer, width: number, isBigEndian: boolean): number[] {
  return Array.from({ length: Math.floor(bytes.length / width) }, (_, at) =>
    isBigEndian ? bytes.readUIntBE(at * width, width) : bytes.readUIntLE(at * width, width),
  );
}

/** `TextDecoder` has none. */
class Utf32Decoder implements Decoder {
  private rest = EMPTY;

  constructor(private readonly isBigEndian: boolean) {}

  write(chunk: Buffer): string {
    const bytes = Buffer.concat([this.rest, chunk]);
    this.rest = bytes.subarray(bytes.length - (bytes.length % 4));
    return unitsOf(bytes, 4, this.isBigEndian)
      .map((code) => String.fromCodePoint(isScalar(code) ? code : 0xfffd))
      .join('');
  }

  end(): string {
    const text = this.rest.length > 0 ? '\ufffd' : '';
    this.rest = EMPTY;
    return text;
  }
}

/** Throws a TypeError for an encoding that is not known. */
export function decoderFor(encoding: string): Decoder {
  if (encoding === 'utf8') return new Utf8Decoder();
  if (/^utf-?32[lb]e$/i.test(encoding)) return new Utf32Decoder(/be$/i.test(encoding));
  // Given odd-sized chunks of UTF-16, StringDecoder can split a surrogate pair.
  const isUtf16 = /^(utf-?16le|ucs-?2)$/i.test(encoding);
  if (!isUtf16 && Buffer.isEncoding(encoding)) return new StringDecoder(encoding);
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(isUtf16 ? 'utf-16le' : encoding, { ignoreBOM: true });
  } catch {
    throw new OptionError('encoding', 'must be a Buffer encoding or a TextDecoder label');
  }
  return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
}

function isTextUnit(unit: number): boolean {
  return unit >= 0x20 ? unit !== 0x7f && unit !== 0xffff : (unit >= 0x07 && unit <= 0x0d) || unit === 0x1b;
}

/**
 * Text in a Latin script has a NUL in most units. Other scripts have them in spaces, digits and line ends, but so has a
 * list of words that NULs part: there the other bytes must not be text by themselves.
 */
function readsAsUtf16(sample: Buffer, isBigEndian: boolean): boolean {
  const units = unitsOf(sample, 2, isBigEndian);
  const narrow = units.filter((unit) => unit <= 0xff).length;
  const reversed = units.filter((unit) => (unit & 0xff) === 0).length;
  if (narrow < 2 || narrow <= 4 * reversed || !units.every(isTextUnit)) return false;
  if (/[\ud800-\udfff]/u.test(String.fromCharCode(...units).replace(/[\ud800-\udbff]$/, ''))) return false;
  if (narrow >= units.length * 0.75) return true;
  const others = Buffer.from(sample.filter((byte) => byte !== 0));
  const whole = others.subarray(0, others.findLastIndex((byte) => byte < 0x80) + 1);
  return units.length >= 8 && narrow >= units.length / 16 && !(looksLikeText(others) && isUtf8(whole));
}

function readsAsUtf32(sample: Buffer, isBigEndian: boolean): boolean {
  const units = unitsOf(sample, 4, isBigEndian);
  const isText = (unit: number): boolean => isScalar(unit) && isTextUnit(unit) && unit < 0x20000;
  return units[0] === 0xfeff ? units.every(isScalar) : units.length >= 4 && units.every(isText);
}

/** UTF-16 or UTF-32, if a file's first bytes show it by a byte order mark or by where their NULs are. */
export function wideEncodingOf(head: Buffer): string | undefined {
  const marked = head[0] + head[1] === 0x1fd && (head[0] === 0xff ? 'utf-16le' : 'utf-16be');
  const nul = head.indexOf(0);
  if (nul < 0 || nul >= ENCODING_SAMPLE) return marked || undefined;
  const sample = head.subarray(0, ENCODING_SAMPLE);
  // Most binary files have a unit of zeros early on, which no text has.
  if (!marked && sample.includes('\0\0\0\0\0')) return undefined;
  if (readsAsUtf32(sample, false)) return 'utf-32le';
  if (readsAsUtf32(sample, true)) return 'utf-32be';
  if (marked) return marked;
  if (readsAsUtf16(sample, false)) return 'utf-16le';
  return readsAsUtf16(sample, true) ? 'utf-16be' : undefined;
}
