// Extractors that seek go by a zip's directory, and those that stream by its local headers and descriptors.
import { type EntryHeader, kindOfMode } from '../../api/entry';
import { andThen, type MaybePromise } from '../../async/maybe-promise';
import { isAllZero } from '../../bytes/buffers';
import type { Region } from '../../bytes/region';
import { withoutTrailingSlash } from '../../names/paths';
import { KiB } from '../../options/limits';
import type { FormatContext } from '../format';
import type { Inspector } from '../inspector';
import { disagreement, quoted, strayData } from '../remarks';
import { descriptorLength, LONGEST_DESCRIPTOR } from './descriptor';
import { SIGNATURE } from './end-record';
import { namesOf } from './names';
import {
  DOS_DIRECTORY,
  EXTRA,
  extraField,
  FLAG,
  IN_ZIP64,
  LOCAL_LENGTH,
  localLength,
  parseLocal,
  startsLocalHeader,
  type ZipRecord,
} from './record';

export { inspectEnds } from './other-ends';

/** Such a member is read with its header, so that a look at its descriptor does not move the window past its data. */
const SMALL_MEMBER = 2 * KiB;
const USUAL_EXTRA = 128;
const FACTS = [
  ['method', 'method'],
  ['crc', 'CRC'],
  ['compressedSize', 'stored size'],
  ['size', 'size'],
] as const;

/** libarchive's own field repeats the attributes, after a map of what it holds. */
function attributesInField(record: ZipRecord): number | undefined {
  const field = extraField(record, EXTRA.attributes);
  if (!field || !(field[0] & 4)) return undefined;
  const at = field.findIndex((byte) => byte < 0x80) + 1 + 2 * (field[0] & 1) + (field[0] & 2);
  return at + 4 <= field.length ? field.readUInt32LE(at) : undefined;
}

/** Bytes that form no field, or lie in one that only aligns the data. Android's starts with the alignment. */
function hasStrayExtra({ extra }: ZipRecord): boolean {
  let at = 0;
  for (let end; at + 4 <= extra.length && (end = at + 4 + extra.readUInt16LE(at + 2)) <= extra.length; at = end) {
    const id = extra.readUInt16LE(at);
    if (id === 0) break;
    if (id === EXTRA.alignment && !isAllZero(extra.subarray(at + 6, end))) return true;
  }
  // Some writers pad with a field whose id is zero, and whose length is not.
  return at < extra.length && !isAllZero(extra.subarray(extra[at] === 0 && extra[at + 1] === 0 ? at + 4 : at));
}

function isLinkMode(attributes: number): boolean {
  return kindOfMode(attributes >>> 16).type === 'symlink';
}

/** Compares each member's headers for an inspector, and finds where it ends. */
export class ZipInspection {
  constructor(
    private readonly whole: Region,
    /** The same bytes, through the window that members are read by. */
    private readonly archive: Region,
    private readonly directoryStart: number,
    private readonly context: FormatContext,
    private readonly inspector: Inspector,
  ) {}

  /** Gives the member's end, with its descriptor; nothing if it has no local header, which is for its reader to tell. */
  inspect(record: ZipRecord, header: EntryHeader, extra = USUAL_EXTRA): MaybePromise<number | undefined> {
    const { offset, name, compressedSize } = record;
    if (offset < 0) return undefined;
    const isSmall = compressedSize <= SMALL_MEMBER;
    const wanted = LOCAL_LENGTH + name.length + extra + (isSmall ? compressedSize + LONGEST_DESCRIPTOR : 0);
    return andThen(this.archive.read(offset, Math.min(wanted, this.archive.size - offset)), (bytes) => {
      if (!startsLocalHeader(bytes)) return undefined;
      const length = localLength(bytes);
      if (length > LOCAL_LENGTH + name.length + extra) return this.inspect(record, header, length);
      const local = parseLocal(bytes);
      const end = offset + length + compressedSize;
      this.inspector.onExtent(header, offset, end);
      if (end > this.directoryStart)
        this.doubt('lies in or behind the directory, where a streaming reader stops', header);
      this.compareNames(record, local, header);
      this.compareData(record, local, header);
      this.compareTypes(record, local, header);
      if (hasStrayExtra(record) || hasStrayExtra(local))
        this.inspector.onOddity('HIDDEN_DATA', strayData('in its extra field'), header);
      if (!((local.flags | record.flags) & FLAG.descriptor)) return end;
      const after = isSmall ? bytes.subarray(end - offset) : this.whole.read(end, LONGEST_DESCRIPTOR);
      return andThen(after, (descriptor) => end + this.passDescriptor(descriptor, record, local, header));
    });
  }

  private doubt(message: string, header: EntryHeader): void {
    this.inspector.onOddity('AMBIGUOUS', message, header);
  }

  private compareNames(record: ZipRecord, local: ZipRecord, header: EntryHeader): void {
    const isPlain = !extraField(record, EXTRA.path) && !extraField(local, EXTRA.path) && !header.name.includes('\0');
    if (isPlain && record.name.equals(local.name) && !((record.flags ^ local.flags) & FLAG.utf8)) return;
    const names = namesOf(record, local, this.context);
    if (names.size === 1) return;
    this.doubt(
      disagreement(
        'name',
        [...names].map(([name, place]) => [quoted(name), place]),
      ),
      header,
    );
    for (const name of [...names.keys()].map(withoutTrailingSlash))
      if (name !== header.name) this.inspector.onOtherReading({ ...header, name }, header);
  }

  private compareData(record: ZipRecord, local: ZipRecord, header: EntryHeader): void {
    const differ = (fact: string, listed: number, own: number): void =>
      this.doubt(
        disagreement(fact, [
          [listed, 'directory'],
          [own, 'local header'],
        ]),
        header,
      );
    for (const [field, fact] of FACTS) {
      const own = local[field];
      if (own === record[field]) continue;
      const isPutOff =
        local.flags & FLAG.descriptor && field !== 'method' && (field === 'crc' || own === 0 || own === IN_ZIP64);
      if (!isPutOff) differ(fact, record[field], own);
    }
    if ((record.flags ^ local.flags) & FLAG.encrypted)
      differ('encryption flag', record.flags & FLAG.encrypted, local.flags & FLAG.encrypted);
  }

  private compareTypes(record: ZipRecord, local: ZipRecord, header: EntryHeader): void {
    const { type, linkTarget } = header;
    const last = record.name[record.name.length - 1];
    if (last === 0x2f || last === 0x5c) {
      if (record.size > 0 && last === 0x2f)
        this.inspector.onOddity('HIDDEN_DATA', "has a folder's name, so extractors drop its data", header);
      return;
    }
    const mode = record.attributes >>> 16;
    const isDosFolder = (mode === 0 || record.host === 0) && record.attributes & DOS_DIRECTORY;
    if (type === 'directory' || isDosFolder || kindOfMode(mode).type === 'directory')
      this.doubt("has a folder's attributes and a file's name, and extractors make either", header);
    const isLink = type === 'symlink';
    const inField = attributesInField(local) ?? attributesInField(record) ?? record.attributes;
    if (isLinkMode(record.attributes) !== isLink || isLinkMode(inField) !== isLink)
      this.doubt('is a link to some extractors, and a file to others', header);
    if (linkTarget !== undefined && Buffer.byteLength(linkTarget) + 1 < record.size)
      this.inspector.onOddity('HIDDEN_DATA', strayData('after its target', record.size), header);
  }

  /** Gives its length. Some writers flag one only in the directory, and a streaming reader does not look for that. */
  private passDescriptor(bytes: Buffer, record: ZipRecord, local: ZipRecord, header: EntryHeader): number {
    const length = descriptorLength(bytes, record);
    if (length > 0 || !(local.flags & FLAG.descriptor)) return length;
    const isMarked = bytes.length >= 16 && bytes.readUInt32LE() === SIGNATURE.descriptor;
    const own = isMarked ? [4, 8, 12].map((at) => bytes.readUInt32LE(at)).join(', ') : 'none';
    const listed = [record.crc, record.compressedSize, record.size].join(', ');
    this.doubt(
      disagreement('CRC and sizes', [
        [listed, 'directory'],
        [own, 'descriptor'],
      ]),
      header,
    );
    return isMarked ? 16 : 0;
  }
}
