import { beforeNul, paddingTo } from '../bytes/buffers';
import type { ByteSource } from '../bytes/source';
import { Fault } from '../errors';
import { limitFault, type Limits } from '../options/limits';

export interface CpioHeader {
  name: Buffer;
  /** Device and inode. */
  identity: string;
  mode: number;
  uid: number;
  gid: number;
  /** Only an rpm has the names. */
  owner?: { user: Buffer | undefined; group: Buffer | undefined };
  links: number;
  mtime: number;
  size: number;
  device: [major: number, minor: number];
  /** The sum of the data's bytes, in the crc variant. */
  checksum?: number;
  /** The name and the data are each padded to a multiple of this. */
  alignment: number;
}

/** What an rpm's header says of the file at an index. */
export type FileTable = (index: number) => CpioHeader;

const STRIPPED_MAGIC = '07070X';
/** The magic, 8 hex digits and padding. */
const STRIPPED_LENGTH = 16;

type Fields = Omit<CpioHeader, 'name'> & { nameLength: number };

function oldFields(alignment: number, numbers: number[]): Fields {
  const [dev, ino, mode, uid, gid, links, rdev, mtime, nameLength, size] = numbers;
  return {
    identity: `${dev}:${ino}`,
    mode,
    uid,
    gid,
    links,
    mtime,
    size,
    device: [rdev >> 8, rdev & 0xff],
    nameLength,
    alignment,
  };
}

/** 16-bit words in the writer's byte order; the 32-bit time and size have their high word first. */
function parseBinary(block: Buffer): Fields {
  const word = (at: number): number => (block[0] === 0xc7 ? block.readUInt16LE(at) : block.readUInt16BE(at));
  const long = (at: number): number => word(at) * 0x10000 + word(at + 2);
  return oldFields(2, [...[2, 4, 6, 8, 10, 12, 14].map(word), long(16), word(20), long(22)]);
}

function parseOdc(block: Buffer): Fields | undefined {
  const match = /^070707(.{6})(.{6})(.{6})(.{6})(.{6})(.{6})(.{6})(.{11})(.{6})(.{11})$/.exec(block.toString('latin1'));
  if (!match || !/^[0-7]+$/.test(match[0])) return undefined;
  return oldFields(
    1,
    match.slice(1).map((digits) => parseInt(digits, 8)),
  );
}

function parseNewc(block: Buffer): Fields | undefined {
  const bytes = Buffer.from(block.toString('latin1', 6), 'hex');
  if (bytes.length < 13 * 4) return undefined;
  const numbers = Array.from({ length: 13 }, (_, at) => bytes.readUInt32BE(at * 4));
  const [ino, mode, uid, gid, links, mtime, size, major, minor, deviceMajor, deviceMinor, nameLength, sum] = numbers;
  const checksum = block[5] === 0x32 ? sum : undefined;
  const identity = `${major}:${minor}:${ino}`;
  return {
    identity,
    mode,
    uid,
    gid,
    links,
    mtime,
    size,
    device: [deviceMajor, deviceMinor],
    nameLength,
    checksum,
    alignment: 4,
  };
}

function layoutOf(magic: string): [length: number, parse: (block: Buffer) => Fields | undefined] | undefined {
  if (magic === '070701' || magic === '070702') return [110, parseNewc];
  if (magic === '070707') return [76, parseOdc];
  return /^(\xc7q|q\xc7)/.test(magic) ? [26, parseBinary] : undefined;
}

/** Reads a header and its name, and leaves `source` at the data. */
export async function readCpioHeader(source: ByteSource, limits: Limits, table?: FileTable): Promise<CpioHeader> {
  const start = source.position;
  const damaged = (): Fault => new Fault('CORRUPT', `the cpio header at byte ${start} is damaged`);
  await source.need(6, 'the cpio archive, before its trailer');
  const magic = source.peek(6).toString('latin1');
  if (magic === STRIPPED_MAGIC) {
    if (!table)
      throw new Fault(
        'UNSUPPORTED',
        "rpm's stripped cpio has its names in the package's header; read the whole package",
      );
    const index = (await source.readExactly(STRIPPED_LENGTH, 'a cpio header')).toString('latin1', 6, 14);
    if (!/^[\da-f]{8}$/i.test(index)) throw damaged();
    return table(parseInt(index, 16));
  }
  const layout = layoutOf(magic);
  if (!layout) throw damaged();
  const [length, parse] = layout;
  const fields = parse(await source.readExactly(length, 'a cpio header'));
  if (!fields || fields.nameLength === 0) throw damaged();
  const { nameLength, alignment } = fields;
  if (nameLength > limits.metadataBytes)
    throw limitFault(limits, 'metadataBytes', `the name at byte ${start} is too long`);
  const name = await source.readExactly(nameLength + paddingTo(alignment, length + nameLength), 'a cpio header');
  if (name[nameLength - 1] !== 0) throw damaged();
  return { ...fields, name: Buffer.from(beforeNul(name)) };
}
