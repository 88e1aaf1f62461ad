import { type Host, runJob } from '../../jobs';
import type { Plan } from '../../walker';
import { type AuditBrief, auditTask } from './auditor';
import { WaitingRoom } from './image/waiting-room';
import { type Observation, unreached } from './observation';

/** Reads everything once, and gives what it saw in the order of an audit's records. `settings` should take every type of entry. */
export async function observe(
  walk: Omit<Plan, 'visitorFor'>,
  { host, hashesContent = false }: { host: Host; hashesContent?: boolean },
  deliver: (observations: Observation[]) => Promise<void> | void,
): Promise<void> {
  const brief: AuditBrief = { hasPassword: walk.settings.options.password !== undefined, hashesContent };
  const job = { host, name: 'audit', data: brief, task: auditTask(brief) };
  const room = new WaitingRoom();
  const pass = (observations: Observation[]): Promise<void> | void =>
    observations.length > 0 ? deliver(observations) : undefined;
  const take = (observations: Observation[]): Promise<void> | void => pass(room.pass(observations));
  try {
    await runJob(walk, { ...job, deliver: take, witness: (problem) => take([unreached(problem)]) });
  } finally {
    if (!walk.signal?.aborted) await pass(room.release());
  }
}
