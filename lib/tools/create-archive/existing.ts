import { chunksOf } from '../../bytes/decoded-source';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { type ArchiveWarning, Fault } from '../../errors';
import { ARCHIVE_RULES, ArchiveReader, holdFile, Settings } from '../../walker';
import type { WriteBytes } from './packer';

export interface ExistingArchive {
  region: Region;
  comment: string | undefined;
  /** Of a zip's entries, in order. A directory's ends with a slash. */
  names: string[];
  /** Copies a tar up to its end marker. */
  copyEntries(write: WriteBytes): Promise<void>;
}

/** Lends an archive that is to be extended, once it is found to be sound: damage would hide what is added after it. */
export async function withExistingArchive(
  path: string,
  format: string,
  use: (existing: ExistingArchive) => Promise<void>,
): Promise<void> {
  const onWarning = ({ code, reason }: ArchiveWarning): void => {
    if (code !== 'NO_END_MARKER') throw new Fault('CORRUPT', reason);
  };
  const file = await holdFile(path, new Settings({ onWarning }, ARCHIVE_RULES), {});
  let reader: ArchiveReader | undefined;
  try {
    const { region, failure } = file.content.layers.top;
    if (!region) throw failure ?? new Fault('UNSUPPORTED', 'only a regular file can be appended to');
    reader = await ArchiveReader.open(file.content, { wantsSymlinks: false });
    if (reader.format.name !== format || file.content.layers.names.length > 0)
      throw new Fault('UNSUPPORTED', `is not a plain ${format} archive`);
    const names = [];
    for (let entry; (entry = await reader.next());)
      if (format === 'zip') names.push(entry.info.name + (entry.info.type === 'directory' ? '/' : ''));
    const { comment, entriesEnd = 0 } = reader.details;
    const copyEntries = async (write: WriteBytes): Promise<void> => {
      for await (const chunk of chunksOf(regionSource(new SubRegion(region, 0, entriesEnd)))) await write(chunk);
    };
    await use({ region, comment, names, copyEntries });
  } finally {
    await reader?.close();
    await file.close();
  }
}
