import type { Summary } from '../../api/options';
import { ArchiveError } from '../../errors';
import type { Job } from '../../jobs';
import { TimeSorter } from '../../tools/grep/time-sorter';
import { inFlagTerms } from '../flags/walk-flags';
import type { Searching } from '.';

/**
 * Sorts what a job collects, and has `print` replay it. If the walk fails, what it had found is still printed, and
 * there is no summary.
 */
export async function inTimeOrder(
  searching: Searching,
  job: Pick<Job<Buffer>, 'name' | 'data' | 'task'>,
  print: (sorter: TimeSorter) => Promise<void>,
): Promise<Summary | undefined> {
  const sorter = new TimeSorter(searching.settings.limits);
  try {
    return await searching.run({ ...job, deliver: (batch) => sorter.add(batch) }).finally(() => print(sorter));
  } catch (error) {
    if (!(error instanceof ArchiveError)) throw error;
    searching.terminal.fail(inFlagTerms(error));
    return undefined;
  } finally {
    sorter.close();
  }
}
