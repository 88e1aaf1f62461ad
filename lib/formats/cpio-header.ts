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

const CRC_MAGIC = '070702';
const STRIPPED_MAGIC = '07070X';
/** The magic, 8 hex digits and padding. */
const STRIPPED_LENGTH = 16;

/** Gives a header's numbers in the order of newc, or nothing if it is damaged. */
type Parse = (block: Buffer) => number[] | undefined;

/** The old variants have one number for each device, where newc has two. */
function inNewcOrder([dev, ino, mode, uid, gid, links, rdev, mtime, nameLength, size]: number[]): number[] {
  return [ino, mode, uid, gid, links, mtime, size, dev, NaN, rdev >> 8, rdev & 0xff, nameLength];
}

/** 16-bit words in the writer's byte order; the 32-bit time and size have their high word first. */
const parseBinary: Parse = (block) => {
  const word = (at: number): number => (block[0] === 0xc7 ? block.readUInt16LE(at) : block.readUInt16BE(at));
  const long = (at: number): number => word(at) * 0x10000 + word(at + 2);
  return inNewcOrder([...[2, 4, 6, 8, 10, 12, 14].map(word), long(16), word(20), long(22)]);
};

const parseOdc: Parse = (block) => {
  const match = /^070707(.{6})(.{6})(.{6})(.{6})(.{6})(.{6})(.{6})(.{11})(.{6})(.{11})$/.exec(block.toString('latin1'));
  if (!match || !/^[0-7]+$/.test(match[0])) return undefined;
  return inNewcOrder(match.slice(1).map((digits) => parseInt(digits, 8)));
};

const parseNewc: Parse = (block) => {
  const bytes = Buffer.from(block.toString('latin1', 6), 'hex');
  return bytes.length < 13 * 4 ? undefined : Array.from({ length: 13 }, (_, at) => bytes.readUInt32BE(at * 4));
};

function layoutOf(magic: string): { length: number; alignment: number; parse: Parse } | undefined {
  if (magic === '070701' || magic === CRC_MAGIC) return { length: 110, alignment: 4, parse: parseNewc };
  if (magic === '070707') return { length: 76, alignment: 1, parse: parseOdc };
  return /^(\xc7q|q\xc7)/.test(magic) ? { length: 26, alignment: 2, parse: parseBinary } : undefined;
}

/** Reads a header and its name, and leaves `source` at the data. */
export async function readCpioHeader(source: ByteSource, limits: Limits, table?: FileTable): Promise<CpioHeader> {
  const start = source.position;
  const damaged = (): Fault => new Fault('CORRUPT', `the cpio header at byte ${start} is damaged`);
  await source.need(6, 'the cpio archive, before its trailer');
  const magic = source.peek(6).toString('latin1');
  if (magic === STRIPPED_MAGIC) {
    const advice = "rpm's stripped cpio has its names in the package's header; read the whole package";
    if (!table) throw new Fault('UNSUPPORTED', advice);
    const index = (await source.readExactly(STRIPPED_LENGTH, 'a cpio header')).toString('latin1', 6, 14);
    if (!/^[\da-f]{8}$/i.test(index)) throw damaged();
    return table(parseInt(index, 16));
  }
  const layout = layoutOf(magic);
  if (!layout) throw damaged();
  const { length, alignment, parse } = layout;
  const numbers = parse(await source.readExactly(length, 'a cpio header')) ?? [];
  const [ino, mode, uid, gid, links, mtime, size, major, minor, deviceMajor, deviceMinor, nameLength, sum] = numbers;
  if (!nameLength) throw damaged();
  if (nameLength > limits.metadataBytes)
    throw limitFault(limits, 'metadataBytes', `the name at byte ${start} is too long`);
  const field = await source.readExactly(nameLength + paddingTo(alignment, length + nameLength), 'a cpio header');
  if (field[nameLength - 1] !== 0) throw damaged();
  const name = Buffer.from(beforeNul(field));
  const identity = `${major}:${minor}:${ino}`;
  const checksum = magic === CRC_MAGIC ? sum : undefined;
  return {
    name,
    identity,
    mode,
    uid,
    gid,
    links,
    mtime,
    size,
    device: [deviceMajor, deviceMinor],
    checksum,
    alignment,
  };
}
