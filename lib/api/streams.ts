/** The part of a web `ReadableStream` that is used, so that the DOM's type and Node's both fit. */
export interface WebStream {
  getReader(): {
    read(): Promise<{ done: boolean; value?: Uint8Array }>;
    cancel(): Promise<void>;
  };
}

export type ByteStream = AsyncIterable<Uint8Array> | NodeJS.ReadableStream | WebStream;
