// ECMA-167, as far as it takes to tell whether UDF has files that the ISO 9660 tree leaves out.
import { pace } from '../../async/pacing';
import { readUInt64LE } from '../../bytes/buffers';
import { ISO_SECTOR } from '../marks';
import type { Disc, Extent } from './records';

const TAG = { anchor: 2, partition: 5, volume: 6, end: 8, fileSet: 256, name: 257, file: 261, extendedFile: 266 };
const FILE_TYPE = { directory: 4, regular: 5 };
const PLACEMENT = { short: 0, long: 1, embedded: 3 };
const NAME_FLAG = { deleted: 4, parent: 8 };
const ANCHOR_SECTOR = 256;
const NAME_RECORD_LENGTH = 38;

interface UdfFile {
  type: number;
  size: number;
  extents: Extent[];
  /** The data of a file so small that it lies in its own entry. */
  embedded?: Buffer;
}

/** The data that the ISO 9660 tree leads to. The two trees name files differently, but share their data. */
export class ListedFiles {
  private readonly lengths = new Map<number, number>();
  private readonly sizes = new Set<number>();
  private readonly names = new Map<string, number | null>();

  addName(name: string, size: number | null): void {
    this.names.set(name.toUpperCase(), size);
  }

  /** Plain ISO 9660 names are in upper case. */
  hasName(name: string, size: number | null): boolean {
    return this.names.get(name.toUpperCase()) === size;
  }

  add({ start, length }: Extent): void {
    this.lengths.set(start, Math.max(length, this.lengths.get(start) ?? 0));
    this.sizes.add(length);
  }

  has({ size, extents }: UdfFile): boolean {
    return extents.length === 0 ? this.sizes.has(size) : size <= (this.lengths.get(extents[0].start) ?? 0);
  }
}

async function descriptorAt(disc: Disc, sector: number, ...tags: number[]): Promise<Buffer> {
  const bytes = await disc.read(sector * ISO_SECTOR, ISO_SECTOR);
  if (tags.length > 0 && !tags.includes(bytes.readUInt16LE(0)))
    throw new Error(`sector ${sector} is not the descriptor that was expected`);
  return bytes;
}

/** The sector at which the one partition starts, and the root directory's block in it. */
async function findRoot(disc: Disc): Promise<{ partition: number; root: number }> {
  const anchor = await descriptorAt(disc, ANCHOR_SECTOR, TAG.anchor);
  const descriptors = new Map<number, Buffer>();
  for (let index = 0; index < anchor.readUInt32LE(16) / ISO_SECTOR && !descriptors.has(TAG.end); index++) {
    const descriptor = await descriptorAt(disc, anchor.readUInt32LE(20) + index);
    descriptors.set(descriptor.readUInt16LE(0), descriptor);
  }
  const partition = descriptors.get(TAG.partition)?.readUInt32LE(188);
  const volume = descriptors.get(TAG.volume);
  // The block size, the number of partition maps, and the first one's type.
  const isPlain = volume?.readUInt32LE(212) === ISO_SECTOR && volume.readUInt32LE(268) === 1 && volume[440] === 1;
  if (partition === undefined || !isPlain) throw new Error('it is not one plain partition');
  const fileSet = await descriptorAt(disc, partition + volume.readUInt32LE(252), TAG.fileSet);
  return { partition, root: fileSet.readUInt32LE(404) };
}

async function fileAt(disc: Disc, partition: number, block: number): Promise<UdfFile> {
  const entry = await descriptorAt(disc, partition + block, TAG.file, TAG.extendedFile);
  // The lengths of the extended attributes and of the list of extents, and then those two.
  const lengthsAt = entry.readUInt16LE(0) === TAG.file ? 168 : 208;
  const listAt = lengthsAt + 8 + entry.readUInt32LE(lengthsAt);
  const list = entry.subarray(listAt, listAt + entry.readUInt32LE(lengthsAt + 4));
  const file: UdfFile = { type: entry[27], size: readUInt64LE(entry, 56), extents: [] };
  const placement = entry[34] & 7;
  if (placement === PLACEMENT.embedded) return { ...file, embedded: list };
  if (placement > PLACEMENT.long) throw new Error('a file has extended allocation descriptors');
  for (let at = 0; at + 8 <= list.length; at += placement === PLACEMENT.short ? 8 : 16) {
    // The top two bits are set for an extent that holds no data.
    const length = list.readUInt32LE(at);
    if (length < 2 ** 30) file.extents.push({ start: (partition + list.readUInt32LE(at + 4)) * ISO_SECTOR, length });
  }
  return file;
}

/** Each name in a directory, and the block of its entry. */
async function childrenOf(disc: Disc, { embedded, extents, size }: UdfFile): Promise<[name: string, block: number][]> {
  const parts = embedded ? [embedded] : [];
  for (const { start, length } of extents) parts.push(await disc.read(start, length));
  const records = Buffer.concat(parts);
  const children: [string, number][] = [];
  for (let at = 0; at < size;) {
    if (at + NAME_RECORD_LENGTH > records.length || records.readUInt16LE(at) !== TAG.name)
      throw new Error('a directory is damaged');
    const nameAt = at + NAME_RECORD_LENGTH + records.readUInt16LE(at + 36);
    const end = nameAt + records[at + 19];
    if (!(records[at + 18] & (NAME_FLAG.deleted | NAME_FLAG.parent))) {
      // A name's first byte is the number of bits in each of its characters.
      const text = records.subarray(nameAt + 1, end);
      const name = records[nameAt] === 16 ? Buffer.from(text).swap16().toString('utf16le') : text.toString('latin1');
      children.push([name, records.readUInt32LE(at + 24)]);
    }
    at = Math.ceil(end / 4) * 4;
  }
  return children;
}

/** The paths of the files with data that only UDF lists. */
export async function unlistedPaths(disc: Disc, listed: ListedFiles): Promise<string[]> {
  const { partition, root } = await findRoot(disc);
  const names: string[] = [];
  // A map's iterator goes on to what is added, and a block that is added again is not visited again.
  const found = new Map([[root, '']]);
  for (const [block, name] of found) {
    await pace();
    const file = await fileAt(disc, partition, block);
    if (file.type === FILE_TYPE.directory) {
      for (const [child, at] of await childrenOf(disc, file)) found.set(at, name ? `${name}/${child}` : child);
    } else if (file.type === FILE_TYPE.regular && file.size > 0 && !listed.has(file)) names.push(name);
  }
  return names;
}
