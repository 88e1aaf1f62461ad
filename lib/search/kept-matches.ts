import type { PatternOptions } from '../api/file-grep';
import { Pattern } from './pattern';

/** How the names start of the empty groups that stand for Perl's `\K`. */
export const KEEP_MARK = 'keep$';

export function hasKeepMark(pattern: string | RegExp): boolean {
  return typeof pattern !== 'string' && pattern.source.includes(`(?<${KEEP_MARK}`);
}

/** Leaves out of each match what comes before its `\K`. A lookbehind cannot: in `.*=\K.*` it stops at the first `=`. */
export class PatternWithKeep extends Pattern {
  private readonly marked: RegExp[];

  constructor(patterns: readonly (string | RegExp)[], options: PatternOptions) {
    super(patterns, options);
    const end = options.wholeLine ? '$' : options.wholeWord ? '(?![\\p{L}\\p{N}_])' : '';
    this.marked = patterns
      .filter((pattern): pattern is RegExp => hasKeepMark(pattern))
      .map(({ source, ignoreCase }) => {
        return new RegExp(`(?:${source})${end}`, ignoreCase || options.ignoreCase ? 'disuy' : 'dsuy');
      });
  }

  override *matchesIn(line: string): Generator<[start: number, end: number]> {
    for (const [start, end] of super.matchesIn(line)) {
      const kept = this.keptFrom(line, start, end);
      if (kept < end) yield [kept, end];
    }
  }

  private keptFrom(line: string, start: number, end: number): number {
    for (const expression of this.marked) {
      expression.lastIndex = start;
      const groups: Partial<Record<string, number[]>> | undefined = expression.exec(line)?.indices?.groups;
      if (!groups || expression.lastIndex !== end) continue;
      const marks = Object.keys(groups).filter((name) => name.startsWith(KEEP_MARK));
      return Math.max(...marks.map((name) => groups[name]?.[0] ?? start));
    }
    return start;
  }
}
