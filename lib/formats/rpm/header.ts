import { beforeNul, hasBytesAt, paddingTo } from '../../bytes/buffers';
import type { ByteSource } from '../../bytes/source';
import { Fault } from '../../errors';
import { limitFault, type Limits } from '../../options/limits';

export const HEADERS = 'the rpm headers';
const HEADER_MAGIC = Buffer.from('8eade801', 'hex');
const TAG_LENGTH = 16;
/** The bytes of one value, by a tag's type. */
const WIDTHS: Partial<Record<number, number>> = { 3: 2, 4: 4, 5: 8 };
const DIGEST_LENGTH = 64;

export const TAG = {
  sizes: 1028,
  modes: 1030,
  specialDevices: 1033,
  mtimes: 1034,
  flags: 1037,
  users: 1039,
  groups: 1040,
  devices: 1095,
  inodes: 1096,
  directoryIndexes: 1116,
  baseNames: 1117,
  directories: 1118,
  longSizes: 5008,
  /** The SHA-256 of the compressed payload, in hex, since rpm 4.14. */
  payloadDigest: 5092,
  /** Since rpm 6. */
  format: 5114,
} as const;
const KNOWN_TAGS = new Set<number>(Object.values(TAG));

interface Tag {
  type: number;
  offset: number;
  count: number;
}

export function damagedTable(): Fault {
  return new Fault('CORRUPT', "the table of files in the rpm's header is damaged");
}

export class RpmHeader {
  private constructor(
    private readonly tags: Map<number, Tag>,
    /** A header too large to hold is an error only for one who needs its tags. */
    private readonly store: Buffer | Fault,
    readonly payloadDigest: string | undefined,
  ) {}

  /**
   * A header is 16 bytes, with a count at 8 and a length at 12; then that many tags, each a number, a type, its data's
   * offset and a count of values; and that much data.
   */
  static async read(source: ByteSource, alignment: number, limits: Limits): Promise<RpmHeader> {
    const start = source.position;
    const intro = await source.readExactly(16, HEADERS);
    if (!hasBytesAt(intro, 0, HEADER_MAGIC)) throw new Fault('CORRUPT', `the rpm header at byte ${start} is damaged`);
    const length = intro.readUInt32BE(12);
    const tags = new Map<number, Tag>();
    for (let left = intro.readUInt32BE(8); left > 0; left--) {
      const bytes = await source.readExactly(TAG_LENGTH, HEADERS);
      const [number, type, offset, count] = [0, 4, 8, 12].map((at) => bytes.readUInt32BE(at));
      if (KNOWN_TAGS.has(number)) tags.set(number, { type, offset, count });
    }
    const end = source.position + length + paddingTo(alignment, length);
    const digestAt = Math.min(length, tags.get(TAG.payloadDigest)?.offset ?? length);
    const isHeld = length <= limits.metadataBytes;
    if (!isHeld) await source.skip(digestAt);
    const bytes = await source.readExactly(isHeld ? length : Math.min(DIGEST_LENGTH + 1, length - digestAt), HEADERS);
    await source.skip(end - source.position);
    if (source.position < end) throw source.cut(HEADERS);
    const digest = beforeNul(bytes.subarray(isHeld ? digestAt : 0));
    const store = isHeld ? bytes : limitFault(limits, 'metadataBytes', "the rpm's table of files is too large");
    return new RpmHeader(tags, store, digest.length === DIGEST_LENGTH ? digest.toString('latin1') : undefined);
  }

  has(tag: number): boolean {
    return this.tags.has(tag) && !(this.store instanceof Fault);
  }

  /** Empty, if it has no such tag. */
  numbers(tag: number): number[] {
    const { type, count, data } = this.find(tag);
    const width = WIDTHS[type] ?? Infinity;
    if (count > 0 && count * width > data.length) throw damagedTable();
    return Array.from({ length: count }, (_, at) =>
      width === 8 ? Number(data.readBigUInt64BE(at * width)) : data.readUIntBE(at * width, width),
    );
  }

  /** Finds their bounds now, and makes each only when it is asked for. */
  strings(tag: number): { length: number; at(index: number): Buffer | undefined } {
    const { count, data } = this.find(tag);
    const starts = [0];
    for (let next = 0; starts.length <= count; starts.push(next)) {
      next = data.indexOf(0, next) + 1;
      if (next === 0) throw damagedTable();
    }
    return {
      length: count,
      at: (index) => (index < count ? data.subarray(starts[index], starts[index + 1] - 1) : undefined),
    };
  }

  private find(tag: number): Omit<Tag, 'offset'> & { data: Buffer } {
    if (this.store instanceof Fault) throw this.store;
    const { type = 0, offset = 0, count = 0 } = this.tags.get(tag) ?? {};
    return { type, count, data: this.store.subarray(offset) };
  }
}
