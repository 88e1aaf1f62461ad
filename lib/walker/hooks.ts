import { thenClose } from '../async/maybe-promise';
import type { Run } from '../reader/run';

/** Calls a hook with `true`, does the work, and calls it with `false`, even if the work fails. */
export async function between(run: Run, hook: (start: boolean) => unknown, work: () => Promise<void>): Promise<void> {
  const call = async (start: boolean): Promise<unknown> => await run.guard(hook(start));
  await call(true);
  await thenClose(work, () => call(false));
}
