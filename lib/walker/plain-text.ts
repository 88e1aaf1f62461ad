import { hasBytesAt, looksLikeText } from '../bytes/buffers';
import type { Recognisable } from '../bytes/first-bytes';
import { HEAD_LENGTH } from '../codecs/detect';
import type { MemberAtHand } from '../formats/format';
import {
  isNamedAsScript,
  ISO_FIRST_DESCRIPTOR,
  mayHoldEncoded,
  mayStartBareScript,
  startsScript,
} from '../formats/marks';
import { isHeader } from '../formats/tar/header';
import { mayStartUnreadFormat, unreadFormatOf } from '../formats/unread';
import { TEXT_SAMPLE } from '../reader/sniff';
import { decodeUtf8Name } from '../names/decoder';
import type { Settings } from './settings';

const AT_SIGN = 0x40;

export function nameOf(member: MemberAtHand): string {
  const { headers, nameStart, nameEnd } = member;
  if (member.name !== undefined) return member.name;
  const name = headers.toString('utf8', nameStart, nameEnd);
  return name.includes('\ufffd') ? decodeUtf8Name(headers.subarray(nameStart, nameEnd)) : name;
}

/** Tells the files that the descent would take as they are, with no warning. In doubt, a file is not one. */
export class PlainText {
  /** The last suffix that meant nothing. */
  private plainSuffix = Buffer.from('/');
  /** By a file's first byte: whether some magic number starts with it. */
  private readonly isTelling = new Array<boolean | undefined>(0x80);

  constructor(private readonly settings: Settings) {}

  includes(file: MemberAtHand): boolean {
    const { chunk, start, end } = file;
    if (!this.hasPlainName(file)) return false;
    if (start === end) return true;
    const first = chunk[start];
    // UTF-16, and the formats whose mark lies further in, have a NUL near their start. So has a script's payload.
    const sample = end - start > ISO_FIRST_DESCRIPTOR ? HEAD_LENGTH : TEXT_SAMPLE;
    if (first >= 0x80 || !looksLikeText(chunk, start, Math.min(end, start + sample))) return false;
    const nul = chunk.indexOf(0, start);
    if ((nul >= 0 && nul < end) || isHeader(chunk, start)) return false;
    return !(this.isTelling[first] ??= this.mayTell(first)) || !this.isKnown(file);
  }

  private hasPlainName(file: MemberAtHand): boolean {
    const { plainSuffix } = this;
    const suffixAt = file.nameEnd - plainSuffix.length;
    if (file.name === undefined && suffixAt >= file.nameStart && hasBytesAt(file.headers, suffixAt, plainSuffix))
      return true;
    const suffix = /\.[^./]*$/.exec(nameOf(file))?.[0];
    if (suffix === undefined) return true;
    const { codecs, format, isUnread } = this.settings.suffixes.claimsOf(`x${suffix}`);
    if (codecs.length > 0 || format || isUnread) return false;
    this.plainSuffix = Buffer.from(suffix);
    return true;
  }

  private mayTell(first: number): boolean {
    const { codecs, formats } = this.settings;
    const mayStart = ({ firstBytes }: Recognisable): boolean => firstBytes?.includes(first) ?? false;
    const isScript = first === AT_SIGN || mayStartBareScript(first);
    return isScript || [...codecs.all, ...formats.all].some(mayStart) || mayStartUnreadFormat(first);
  }

  private isKnown(file: MemberAtHand): boolean {
    const { codecs, formats } = this.settings;
    const bytes = file.chunk.subarray(file.start, file.end);
    const isScript = startsScript(bytes) || (mayStartBareScript(bytes[0]) && isNamedAsScript(nameOf(file)));
    return (
      (isScript && mayHoldEncoded(bytes)) ||
      codecs.candidatesFor(bytes).some((codec) => codec.test(bytes, false)) ||
      formats.candidatesFor(bytes).some((format) => format.test(bytes)) ||
      unreadFormatOf(bytes) !== undefined
    );
  }
}
