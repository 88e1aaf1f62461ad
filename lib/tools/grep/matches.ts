import type { EntryInfo } from '../../api/entry';
import type { GrepMatch } from '../../api/grep';
import type { Task } from '../../jobs';
import { recordText, textEnd } from '../../search/line-bounds';
import type { OnLine } from '../../search/line-selector';
import { type Query, Search, type Sink } from './search';

/** About what a match takes beside its text. */
const MATCH_WEIGHT = 80;
const DETAILS_WEIGHT = 400;

export type MatchQuery = Query & { hasDetails: boolean };

/** Gives lines and records as objects, which share nothing. */
export class MatchSink implements Sink<GrepMatch[]> {
  private matches: GrepMatch[] = [];
  private weight = 0;

  constructor(
    private readonly query: MatchQuery,
    private readonly search: Search,
  ) {}

  startFile(info: EntryInfo): OnLine {
    const { hasDetails, timing } = this.query;
    const { pattern } = this.search.selection;
    return (block, start, end, line, isSelected, time) => {
      const text = timing?.records
        ? recordText(block, start, end)
        : block.toString('utf8', start, textEnd(block, start, end));
      const match: GrepMatch = { path: [...info.path], line, text };
      if (!isSelected) match.context = true;
      if (time !== undefined) match.time = time;
      if (hasDetails) {
        match.info = { ...info, path: [...info.path] };
        match.spans = [...pattern.matchesIn(text)];
        match.groups = pattern.groupsIn(text);
      }
      this.matches.push(match);
      this.weight += end - start + (hasDetails ? DETAILS_WEIGHT : MATCH_WEIGHT);
    };
  }

  take(): [GrepMatch[], number] | undefined {
    const { matches, weight } = this;
    if (matches.length === 0) return undefined;
    [this.matches, this.weight] = [[], 0];
    return [matches, weight];
  }
}

export function matchTask(query: MatchQuery, search = new Search(query)): Task<GrepMatch[]> {
  return (outlet) => search.visitorFor(new MatchSink(query, search), outlet);
}
