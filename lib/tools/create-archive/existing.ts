import { chunksOf } from '../../bytes/decoded-source';
import { type Region, SubRegion } from '../../bytes/region';
import { regionSource } from '../../bytes/region-source';
import { Fault } from '../../errors';
import { SingleFile } from '../../walker/held-file';
import { ARCHIVE_RULES, Settings } from '../../walker/settings';
import { Scan } from '../open-archive/scan';
import type { WriteBytes } from './packer';

export interface ExistingArchive {
  region: Region;
  comment: string | undefined;
  /** Copies a tar up to its end marker. */
  copyEntries(write: WriteBytes): Promise<void>;
}

/** Lends an archive that is to be extended, once it is found to be sound: damage would hide what is added after it. */
export async function withExistingArchive(
  path: string,
  format: string,
  use: (existing: ExistingArchive) => Promise<void>,
): Promise<void> {
  const file = new SingleFile(path, new Settings({}, ARCHIVE_RULES), {});
  let scan: Scan | undefined;
  try {
    const { region, failure } = file.content.source;
    if (!region) throw failure ?? new Fault('UNSUPPORTED', 'only a regular file can be appended to');
    scan = await Scan.start(region, file.content.info, file);
    if (scan.format.name !== format || scan.content.compression.length > 0)
      throw new Fault('UNSUPPORTED', `is not a plain ${format} archive`);
    while (await scan.next());
    const problem = scan.content.problems?.find(({ fault }) => fault.code !== 'NO_END_MARKER');
    if (problem) throw problem.isWarning ? new Fault('CORRUPT', problem.fault.message) : problem.fault;
    const { comment, entriesEnd = 0 } = scan.cursor.details ?? {};
    const copyEntries = async (write: WriteBytes): Promise<void> => {
      for await (const chunk of chunksOf(regionSource(new SubRegion(region, 0, entriesEnd)))) await write(chunk);
    };
    await use({ region, comment, copyEntries });
  } finally {
    await scan?.close();
    await file.close();
  }
}
