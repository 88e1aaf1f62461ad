import type { GrepMatch } from '../../api/grep';
import type { Emit } from '../../async/pull';
import { type Host, runJob } from '../../jobs';
import { type MatchQuery, MatchSink, placedMatch } from '../../search/matches';
import type { Plan } from '../../walker';
import { collectTask } from './collect';
import type { Search } from './search';
import { type OnHit, TimeSorter } from './time-sorter';

/** Searches, and then gives the matches in order of time. Those found before an error come before it is thrown. */
export async function emitSorted(
  walk: Omit<Plan, 'visitorFor'>,
  { host, query, search }: { host: Host; query: MatchQuery; search: Search },
  emit: Emit<GrepMatch>,
): Promise<void> {
  const sorter = new TimeSorter(walk.settings.limits);
  const sink = new MatchSink(query, search, placedMatch);
  const flush = async (): Promise<void> => {
    await emit(sink.take()?.[0] ?? []);
    walk.signal?.throwIfAborted();
  };
  const replay = async (): Promise<void> => {
    walk.signal?.throwIfAborted();
    const takers = sorter.files.map((info) => sink.startFile(info));
    const onHit: OnHit = (file, block, start, end, line, time) => takers[file](block, start, end, line, true, time);
    await sorter.replay(onHit, flush);
  };
  const job = { host, name: 'collect', data: query, task: collectTask(query, search) };
  try {
    await runJob(walk, { ...job, deliver: (batch) => sorter.add(batch) }).finally(replay);
  } finally {
    sorter.close();
  }
}
