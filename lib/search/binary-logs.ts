// Logs whose text is not stored as text.
import { hasBytesAt, looksLikeText } from '../bytes/buffers';
import { owned } from '../bytes/lending';
import { Fault } from '../errors';
import type { ReadChunk } from '../text/lines';
import type { SearchedFile } from './searched-file';

interface UndecodedLog {
  magic: Buffer;
  name: string;
  exporter: string;
  /** It has no record, and was closed in order, so that its header can be believed. */
  isEmpty?(head: Buffer): boolean;
}

const JOURNAL = Buffer.from('LPKSHHRH');

/** ASL and MySQL's binary log are not among them: their messages and statements are plain, and a search finds them. */
const UNDECODED: readonly UndecodedLog[] = [
  {
    magic: Buffer.from('ElfFile\0'),
    name: 'a Windows event log',
    exporter: 'evtxexport FILE, or on Windows with wevtutil qe FILE /lf:true /f:text',
    isEmpty: (head) => hasBytesAt(head, 24, Buffer.of(1, 0, 0, 0, 0, 0, 0, 0)) && head[120] === 0,
  },
  { magic: Buffer.from('0\0\0\0LfLe'), name: 'an old Windows event log', exporter: 'evtexport FILE' },
  {
    magic: Buffer.from('0010000011000000d000000000000000', 'hex'),
    name: "a part of Apple's unified log",
    exporter: 'log show --info --debug --archive FOLDER.logarchive, on macOS',
  },
];

/**
 * `head` is what has been read of `file`: at least 512 bytes, or all. If that is a binary log that can be decoded, gives
 * what reads its text, as UTF-8. If it is one that cannot, says so.
 */
export function textOfBinaryLog(head: Buffer, file: SearchedFile): ReadChunk | undefined {
  if (hasBytesAt(head, 0, JOURNAL) && !looksLikeText(head, 0, 16))
    return (require('../text/journal') as typeof import('../text/journal')).readJournal(owned(head), file);
  for (const log of UNDECODED) {
    if (hasBytesAt(head, 0, log.magic) && !log.isEmpty?.(head))
      file.report(
        new Fault('NOT_DECODED', `is ${log.name}, whose text was not searched; export it with ${log.exporter}`),
      );
  }
  return undefined;
}
