import { beforeNul, EMPTY, hasBytesAt, paddingTo } from '../../bytes/buffers';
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
  /** Before rpm 4, in place of directories and base names. */
  wholeNames: 1027,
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
  capabilities: 5010,
  /** The SHA-256 of the compressed payload, in hex, since rpm 4.14. */
  payloadDigest: 5092,
  /** Since rpm 6. */
  format: 5114,
} as const;

/** A script's body, interpreter and flags. */
export const SCRIPT_TAGS = {
  pretrans: [1151, 1153, 5024],
  pre: [1023, 1085, 5020],
  post: [1024, 1086, 5021],
  preuntrans: [5103, 5105, 5107],
  preun: [1025, 1087, 5022],
  postun: [1026, 1088, 5023],
  posttrans: [1152, 1154, 5025],
  postuntrans: [5104, 5106, 5108],
  verifyscript: [1079, 1091, 5026],
};

/**
 * `texts`: the scripts' bodies and interpreters, and the conditions' names and versions.
 * `numbers`: the scripts' flags, the conditions' flags and scripts, and the scripts' priorities.
 */
export const TRIGGER_TAGS = {
  trigger: { texts: [1065, 1092, 1066, 1067], numbers: [5027, 1068, 1069] },
  filetrigger: { texts: [5066, 5067, 5069, 5071], numbers: [5068, 5072, 5070, 5084] },
  transfiletrigger: { texts: [5076, 5077, 5079, 5081], numbers: [5078, 5082, 5080, 5085] },
};

const KNOWN_TAGS = new Set<number>([
  ...Object.values(TAG),
  ...Object.values(SCRIPT_TAGS).flat(),
  ...Object.values(TRIGGER_TAGS).flatMap(({ texts, numbers }) => [...texts, ...numbers]),
]);

interface Tag {
  type: number;
  offset: number;
  count: number;
}

export function damagedTable(): Fault {
  return new Fault('CORRUPT', "a table in the rpm's header is damaged");
}

export function headerTooLarge(limits: Limits): Fault {
  return limitFault(limits, 'metadataBytes', "the rpm's header, with its scripts and table of files, is too large");
}

export class RpmHeader {
  private constructor(
    private readonly tags: Map<number, Tag>,
    /** A header too large to hold is an error only for one who needs its tags. */
    private readonly store: Buffer | Fault,
    readonly payloadDigest: string | undefined,
    readonly limits: Limits,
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
    const store = isHeld ? bytes : headerTooLarge(limits);
    return new RpmHeader(tags, store, digest.length === DIGEST_LENGTH ? digest.toString('latin1') : undefined, limits);
  }

  /** Even if the header is too large to hold. */
  lists(tag: number): boolean {
    return this.tags.has(tag);
  }

  has(tag: number): boolean {
    return this.lists(tag) && !(this.store instanceof Fault);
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

  /** All the strings, as latin1. */
  texts(tag: number): string[] {
    const strings = this.strings(tag);
    return Array.from({ length: strings.length }, (_, index) => strings.at(index)?.toString('latin1') ?? '');
  }

  private find(tag: number): Omit<Tag, 'offset'> & { data: Buffer } {
    const { type = 0, offset = 0, count = 0 } = this.tags.get(tag) ?? {};
    if (count === 0) return { type, count, data: EMPTY };
    if (this.store instanceof Fault) throw this.store;
    return { type, count, data: this.store.subarray(offset) };
  }
}
