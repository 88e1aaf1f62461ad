import { threadId } from 'node:worker_threads';
import type { Summary } from '../../api/options';
import type { FileVisitor, Run } from '../../walker';
import { formatBytes, plural } from '../output/progress-bar';

const COUNTED = 'counted ';
/** Notes that are equal count once, so each gets a number of its own. */
let notes = 0;

/** The counts for --stats. */
export class Stats {
  private matches = 0;
  private files = 0;

  /** Takes a file's count of matches. */
  add(count: number): void {
    this.matches += count;
    if (count > 0) this.files++;
  }

  /** Makes the visitor of an input file note these counts when it is done, for the main thread to `hear`. */
  toldBy(visitor: FileVisitor, note: (fact: string) => void): FileVisitor {
    let run: Run | undefined;
    return {
      ...visitor,
      file(offer) {
        run = offer.content.input.run;
        return visitor.file(offer);
      },
      done: async (hasFailed) => {
        await visitor.done?.(hasFailed);
        // What a thread gives up is counted by whoever reads it next.
        if (this.files > 0 && !hasFailed && !run?.interruption)
          note(`${COUNTED}${this.matches} ${this.files} ${threadId}.${notes++}`);
      },
    };
  }

  hear(fact: string): boolean {
    if (!fact.startsWith(COUNTED)) return false;
    const [matches, files] = fact.slice(COUNTED.length).split(' ').map(Number);
    this.matches += matches;
    this.files += files;
    return true;
  }

  /** `isCounted`: files were searched past their first match. */
  text({ handled, archives, bytesRead }: Summary, isCounted: boolean): string {
    const matches = isCounted ? plural(this.matches, 'match', 'matches') : 'matches';
    const read = `${plural(archives, 'archive')}, ${formatBytes(bytesRead)} read`;
    return `${matches} in ${this.files} of ${plural(handled, 'file')}; ${read}, ${process.uptime().toFixed(2)} s`;
  }
}
