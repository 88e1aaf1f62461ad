import type { Readable } from 'node:stream';

export interface TextOptions {
  /** A Buffer encoding or a `TextDecoder` label. Default: UTF-8, unless the first bytes show UTF-16 or UTF-32. */
  encoding?: string | undefined;
}

export interface RecordOptions extends TextOptions {
  /** The lines that begin a record. Default: those with a time stamp in the file's form. */
  start?: RegExp | undefined;
  /** A strftime pattern, for a stamp that is unusual or ambiguous. */
  timeFormat?: string | undefined;
  /** The zone of stamps that name none: an IANA name or an offset. Default: UTC. */
  timeZone?: string | undefined;
}

/** A line with a time stamp, and the lines after it that have none. */
export interface LogRecord {
  /** The number of its first line, from 1. */
  line: number;
  /** POSIX seconds with their fraction, or `null` if it has no stamp that can be trusted. */
  time: number | null;
  /** Its lines, joined by LF. */
  text: string;
}

/** An entry's bytes. It can be read once, as a stream or through one helper, until the walker moves on. */
export interface EntryFile extends Readable {
  buffer(): Promise<Buffer>;
  text(options?: TextOptions): Promise<string>;
  /** Lines end at LF; a CR before it is dropped. */
  lines(options?: TextOptions): AsyncIterableIterator<string>;
  /**
   * A log's records, each whole and with its time. In a file with no time stamps, each line is one.
   *
   * @example
   * for await (const { time, text } of file.records()) if (text.includes('Exception')) console.log(time, text);
   */
  records(options?: RecordOptions): AsyncIterableIterator<LogRecord>;
  /** The digest, in hex. */
  hash(algorithm?: string): Promise<string>;
}
