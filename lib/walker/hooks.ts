import type { EnteredArchive, SelectOptions } from '../api/options';
import { ignore } from '../async/maybe-promise';
import { pace } from '../async/pacing';
import type { Run } from '../reader/run';
import type { Level } from './visitor';

/** Calls a hook with `true`, does the work, and calls it with `false`, even if the work fails. */
export async function between(run: Run, hook: (start: boolean) => unknown, work: () => Promise<void>): Promise<void> {
  const call = async (start: boolean): Promise<unknown> => await run.guard(hook(start));
  await call(true);
  try {
    await work();
  } catch (error) {
    await call(false).catch(ignore);
    throw error;
  }
  await call(false);
}

/** Walks an archive between the calls of `onArchive`, and of `recurse` if it is nested. */
export async function announcing(
  run: Run,
  { onArchive, recurse }: SelectOptions,
  { info, parent, depth }: Level,
  kind: Pick<EnteredArchive, 'format' | 'compression'>,
  walk: () => Promise<void>,
): Promise<void> {
  const entered = { info, ...kind, depth };
  const onNested = (start: boolean): unknown =>
    parent && depth > 0 && typeof recurse === 'function' && recurse(start, info.name, parent.archname, info);
  await between(
    run,
    (start) => onArchive?.(start, entered),
    () => between(run, onNested, walk),
  );
  await pace();
}
