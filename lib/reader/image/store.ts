// The files that an image may be made of, to be read in any order: those of a folder on disk, or an archive's members.
import type { MaybePromise } from '../../async/maybe-promise';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import type { ByteSource } from '../../bytes/source';
import { asFault, type Fault } from '../../errors';
import type { Cursor, Entry } from '../../formats/format';
import { DocumentReader } from '../../formats/image/documents';
import { type Found, type Layout, readLayout } from '../../formats/image/layout';
import { bytesOfEscapedName } from '../../names/decoder';
import { folderOfEntryPoint } from '../../names/layers';
import { LinkIndex } from '../../names/link-index';
import { normalName } from '../../names/paths';
import { type FileSystem, statIfAny } from '../../storage/file-system';

export interface OpenPart {
  source: ByteSource;
  close(): MaybePromise<void>;
}

export interface StoredPart {
  /** As `Found.name`. */
  name: string;
  size: number | null;
  open(): OpenPart;
}

export interface PartStore {
  /** Those that have a file named like an entry point. */
  folders: Iterable<string>;
  get(name: string): MaybePromise<StoredPart | undefined>;
}

/** `folder` has its last slash, or is empty. Names are relative to it. */
export function storeOnDisk(files: FileSystem, folder: string): PartStore {
  const get = async (name: string): Promise<StoredPart | undefined> => {
    const path = bytesOfEscapedName(folder + name) ?? folder + name;
    const status = await statIfAny(files, path);
    if (status?.type !== 'file') return undefined;
    return { name, size: status.size, open: () => files.open(path, { regularOnly: true, size: status.size }) };
  };
  return { folders: [''], get };
}

/** Lists an archive that lies in `region`. The cursor must stay open. `report` gets the damage that ends the list. */
export async function storeOfArchive(
  cursor: Cursor,
  region: Region,
  report: (fault: Fault) => void,
): Promise<PartStore> {
  const links = new LinkIndex<StoredPart>();
  const folders = new Set<string>();
  const partOf = ({ header: { name, size }, storedAt, seekable }: Entry): StoredPart | undefined => {
    if (storedAt === undefined && !seekable) return undefined;
    const open = (): OpenPart => {
      const source = seekable?.open() ?? regionSource(new SubRegion(region, storedAt ?? 0, size ?? 0));
      return { source, close: () => source.close() };
    };
    return { name: normalName(name), size, open };
  };
  try {
    for (let entry; (entry = await cursor.next());) {
      links.add(entry.header, partOf(entry));
      const folder = folderOfEntryPoint(normalName(entry.header.name));
      if (folder !== undefined) folders.add(folder);
    }
  } catch (error) {
    report(asFault(error));
  }
  // docker saves a layer that it has already as a link to the first.
  return { folders, get: (name) => links.get(links.realName(name) ?? name) };
}

/** A file that cannot be read is there all the same, and whoever needs its bytes meets the error. */
async function foundOf(part: StoredPart): Promise<Found> {
  const reader = new DocumentReader(part.size);
  let open: OpenPart | undefined;
  try {
    if (reader.wantsMore) open = part.open();
    for (let chunk; reader.wantsMore && (chunk = await open?.source.read());) reader.write(chunk);
    return { name: part.name, document: reader.end() };
  } catch {
    return { name: part.name, document: undefined };
  } finally {
    await open?.close();
  }
}

export async function layoutsIn(store: PartStore): Promise<Layout[]> {
  const layouts: Layout[] = [];
  for (const folder of store.folders) {
    const layout = await readLayout(folder, async (name) => {
      const part = await store.get(name);
      return part && foundOf(part);
    });
    if (layout) layouts.push(layout);
  }
  return layouts;
}
