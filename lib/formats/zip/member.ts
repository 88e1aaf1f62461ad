import type { EntryHeader } from '../../api/entry';
import { andThen, ignore, type MaybePromise } from '../../async/maybe-promise';
import { EMPTY } from '../../bytes/buffers';
import { chunksOf, decodedSource } from '../../bytes/decoded-source';
import { copyOf } from '../../bytes/lending';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { ByteSource, lazySource } from '../../bytes/source';
import { bzip2, xz, zstd } from '../../codecs';
import { type CodecContext, damaged } from '../../codecs/codec';
import { crc32 } from '../../codecs/crc32';
import { inflate, inflateToSize, LARGEST_BLOCKING_OUTPUT, SHORT_DEFLATE_STREAM } from '../../codecs/deflate';
import { asFault, Fault, Interruption } from '../../errors';
import { type FormatContext, passwordFor } from '../format';
import { ISO_FIRST_DESCRIPTOR, ISO_SECTOR } from '../marks';
import { findDescriptor, SHORTEST_DESCRIPTOR } from './descriptor';
import { decodeUnmarked } from './header';
import type { Layout } from './layout';
import { AES_METHOD, FLAG, LOCAL_LENGTH, localLength, slashed, startsLocalHeader, type ZipRecord } from './record';

type Decode = (source: ByteSource, context: CodecContext, size: number | null) => AsyncIterable<Uint8Array>;

/** A version (2 bytes), the length of the properties (2), and the properties. */
async function* decodeLzma(source: ByteSource, context: CodecContext, size: number | null): AsyncGenerator<Buffer> {
  const { decodeRawLzma } = require('../../codecs/lzma') as typeof import('../../codecs/lzma');
  const header = await source.readExactly(9, 'the lzma header');
  yield* decodeRawLzma(source, header.subarray(4), size, 'lzma', context);
}

const DECODERS: Partial<Record<string, Decode>> = {
  stored: chunksOf,
  deflate: (source, context) => inflate(source, 'deflate', context),
  // zip.js has inflated it.
  deflate64: chunksOf,
  bzip2: (source, context) => bzip2.open(source, context),
  lzma: decodeLzma,
  xz: (source, context) => xz.open(source, context),
  zstd: (source, context) => zstd.open(source, context),
};

const RARE_METHODS = ['ppmd', 'implode', 'shrink'];

/** One member's data. Nothing is read until it is wanted. */
export class ZipMember {
  /** From the local header, once that is read. */
  private dataAt = 0;
  private isStreamed = false;

  constructor(
    private readonly archive: Region,
    private readonly record: ZipRecord,
    private readonly header: EntryHeader,
    private readonly context: FormatContext,
    /** Hears of stored bytes that the member does not use. */
    private readonly layout?: Layout,
    /** Set if the archive is known to end inside this member. */
    private readonly cut?: Fault,
  ) {}

  /** All the bytes, verified. */
  open(): ByteSource {
    return lazySource(() => andThen(this.data(), (data) => this.decode(data)), this.cut ? null : this.record.size);
  }

  /** The bytes in place, if they are stored as they are. */
  region(): MaybePromise<Region | undefined> {
    const { header, record } = this;
    return header.method === 'stored' && !header.encrypted && !this.cut && record.size === record.compressedSize
      ? this.data()
      : undefined;
  }

  /** For a member that is given without data: it may store an empty stream, and no more. */
  async passEmpty(): Promise<void> {
    try {
      await this.open().drain();
    } catch (error) {
      if (asFault(error) instanceof Interruption) throw error;
      if (this.dataAt > 0) this.noteEndOfUse(0);
    }
  }

  private noteEndOfUse(used: number, isRead = false): void {
    const { dataAt, record, header } = this;
    if (used < record.compressedSize && !header.encrypted)
      this.layout?.addUnused({
        start: dataAt + used,
        end: dataAt + record.compressedSize,
        within: header.name,
        isRead,
      });
  }

  /** A streaming reader ends a stored member at the first descriptor that fits. Gives what to show each chunk, if it matters. */
  private descriptorWatch(): ((chunk: Uint8Array, position: number) => void) | undefined {
    const {
      header,
      context: { inspector },
    } = this;
    if (!inspector || !this.isStreamed || header.method !== 'stored' || header.encrypted) return undefined;
    let held: Buffer | undefined = EMPTY;
    return (chunk, position) => {
      if (!held) return;
      const [bytes, start]: [Buffer, number] = [Buffer.concat([held, chunk]), position - held.length];
      const at = findDescriptor(bytes, start);
      held = at < 0 ? bytes.subarray(1 - SHORTEST_DESCRIPTOR) : undefined;
      if (at < 0) return;
      const message = `a streaming reader ends it after ${start + at} of its ${this.record.size} bytes, at a descriptor`;
      inspector.onOddity('AMBIGUOUS', message, header.name);
      this.noteEndOfUse(start + at, true);
    };
  }

  private data(): MaybePromise<Region> {
    const { archive, record } = this;
    const misplaced = (): Fault => new Fault('CORRUPT', `the zip has no local header at byte ${record.offset}`);
    if (record.offset < 0) throw misplaced();
    return andThen(archive.read(record.offset, LOCAL_LENGTH + record.name.length), (local) => {
      if (!startsLocalHeader(local)) throw misplaced();
      this.dataAt = record.offset + localLength(local);
      this.isStreamed = (local[6] & FLAG.descriptor) !== 0;
      if (!this.isStreamed) this.noteEndOfUse(local.readUInt32LE(18), true);
      const data = new SubRegion(archive, this.dataAt, record.compressedSize);
      return andThen(this.checkLocalName(local), () => data);
    });
  }

  /**
   * Programs that stream a zip go by the local name, and the rest by the directory's, so two names can hide a file.
   * `local` is the local header, with as many bytes after it as the directory's name has.
   */
  private checkLocalName(local: Buffer): MaybePromise<void> {
    const { archive, record, header, context } = this;
    const length = local.readUInt16LE(26);
    const isSame = length === record.name.length && record.name.compare(local, LOCAL_LENGTH) === 0;
    if (isSame || record.flags & FLAG.maskedLocal) return undefined;
    return andThen(archive.read(record.offset + LOCAL_LENGTH, length), (other) => {
      if (slashed(other).equals(slashed(record.name))) return;
      const reason = `the member ${header.name} has another name in its local header: ${decodeUnmarked(other, context)}`;
      context.warn('NAME_MISMATCH', reason);
    });
  }

  private decode(data: Region): MaybePromise<ByteSource> {
    const { record, header, context } = this;
    const streamed = (): ByteSource => decodedSource(this.chunks(data), context.budget);
    const isSmall =
      data.size <= SHORT_DEFLATE_STREAM && record.size <= Math.min(LARGEST_BLOCKING_OUTPUT, context.budget.decodable);
    if (!isSmall || header.encrypted || this.cut || (header.method !== 'deflate' && header.method !== 'stored'))
      return streamed();
    return andThen(data.read(0, data.size), (input) => {
      const decoded =
        header.method === 'stored' || input.length === 0
          ? { output: input, used: input.length, crc: crc32(input) }
          : inflateToSize(input, record.size);
      if (decoded?.output.length !== record.size || decoded.crc !== record.crc) return streamed();
      const output = copyOf(decoded.output);
      this.descriptorWatch()?.(output, 0);
      this.noteEndOfUse(decoded.used);
      context.budget.spend(output.length);
      return ByteSource.of(output);
    });
  }

  private async *chunks(data: Region): AsyncGenerator<Uint8Array> {
    const { record, header, context, cut } = this;
    const { method = '' } = header;
    const decode = RARE_METHODS.includes(method) ? this.decodeRare.bind(this) : DECODERS[method];
    if (!decode || record.flags & FLAG.strongEncryption) {
      const what = decode ? "PKWARE's strong encryption" : `${method} compression`;
      throw new Fault('UNSUPPORTED', `${what} in a zip is not read; install 7-Zip and unpack it with that`);
    }
    const source = await this.decrypted(data);
    const watch = this.descriptorWatch();
    let [crc, size] = [0, 0];
    const codecContext: CodecContext = {
      limits: context.limits,
      // Up to here, the reader may only be finding out what the member is.
      get wantsOnlyHead() {
        return size < ISO_FIRST_DESCRIPTOR + ISO_SECTOR;
      },
      forbidsPrograms: context.forbidsPrograms,
      // Bytes after the stream are no part of the member, whose size and CRC are checked.
      warn: ignore,
    };
    try {
      for await (const chunk of decode(source, codecContext, record.flags & FLAG.lzmaEndMarker ? null : record.size)) {
        watch?.(chunk, size);
        size += chunk.length;
        if (size > record.size) throw damaged('zip', `the member is longer than its declared ${record.size} bytes`);
        crc = crc32(chunk, crc);
        yield chunk;
      }
      // The authentication code of AES comes after the data.
      if (header.encrypted) await source.drain();
      if (cut) throw cut;
      if (size < record.size) throw damaged('zip', `the member has ${size} bytes of its declared ${record.size}`);
      if (crc !== (header.crc32 ?? crc)) throw damaged('zip', "the member's checksum is wrong");
      // The other decoders take all the stored bytes, and do not say where the stream ended.
      if (method !== 'deflate64' && !RARE_METHODS.includes(method)) this.noteEndOfUse(source.position);
    } catch (error) {
      throw this.explain(asFault(error));
    } finally {
      source.close();
    }
  }

  private async *decodeRare(source: ByteSource): AsyncGenerator<Buffer> {
    const { decodeRareMethod } = require('./rare-methods') as typeof import('./rare-methods');
    try {
      yield* decodeRareMethod(source, this.record, this.context);
    } catch (error) {
      const { code, message } = asFault(error);
      if (code !== 'MISSING_PACKAGE') throw error;
      throw new Fault('UNSUPPORTED', `${this.header.method ?? ''} compression in a zip is not read: ${message}`, error);
    }
  }

  private explain(fault: Fault): Fault {
    if (fault.code !== 'CORRUPT' && fault.code !== 'TRUNCATED') return fault;
    // ZipCrypto's own check lets one wrong password in 256 through.
    const mayBeWrongPassword = this.header.encrypted && this.record.method !== AES_METHOD;
    return (
      this.cut ??
      (mayBeWrongPassword ? new Fault('PASSWORD', 'the password is wrong, or the member is damaged', fault) : fault)
    );
  }

  private async decrypted(data: Region): Promise<ByteSource> {
    const { record, header, context } = this;
    const inflates = header.method === 'deflate64';
    if (!header.encrypted && !inflates) return regionSource(data);
    const password = header.encrypted ? await passwordFor(context, header) : undefined;
    const { throughZipJs } = require('./zip-js') as typeof import('./zip-js');
    return decodedSource(throughZipJs(record, data, { password, inflates }));
  }
}
