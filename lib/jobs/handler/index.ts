// A walker's handler as a job: one that has `onResult`, or that is a `handlerModule` and may run on threads.
import type { FileHandler, HandlerOptions } from '../../api/handler';
import { STOP, type Summary } from '../../api/options';
import { andThen, type MaybePromise } from '../../async/maybe-promise';
import { OptionError, type Rules } from '../../options/check';
import { discardInput, type Plan, type Run, Settings, type WalkerOptions } from '../../walker';
import { runJob } from '..';
import type { Job } from '../job';
import { dataOf, snapshotOf } from './data';
import { loadModule } from './module';
import { ARCHIVE_HOOKS, type Call, type HandlerBrief, handlerTask, receivedInfo, unpack } from './task';

export type Options = WalkerOptions & HandlerOptions<unknown, unknown, unknown>;
type HandlerPlan = Omit<Plan, 'visitorFor'> & { settings: Settings<Options> };
type ArchiveHook = (start: boolean, ...rest: unknown[]) => unknown;

/** Makes the calls that a handler's task asks for. */
class Caller {
  private run: Run | undefined;
  private isStopped = false;
  /** The closing calls that are due, innermost last. */
  private readonly closers: (() => unknown)[] = [];

  constructor(private readonly options: Readonly<Options>) {}

  readonly onStart = (run: Run): void => void (this.run = run);

  /** A piece is one call. */
  readonly deliver = ([call]: Call[]): MaybePromise<void> => {
    if (call.hook !== 'onResult') return this.callHook(this.options[call.hook] as ArchiveHook, unpack(call.args));
    if (this.isStopped || this.run?.interruption) return undefined;
    const value = call.isPacked ? unpack(call.value as Uint8Array) : call.value;
    return andThen(this.options.onResult?.(value, receivedInfo(call.info)), (verdict) => {
      if (verdict === STOP && this.run) this.isStopped = this.run.isEnding = this.run.summary.stopped = true;
    });
  };

  readonly afterDelivery = (): MaybePromise<void> => {
    const close = this.closers.pop();
    return close && this.closeFrom(close);
  };

  private async closeFrom(close: () => unknown): Promise<void> {
    try {
      await this.run?.guard(close());
    } finally {
      await this.afterDelivery();
    }
  }

  private async callHook(hook: ArchiveHook, args: unknown): Promise<void> {
    const [start, ...rest] = args as Parameters<ArchiveHook>;
    await (start ? hook(true, ...rest) : this.closers.pop()?.());
    // With the same objects, as without threads.
    if (start) this.closers.push(() => hook(false, ...rest));
  }
}

export function runHandler(plan: HandlerPlan, handler: FileHandler<unknown>): Promise<Summary> {
  const { onStart, deliver } = new Caller(plan.settings.options);
  const task = handlerTask(handler, 'given');
  return runJob(plan, { host: { worker: undefined }, name: 'handler', data: undefined, task, onStart, deliver });
}

async function jobOf(url: string, given: Readonly<Options>, rules: Rules): Promise<[Settings<Options>, Job<Call[]>]> {
  const data = snapshotOf(given.handlerData);
  const { handler, matchers } = await loadModule(url, dataOf(structuredClone(data)));
  // A `TarWalker` has no use for those of a tree.
  const exported = Object.entries(matchers).filter(([name]) => name in rules);
  for (const [name] of exported)
    if (name in given) throw new OptionError(name, 'is given, and the handlerModule exports it too');
  const settings = new Settings({ ...given, ...Object.fromEntries(exported) }, rules);
  const hooks = [...ARCHIVE_HOOKS, 'onResult' as const].filter((hook) => typeof given[hook] === 'function');
  const { onStart, deliver, afterDelivery } = new Caller(given);
  const job = {
    ...{ host: { worker: 'jobs/handler/worker' }, name: 'handler', data: { url, data, hooks } satisfies HandlerBrief },
    ...{ task: handlerTask(handler, given.onResult ? 'copies' : 'dropped'), onStart, deliver },
    userCode: { remade: [...Object.keys(matchers), ...hooks], afterDelivery },
  };
  return [settings, job];
}

/** `rules` are those of the walker's options, which the module's matchers join. */
export async function runModule(plan: HandlerPlan, url: string, rules: Rules): Promise<Summary> {
  const [settings, job] = await jobOf(url, plan.settings.options, rules).catch((error: unknown) => {
    plan.inputs.forEach(discardInput);
    throw error;
  });
  return runJob({ ...plan, settings }, job);
}
