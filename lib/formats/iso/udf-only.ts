// A bridge disc has two trees. Windows install discs keep only a note in the ISO 9660 one.
import { asFault, Fault, firstFew, Interruption } from '../../errors';
import type { Entry, FormatContext } from '../format';
import type { Disc } from './records';
import { type ListedFiles, unlistedPaths } from './udf';

/** Damage, or a lack of means; not a limit or the end of the walk. */
function asObstacle(error: unknown): Fault {
  const fault = asFault(error);
  if (fault instanceof Interruption || !['CORRUPT', 'TRUNCATED', 'UNSUPPORTED', 'MISSING_PACKAGE'].includes(fault.code))
    throw fault;
  return fault;
}

function subjectOf(paths: string[] | undefined): string {
  if (!paths) return "this disc's two lists of files cannot be compared, so more files may be";
  return `${firstFew(paths)} ${paths.length === 1 ? 'is' : 'are'} only`;
}

/** What the ISO 9660 tree has not led to. 7-Zip is started only if there may be some. */
export async function* udfOnlyEntries(
  disc: Disc,
  listed: ListedFiles,
  context: FormatContext,
): AsyncGenerator<Entry, void> {
  const unlisted = await unlistedPaths(disc, listed).catch((error: unknown) => void asObstacle(error));
  if (unlisted?.length === 0) return;
  const { openRegion } = require('../seven-zip/single-file') as typeof import('../seven-zip/single-file');
  let archive;
  try {
    archive = await openRegion('udf', disc.region, undefined, context);
    const known = new Set(archive.paths);
    // Failing a sure match, a file is better given twice, under two names, than not at all.
    const wanted = unlisted?.every((path) => known.has(path)) ? new Set(unlisted) : undefined;
    for (let entry; (entry = await archive.next());) {
      const { name, size } = entry.header;
      if (wanted && size !== 0 ? wanted.has(name) : !listed.hasName(name, size)) yield entry;
    }
  } catch (error) {
    const outcome = archive ? 'was not read to its end' : 'was not entered';
    context.warn(
      'NOT_ENTERED',
      `${subjectOf(unlisted)} in a UDF file system, which ${outcome}: ${asObstacle(error).message}`,
    );
  } finally {
    archive?.close();
  }
}
