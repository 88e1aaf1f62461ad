// Finds where an archive starts among other bytes.
import { countLeadingZeros } from '../../bytes/buffers';
import type { ByFirstByte } from '../../bytes/first-bytes';
import type { ByteSource } from '../../bytes/source';
import type { Codec } from '../../codecs/codec';
import { detectCodec, HEAD_LENGTH } from '../../codecs/detect';
import type { Format, FormatContext } from '../format';
import { RAR_MAGIC, SEVEN_ZIP_MAGIC, startsZip } from '../marks';
import { hasSoundHeader, type Kind } from '../seven-zip/signature';
import { unreadFormatOf } from '../unread';

/** What the walk can read. */
export interface Known {
  formats: ByFirstByte<Format>;
  codecs: ByFirstByte<Codec>;
}

export interface Payload {
  /** A format's name. What is compressed, or cannot be read, is taken for a tar. */
  kind: string;
  /** The format that knew its first bytes, as several may share a name. */
  format?: Format;
  start: number;
  /** Where it ends, if not with the file. */
  end?: number | undefined;
  /** `start` is that of a program, and the tar lies somewhere behind it. */
  isBehindProgram?: boolean;
  /** For one that is stored as text: gives its bytes. */
  decode?: (source: ByteSource, context: FormatContext) => AsyncIterable<Buffer>;
  /** The script may go on after it, so the whole file counts as the script. */
  isWithinScript?: boolean;
  /** The script before it holds an archive too, as text. */
  isSecond?: boolean;
}

const MAGIC = { zip: Buffer.from('PK\x03\x04'), '7z': SEVEN_ZIP_MAGIC, rar: RAR_MAGIC };

/** Names a payload that is known and not read. */
export function unreadPayloadOf(head: Buffer): string | undefined {
  const start = head.toString('latin1', 0, 20);
  if (start.includes('\xef\xbe\xad\xdeNullsoftInst')) return 'an NSIS archive';
  if (start.startsWith('zlb\x1a')) return 'an Inno Setup archive';
  return unreadFormatOf(head)?.name;
}

export function payloadAt(bytes: Buffer, start: number, { formats, codecs }: Known): Payload | undefined {
  const head = bytes.subarray(start, start + HEAD_LENGTH);
  if (head.length < 16) return undefined;
  const format = formats.candidatesFor(head).find((candidate) => candidate.test(head));
  if (format) return { kind: format.name, format, start };
  return (detectCodec(codecs, head) ?? unreadPayloadOf(head)) ? { kind: 'tar', start } : undefined;
}

/** A stub may be padded with zeros to a round length. */
export function payloadAfterZeros(bytes: Buffer, start: number, known: Known): Payload | undefined {
  return payloadAt(bytes, start + countLeadingZeros(bytes.subarray(start)), known);
}

/** The first sound 7z or RAR header, or zip member, of the given kinds. */
export function markedPayloadIn(bytes: Buffer, kinds: readonly (Kind | 'zip')[]): Payload | undefined {
  let first: Payload | undefined;
  for (const kind of kinds) {
    const before = bytes.subarray(0, first?.start);
    let start = before.indexOf(MAGIC[kind]);
    while (start >= 0 && !isSound(kind, bytes.subarray(start))) start = before.indexOf(MAGIC[kind], start + 1);
    if (start >= 0) first = { kind, start };
  }
  return first;
}

/** A zip's local header has no checksum, so its version and the length of its name must be plausible. */
function isSound(kind: Kind | 'zip', head: Buffer): boolean {
  if (kind !== 'zip') return hasSoundHeader(kind, head);
  return head.length > 30 && startsZip(head) && head[4] <= 63 && head[9] === 0 && head[26] > 0 && head[27] === 0;
}
