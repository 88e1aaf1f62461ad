import type { Readable } from 'node:stream';

export interface TextOptions {
  /** A Buffer encoding or a `TextDecoder` label. Default: UTF-8, unless the first bytes show UTF-16 or UTF-32. */
  encoding?: string | undefined;
}

/** An entry's bytes. It can be read once, as a stream or through one helper, until the walker moves on. */
export interface EntryFile extends Readable {
  buffer(): Promise<Buffer>;
  text(options?: TextOptions): Promise<string>;
  /** Lines end at LF; a CR before it is dropped. */
  lines(options?: TextOptions): AsyncIterableIterator<string>;
  /** The digest, in hex. */
  hash(algorithm?: string): Promise<string>;
}
