import type { Task } from '../../jobs';
import type { Query, Sink } from '../../search/engine';
import { Search } from '../../tools/grep/search';
import { addTime, emptyTally, type Tally } from './tally';

/** About what a bucket takes. */
const BUCKET_WEIGHT = 32;

function tallySink(): Sink<Tally[]> {
  let tally = emptyTally([]);
  let finished: Tally | undefined;
  return {
    startFile({ path }) {
      tally = emptyTally(path);
      return (_block, _start, _end, _number, _isSelected, time) => {
        if (typeof time === 'number') addTime(tally, time);
      };
    },
    endFile() {
      if (tally.count > 0) finished = tally;
    },
    take() {
      const taken = finished;
      finished = undefined;
      return taken && [[taken], (taken.buckets.size + 4) * BUCKET_WEIGHT];
    },
  };
}

/** Searches, and gives a tally for each file that has a match with a time. */
export function histogramTask(query: Query, search = new Search(query)): Task<Tally[]> {
  return (outlet) => search.visitorFor(tallySink(), outlet);
}
