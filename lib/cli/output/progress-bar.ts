import type { Progress } from '../../api/options';
import { printable } from '../../names/printable';
import type { Terminal } from './terminal';
import { formatBytes, plural } from './wording';

const DELAY_MS = 500;
const BAR_WIDTH = 20;

/** The `onProgress` that draws a bar once the work has proved long; nothing unless standard error is a terminal. */
export function progressBar(
  terminal: Terminal,
): ((progress: Omit<Progress, 'entryBytes' | 'entrySize'>) => void) | undefined {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return undefined;
  const start = Date.now();
  return ({ bytesRead, totalBytes, entries, path }) => {
    if (Date.now() - start < DELAY_MS) return;
    const share = totalBytes ? Math.min(1, bytesRead / totalBytes) : undefined;
    const bar =
      share === undefined ? '' : `[${'#'.repeat(share * BAR_WIDTH).padEnd(BAR_WIDTH)}] ${Math.floor(share * 100)}%  `;
    // Only ASCII has a known width, and a line that wraps cannot be redrawn.
    const place = printable(path.join(':')).replace(/[^ -~]/gu, '?');
    const line = `${bar}${formatBytes(bytesRead)}  ${plural(entries, 'entry', 'entries')}  ${place}`;
    terminal.showStatus(line.slice(0, (process.stderr.columns || 80) - 1));
  };
}
