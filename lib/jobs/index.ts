// Runs a task for many files, here or on threads, and delivers its output in walk order.
import type { Summary } from '../api/options';
import { ignore } from '../async/maybe-promise';
import { OrderedLanes } from '../async/ordered-lanes';
import { type FilePool, type FileQueue, type InputFile, type Plan, traverse, type Visitor } from '../walker';
import { Backlog, optionsForThreads } from './backlog';
import type { Job, Output } from './job';

export { addFacts, type Facts, type Host, type Job, type Matchers, type Outlet, type Output, type Task } from './job';

export function runJob<Piece extends Output>(plan: Omit<Plan, 'visitorFor'>, job: Job<Piece>): Promise<Summary> {
  const { filesAtOnce, onFacts: note = ignore } = job.host;
  const lanes = new OrderedLanes<Piece>((piece) => job.deliver(piece));
  let backlog: Backlog | undefined;
  const visitorFor = (file: InputFile): Visitor => {
    const refuse = job.refusalOf?.(file);
    refuse?.();
    if (refuse) return { file: () => undefined };
    const lane = lanes.open();
    const visitor = job.task({ push: (piece, weight) => lane.push(piece, weight), note });
    visitor.delegate = backlog?.delegate;
    const done = visitor.done?.bind(visitor);
    visitor.done = async (hasFailed) => {
      await done?.(hasFailed);
      await lane.close(hasFailed);
    };
    return visitor;
  };
  const queueBefore = (pool: FilePool): FileQueue | undefined => {
    const options = optionsForThreads(plan.settings, job);
    backlog = options && new Backlog(pool, job, options);
    job.onStart?.(pool.run);
    pool.run.witness = job.witness;
    pool.run.earlierFiles = () => (backlog ?? pool).idle();
    return backlog;
  };
  return traverse({ ...plan, visitorFor, filesAtOnce, queueBefore });
}
