import type { GrepMatch } from '../../api/grep';
import type { Task } from '../../jobs';
import { type MatchQuery, MatchSink, placedMatch } from '../../search/matches';
import { Search } from './search';

export function matchTask(query: MatchQuery, search = new Search(query)): Task<GrepMatch[]> {
  return (outlet) => search.visitorFor(new MatchSink(query, search, placedMatch), outlet);
}
