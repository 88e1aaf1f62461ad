import { type Host, type Plan, runJob } from '../../walker';
import { type AuditBrief, auditTask } from './auditor';
import { type Observation, unreached } from './observation';

/** Reads everything once, and gives what it saw in the order of an audit's records. `settings` should take every type of entry. */
export async function observe(
  walk: Omit<Plan, 'visitorFor'>,
  { host, hashesContent = false }: { host: Host; hashesContent?: boolean },
  deliver: (observations: Observation[]) => Promise<void> | void,
): Promise<void> {
  const brief: AuditBrief = { hasPassword: walk.settings.options.password !== undefined, hashesContent };
  const job = { host, name: 'audit', data: brief, task: auditTask(brief) };
  await runJob(walk, { ...job, deliver, witness: (problem) => deliver([unreached(problem)]) });
}
