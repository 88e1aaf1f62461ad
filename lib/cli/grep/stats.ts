import type { Summary } from '../../api/options';
import type { Facts } from '../../jobs';
import { formatBytes, plural } from '../output/wording';

/** The line for --stats. `isCounted`: files were searched past their first match. */
export function statsOf({ handled, archives, bytesRead }: Summary, facts: Facts, isCounted: boolean): string {
  const matches = isCounted ? plural(facts.matches ?? 0, 'match', 'matches') : 'matches';
  const read = `${plural(archives, 'archive')}, ${formatBytes(bytesRead)} read`;
  return `${matches} in ${facts.matchingFiles ?? 0} of ${plural(handled, 'file')}; ${read}, ${process.uptime().toFixed(2)} s`;
}
