import { Clock } from '../text/time';
import { hintsFor, type PatternQuery } from './hints';
import { maySpanLines } from './line-reach';
import type { Selection } from './line-selector';
import { Matcher } from './matching/matcher';
import { mayBacktrack } from './matching/risk';
import type { Pattern } from './pattern';
import type { Timing } from './timing';
import { ZoneWitnesses } from './zone-witnesses';

/** What the files of one search by records or by time share. */
export class RecordRules {
  readonly clock: Clock;
  readonly witnesses: ZoneWitnesses | undefined;
  readonly start: Matcher | undefined;
  /** A record with a line that `linePattern` matches has yet to be tested whole. */
  readonly spansLines: boolean;
  /** Nothing, if it would match every line. */
  readonly linePattern: Pattern | undefined;
  private readonly since: number;
  private readonly until: number;

  constructor(
    readonly timing: Timing,
    readonly selection: Selection,
    query: PatternQuery,
  ) {
    const { patterns, wholeLine, wholeWord } = query;
    const { records } = timing;
    this.since = timing.since ?? -Infinity;
    this.until = timing.until ?? Infinity;
    this.clock = new Clock(timing);
    if (timing.use === 'compared') this.witnesses = new ZoneWitnesses(timing);
    if (typeof records !== 'boolean')
      this.start = new Matcher(new RegExp(records, `${records.flags.replace(/[gy]/g, '')}g`), mayBacktrack(records));
    this.spansLines = records !== false && patterns.some(maySpanLines);
    if (this.spansLines) this.linePattern = hintsFor(query, /[\r\n]/);
    else if (!patterns.includes('') || wholeLine || wholeWord) this.linePattern = selection.pattern;
  }

  get hasWindow(): boolean {
    return this.timing.since !== undefined || this.timing.until !== undefined;
  }

  /** Whether another time of the same minute could be in it. */
  isNearWindow(time: number): boolean {
    return time + 60 >= this.since && time - 61 < this.until;
  }

  /** A record with no time is in no window, but whether it matches must still be known. */
  mayTake(time: number | null): boolean {
    return time === null || (time >= this.since && time < this.until);
  }
}
