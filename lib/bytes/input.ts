import type { Blob } from 'node:buffer';
import { types } from 'node:util';
import type { ByteStream } from '../api/streams';
import { ignore, type MaybePromise } from '../async/maybe-promise';
import { Fault, Interruption, messageOf } from '../errors';
import { asBuffer } from './buffers';
import { MemoryRegion, meteredRegion, type Region } from './region';
import { regionSource } from './region-source';
import { ByteSource } from './source';
import { readerOf } from './stream-reader';

export function isByteStream(value: unknown): value is ByteStream {
  return typeof value === 'object' && value !== null && (Symbol.asyncIterator in value || 'getReader' in value);
}

function blobRegion(blob: Blob): Region {
  const read = async (start: number, length: number): Promise<Buffer> => {
    try {
      return Buffer.from(await blob.slice(start, start + length).arrayBuffer());
    } catch (error) {
      throw new Fault('IO', `the Blob could not be read: ${messageOf(error)}`, error);
    }
  };
  return { size: blob.size, read };
}

/** One input while it is open. */
export class OpenInput {
  bytesRead = 0;
  readonly source: ByteSource;

  constructor(
    from: Region | ByteStream,
    private readonly release: () => MaybePromise<void> = ignore,
    private readonly takesText = false,
  ) {
    this.source = isByteStream(from) ? this.streamSource(from) : regionSource(this.counted(from));
  }

  static ofBytes(bytes: Uint8Array | Blob | ByteStream, { takesText = false } = {}): OpenInput {
    if (isByteStream(bytes)) return new OpenInput(bytes, ignore, takesText);
    return new OpenInput(types.isUint8Array(bytes) ? new MemoryRegion(asBuffer(bytes)) : blobRegion(bytes));
  }

  close(): MaybePromise<void> {
    this.source.close();
    return this.release();
  }

  private counted(region: Region): Region {
    return meteredRegion(region, (length) => (this.bytesRead = Math.min(region.size, this.bytesRead + length)));
  }

  private streamSource(stream: ByteStream): ByteSource {
    const { read, close } = readerOf(stream);
    const next = async (): Promise<Buffer | null> => {
      const result = await read().catch((error: unknown) => {
        throw new Fault('IO', `the input stream failed: ${messageOf(error)}`, error);
      });
      if (result.done) return null;
      if (this.takesText && typeof result.value === 'string') return Buffer.from(result.value);
      if (!types.isUint8Array(result.value)) {
        throw new Interruption(new TypeError(`An input stream must give bytes, and gave a ${typeof result.value}`));
      }
      this.bytesRead += result.value.length;
      // A copy, as a producer may fill the same buffer again while this chunk is still in use.
      return Buffer.from(result.value);
    };
    return new ByteSource({ next, close });
  }
}
