import type { GrepMatch } from '../../api/grep';
import type { Task } from '../../walker';
import { textEnd } from './block-scan';
import { type Query, Search, type Sink } from './search';

/** About what a match takes beside its text. */
const MATCH_WEIGHT = 80;

function matchSink(): Sink<GrepMatch[]> {
  const matches: GrepMatch[] = [];
  let weight = 0;
  return {
    startFile: (info) => (block, start, end, line) => {
      matches.push({ path: [...info.path], line, text: block.toString('utf8', start, textEnd(block, start, end)) });
      weight += end - start + MATCH_WEIGHT;
    },
    take() {
      const taken = weight;
      weight = 0;
      return matches.length > 0 ? [matches.splice(0), taken] : undefined;
    },
  };
}

/** Searches, and gives the lines as objects. */
export function matchTask(query: Query): Task<GrepMatch[]> {
  const search = new Search(query);
  return (outlet) => search.visitorFor(matchSink(), outlet);
}
