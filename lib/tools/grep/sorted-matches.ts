import type { GrepMatch } from '../../api/grep';
import type { Emit } from '../../async/pull';
import type { ArchiveError } from '../../errors';
import { type Host, runJob } from '../../jobs';
import type { OnLine } from '../../search/line-selector';
import { type MatchQuery, MatchSink, placedMatch } from '../../search/matches';
import { GivenUp } from '../../search/matching/given-up';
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
  /** Details are worked out only now, and a file may still be given up. */
  const errors: ArchiveError[] = [];
  const flush = async (): Promise<void> => {
    await emit(sink.take()?.[0] ?? []);
    walk.signal?.throwIfAborted();
    const { onError } = walk.settings.options;
    for (const error of errors.splice(0)) await (onError ? onError(error) : Promise.reject(error));
  };
  const replay = async (): Promise<void> => {
    walk.signal?.throwIfAborted();
    const takers: (OnLine | undefined)[] = sorter.files.map((info) => sink.startFile(info));
    const onHit: OnHit = (file, block, start, end, line, time) => {
      try {
        takers[file]?.(block, start, end, line, true, time);
      } catch (error) {
        if (!(error instanceof GivenUp)) throw error;
        takers[file] = undefined;
        errors.push(error.at(sorter.files[file].path));
      }
    };
    await sorter.replay(onHit, flush);
  };
  const job = { host, name: 'collect', data: query, task: collectTask(query, search) };
  try {
    await runJob(walk, { ...job, deliver: (batch) => sorter.add(batch) }).finally(replay);
  } finally {
    sorter.close();
  }
}
