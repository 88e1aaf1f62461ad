import { KiB } from '../../options/limits';
import type { Row } from '../../tools/diff/compare';
import { patchOf } from '../../tools/diff/patch';
import { getOrMake } from '../../util/lazily';
import type { PlainInput, WalkerOptions } from '../../walker';
import { printableContent, type Terminal } from '../output/terminal';
import { andMore } from '../output/wording';
import { labelOf } from './summary';

/** GNU patch removes nothing before its input ends. git apply passes over this line. */
const SECOND_PART = '# second part';
const LIMITS = { totalBytes: 256 * KiB * KiB, fileMs: 5000, totalMs: 60_000 };

/** The patch goes to standard output, and what it lacks to standard error: `shown` names for each reason. */
export async function printPatch(
  rows: Row[],
  sides: readonly PlainInput[],
  terminal: Terminal,
  options: WalkerOptions,
  { fileBytes, shown }: { fileBytes: number; shown: number },
): Promise<void> {
  const leftOut = new Map<string, Row[]>();
  const limits = { ...LIMITS, fileBytes, totalBytes: Math.max(LIMITS.totalBytes, 2 * fileBytes) };
  let hasTwoParts = false;
  for await (const piece of patchOf(rows, sides, options, limits)) {
    if ('bytes' in piece && piece.isLate && !hasTwoParts) {
      hasTwoParts = true;
      terminal.write(`${SECOND_PART}\n`);
    }
    if ('bytes' in piece) terminal.write(terminal.isInteractive ? printableContent(String(piece.bytes)) : piece.bytes);
    else getOrMake(leftOut, piece.leftOut, () => []).push(piece.row);
    await terminal.ready();
  }
  if (hasTwoParts) {
    const advice = `git apply takes the patch whole, but GNU patch needs one run up to the line "${SECOND_PART}", and one for the rest`;
    terminal.complain(`a file and a folder change places: ${advice}`);
  }
  for (const [reason, group] of leftOut) {
    const names = group.slice(0, shown).flatMap(({ before, after = before }) => (after ? labelOf(after) : []));
    const more = andMore(group.length, shown, ' ', '');
    const advice = reason === 'over the size limit' ? '; raise --patch-limit' : '';
    terminal.complain(`not in the patch (${reason}${advice}): ${names.join(', ')}${more}`);
  }
}
