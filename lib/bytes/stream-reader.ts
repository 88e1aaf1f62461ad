// Reads a caller's stream, of any kind, and lets go of it.
import type { Readable } from 'node:stream';
import type { ByteStream } from '../api/streams';
import { ignore } from '../async/maybe-promise';

interface StreamReader {
  read: () => Promise<{ done?: boolean; value?: unknown }>;
  close: () => void;
}

function isNodeStream(stream: ByteStream): stream is Readable {
  return 'destroy' in stream && 'on' in stream;
}

/** HTTP/1 or HTTP/2. A client's response has no method. */
function isServerRequest(stream: Readable): boolean {
  return 'httpVersion' in stream && Boolean(Reflect.get(stream, 'method'));
}

/** Keeps an error that comes before or after the reading from being an uncaught exception. */
export function guardStream(stream: ByteStream): void {
  if (isNodeStream(stream)) stream.on('error', ignore);
}

/** Destroying it would reset the connection, and many clients read no answer until they have sent all. So the rest is discarded. */
function requestReader(request: Readable): StreamReader {
  const chunks = request.iterator({ destroyOnReturn: false });
  return { read: () => chunks.next(), close: () => void chunks.return?.().then(() => request.resume(), ignore) };
}

export function readerOf(stream: ByteStream): StreamReader {
  if ('getReader' in stream) {
    const reader = stream.getReader();
    return { read: () => reader.read(), close: () => void reader.cancel().catch(ignore) };
  }
  guardStream(stream);
  if (isNodeStream(stream) && isServerRequest(stream)) return requestReader(stream);
  const iterator = stream[Symbol.asyncIterator]();
  return {
    read: async () => iterator.next(),
    close() {
      if (isNodeStream(stream)) stream.destroy();
      else Promise.resolve(iterator.return?.()).catch(ignore);
    },
  };
}
