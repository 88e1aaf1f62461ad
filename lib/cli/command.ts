import type { Flag, ParsedFlags } from './flags';
import type { Terminal } from './terminal';

export interface Command {
  usage: string;
  about: string;
  flags: readonly Flag[];
  /** Arguments only. */
  examples: readonly string[];
  /** Resolves to the exit status. */
  run(flags: ParsedFlags, terminal: Terminal): Promise<number>;
}
