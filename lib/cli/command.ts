import type { Flag, ParsedFlags } from './flags';
import type { Terminal } from './output/terminal';

export interface Command {
  usage: string;
  about: string;
  flags: readonly Flag[];
  /** Its output is all that it does, so a closed pipe ends it. Any other command goes on to its end. */
  endsWithItsReader?: boolean;
  /** Arguments only. */
  examples: readonly string[];
  /** Resolves to the exit status. */
  run(flags: ParsedFlags, terminal: Terminal): Promise<number>;
}
