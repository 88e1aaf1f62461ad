import type { PatternOptions } from '../api/file-grep';
import { stateless } from '../options/stateless';
import { Clock } from '../text/time';
import { requiredLiterals } from './filters/required-literals';
import { maySpanLines } from './line-reach';
import type { Selection } from './line-selector';
import { Pattern } from './pattern';
import type { Timing } from './timing';

type Patterns = readonly (string | RegExp)[];

/** Texts of which a record that matches has one, within one line. */
function hintsOf(patterns: Patterns): string[] {
  return patterns
    .flatMap((pattern) => (typeof pattern === 'string' ? pattern : (requiredLiterals(pattern) ?? '')))
    .map((text) => text.split(/[\r\n]/).reduce((longest, part) => (part.length > longest.length ? part : longest)));
}

/** What the files of one search by records or by time share. */
export class RecordRules {
  readonly clock: Clock;
  readonly start: RegExp | undefined;
  /** A record with a line that `linePattern` matches has yet to be tested whole. */
  readonly spansLines: boolean;
  /** Nothing, if it would match every line. */
  readonly linePattern: Pattern | undefined;

  constructor(
    readonly timing: Timing,
    readonly selection: Selection,
    { patterns, ignoreCase, wholeLine, wholeWord }: PatternOptions & { patterns: Patterns },
  ) {
    const { records } = timing;
    this.clock = new Clock(timing);
    if (typeof records !== 'boolean') this.start = stateless(records);
    this.spansLines = records !== false && patterns.some(maySpanLines);
    if (this.spansLines) {
      const hints = hintsOf(patterns);
      const foldsCase = patterns.some((pattern) => typeof pattern !== 'string' && pattern.ignoreCase);
      if (!hints.includes('')) this.linePattern = new Pattern(hints, { ignoreCase: foldsCase || ignoreCase });
    } else if (!patterns.includes('') || wholeLine || wholeWord) this.linePattern = selection.pattern;
  }

  /** A record with no time is in no window, but whether it matches must still be known. */
  mayTake(time: number | null): boolean {
    const { since = -Infinity, until = Infinity } = this.timing;
    return time === null || (time >= since && time < until);
  }
}
