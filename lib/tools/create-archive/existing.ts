import { type ArchiveWarning, Fault } from '../../errors';
import { ARCHIVE_RULES, ArchiveReader, holdFile, Settings } from '../../walker';
import type { Packer } from './packer';

/** Copies an archive that is to be extended, once it is found to be sound: damage would hide what is added after it. */
export async function copyExisting(path: string, format: string, packer: Packer): Promise<void> {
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
    await packer.startFrom({ region, comment, names, entriesEnd });
  } finally {
    await reader?.close();
    await file.close();
  }
}
