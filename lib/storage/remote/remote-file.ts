import type { ByteStream } from '../../api/streams';
import { Download, type Transport, type Version } from './download';
import { LONG_RUN, RemoteRegion } from './region';

/** Unlike a generator, it can be ended while it waits. */
function streamOf(download: Download): AsyncIterableIterator<Buffer> {
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next: () => download.next().then((value) => (value ? { value } : { done: true, value })),
    return() {
      download.close();
      return Promise.resolve({ done: true, value: null });
    },
  };
}

/** One version of a file on a server. The request that finds it also brings its first bytes, so a small one costs no other. */
export class RemoteFile {
  private constructor(
    private readonly transport: Transport,
    readonly version: Version,
    private head: Download | undefined,
  ) {}

  static async find(transport: Transport, signal: AbortSignal): Promise<RemoteFile> {
    signal.throwIfAborted();
    const head = new Download(transport, 0, LONG_RUN);
    const cancel = (): void => head.close();
    signal.addEventListener('abort', cancel);
    try {
      return new RemoteFile(transport, await head.start(), head);
    } finally {
      signal.removeEventListener('abort', cancel);
    }
  }

  open(): RemoteRegion | ByteStream {
    const { transport, version, head } = this;
    const { size = Infinity, hasRanges } = version;
    this.head = undefined;
    const request = (start: number, end: number): Download => new Download(transport, start, end, version);
    return hasRanges ? new RemoteRegion(size, request, head) : streamOf(head ?? request(0, size));
  }

  /** Lets go of the first response, if nothing has taken it. The file can still be opened. */
  release(): void {
    this.head?.close();
    this.head = undefined;
  }
}
