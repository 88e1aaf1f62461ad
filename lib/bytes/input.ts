import type { Blob } from 'node:buffer';
import { types } from 'node:util';
import type { ByteStream } from '../api/streams';
import { andThen, ignore, isPending, type MaybePromise } from '../async/maybe-promise';
import { Fault, Interruption, messageOf } from '../errors';
import { asBuffer } from './buffers';
import { MemoryRegion, meteredRegion, type Region } from './region';
import { regionSource } from './region-source';
import { ByteSource } from './source';
import type { Supplier } from './supplier';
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

export function regionOfBytes(bytes: Uint8Array | Blob): Region {
  return types.isUint8Array(bytes) ? new MemoryRegion(asBuffer(bytes)) : blobRegion(bytes);
}

export function endsEarly(position: number, size: number): Fault {
  return new Fault('IO', `it ends at byte ${position}, before its size of ${size}`);
}

interface Opening {
  /** Lets go of what the bytes come from. */
  release?: () => MaybePromise<void>;
  takesText?: boolean;
  /** Of bytes that are still to come. */
  size?: number | null | undefined;
}

/** One input while it is open. */
export class OpenInput {
  bytesRead = 0;
  readonly source: ByteSource;
  private region: Region | undefined;

  constructor(
    from: MaybePromise<Region | ByteStream>,
    private readonly how: Opening = {},
  ) {
    this.source = isPending(from) ? this.lateSource(from) : this.sourceOf(from);
  }

  static ofBytes(bytes: Uint8Array | Blob | ByteStream, { takesText = false } = {}): OpenInput {
    return new OpenInput(isByteStream(bytes) ? bytes : regionOfBytes(bytes), { takesText });
  }

  /** Fails whoever is waiting for its bytes. */
  cutOff(reason?: Fault): void {
    this.source.close(reason);
    this.region?.cancel?.(reason);
  }

  close(): MaybePromise<void> {
    this.cutOff();
    return this.how.release?.();
  }

  private sourceOf(from: Region | ByteStream): ByteSource {
    return isByteStream(from) ? this.streamSource(from) : regionSource(this.counted((this.region = from)));
  }

  /** It has its region, if any, once it has been filled. */
  private lateSource(opening: Promise<Region | ByteStream>): ByteSource {
    let inner: ByteSource | undefined;
    const opened = opening.then((from) => {
      inner = this.sourceOf(from);
      if (this.source.ended) this.cutOff();
      return inner;
    });
    opened.catch(ignore);
    const { size } = this.how;
    const read = (source: ByteSource): MaybePromise<Buffer | null> =>
      andThen(source.read(), (chunk) => {
        if (chunk || source.position >= (size ?? 0)) return chunk;
        throw endsEarly(source.position, size ?? 0);
      });
    const supplier: Supplier = {
      next: () => (inner ? read(inner) : opened.then(read)),
      seek: (count) => inner?.skipNow(count) ?? 0,
      close: () => void opened.then((source) => source.close(), ignore),
    };
    return new ByteSource(supplier, size, () => inner?.region);
  }

  private counted(region: Region): Region {
    return meteredRegion(region, (length) => (this.bytesRead = Math.min(region.size, this.bytesRead + length)));
  }

  private streamSource(stream: ByteStream): ByteSource {
    const { read, close } = readerOf(stream);
    const next = async (): Promise<Buffer | null> => {
      const result = await read().catch((error: unknown) => {
        throw error instanceof Fault ? error : new Fault('IO', `the input stream failed: ${messageOf(error)}`, error);
      });
      if (result.done) return null;
      if (this.how.takesText && typeof result.value === 'string') return Buffer.from(result.value);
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
