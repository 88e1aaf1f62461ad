import type { EntryInfo } from '../api/entry';
import type { FileMatch } from '../api/file-grep';
import type { GrepMatch } from '../api/grep';
import type { Engine, Query, Sink } from './engine';
import { recordText, textEnd } from './line-bounds';
import type { OnLine } from './line-selector';
import { withLine } from './matching/given-up';
import type { LogKind } from './search-file';

/** About what a match takes beside its text. */
const MATCH_WEIGHT = 80;
const DETAILS_WEIGHT = 400;

export type MatchQuery = Query & { hasDetails: boolean };

export const placedMatch = (line: number, text: string, { path }: EntryInfo): GrepMatch => ({
  path: [...path],
  line,
  text,
});

/** Gives lines and records as objects, which share nothing. */
export class MatchSink<Match extends FileMatch> implements Sink<Match[]> {
  private matches: Match[] = [];
  private weight = 0;

  constructor(
    private readonly query: MatchQuery,
    private readonly engine: Engine,
    private readonly newMatch: (line: number, text: string, info: EntryInfo) => Match,
  ) {}

  startFile(info: EntryInfo, kind?: LogKind): OnLine {
    const { hasDetails, timing } = this.query;
    const { pattern } = this.engine.selection;
    return (block, start, end, line, isSelected, time) => {
      const text =
        timing || kind ? recordText(block, start, end) : block.toString('utf8', start, textEnd(block, start, end));
      const match = this.newMatch(line, text, info);
      if (!isSelected) match.context = true;
      if (time !== undefined) match.time = time;
      this.matches.push(match);
      this.weight += end - start + (hasDetails ? DETAILS_WEIGHT : MATCH_WEIGHT);
      if (!hasDetails) return;
      // If the line is given up, the match stays, with the spans found so far.
      [match.info, match.spans, match.groups] = [{ ...info, path: [...info.path] }, [], {}];
      try {
        match.groups = pattern.groupsIn(text);
        for (const span of pattern.matchesIn(text)) match.spans.push(span);
      } catch (error) {
        throw withLine(error, line);
      }
    };
  }

  take(): [Match[], number] | undefined {
    const { matches, weight } = this;
    if (matches.length === 0) return undefined;
    [this.matches, this.weight] = [[], 0];
    return [matches, weight];
  }
}
