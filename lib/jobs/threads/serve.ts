// The threads of the tools, which may hand any file back.
import { parentPort, workerData } from 'node:worker_threads';
import type { MaybePromise } from '../../async/maybe-promise';
import { lzmaStandIns } from '../../codecs/lzma/stand-ins';
import { type InputContext, readInput, Settings, TREE_RULES } from '../../walker';
import { addFacts, type Facts, type Matchers, type Outlet, type Output, type Task } from '../job';
import { type Briefing, type Result, weightOf, WINDOW } from './protocol';
import { Server } from './server';

/** A file on trial that gives more than this is handed back. */
const MOST_ON_TRIAL = 4 * WINDOW;

/** Each makes a job's task from its data. */
export type Tasks = Record<string, (data: never) => Task<Output>>;
export type MakeMatchers = (data: never, note: (facts: Facts) => void) => Matchers;

class ToolServer extends Server {
  /** Of the file at hand. */
  private facts: Facts = {};
  /**
   * The main thread has lzma-native, with which our decoder agrees only on sound data. So once a file has LZMA in it,
   * what it gives is kept here until it has proved sound.
   */
  private onTrial: { results: Result[]; weight: number } | undefined;

  readonly outlet = {
    // A view would take all of its buffer along.
    push: (piece: Output, weight: number) =>
      this.record({ kind: 'output', piece: Array.isArray(piece) ? piece : (new Uint8Array(piece) as Buffer), weight }),
    note: (facts: Facts): void => addFacts(this.facts, facts),
  } satisfies Outlet<Output>;

  constructor(
    private readonly task: Task<Output>,
    ...line: ConstructorParameters<typeof Server>
  ) {
    super(...line);
    lzmaStandIns.onUse = () => (this.onTrial ??= { results: [], weight: 0 });
    lzmaStandIns.onProgram = () => {
      this.handBack();
      this.input?.run.throwIfInterrupted();
    };
  }

  protected async read(settings: Settings, input: InputContext): ReturnType<Server['read']> {
    this.facts = {};
    // Whatever went wrong here, the main thread meets it again, or does better.
    const counts = await readInput(settings, input, this.task(this.outlet)).catch(() => undefined);
    const summary = input.run.interruption ? undefined : counts;
    const { results = [] } = (summary && this.onTrial) ?? {};
    this.onTrial = undefined;
    for (const result of results) await this.record(result);
    return { summary, facts: this.facts };
  }

  protected override record(result: Result): MaybePromise<void> {
    const { onTrial, input } = this;
    if (input?.run.interruption) return undefined;
    if (!onTrial) return super.record(result);
    onTrial.results.push(result);
    onTrial.weight += weightOf(result);
    if (result.kind === 'problem' || onTrial.weight > MOST_ON_TRIAL) this.handBack();
    return undefined;
  }

  private handBack(): void {
    this.input?.run.interrupt(new Error('handed back'));
  }
}

/** All that a host's worker file does. */
export function serve(tasks: Tasks, makeMatchers?: MakeMatchers): void {
  if (!parentPort) return;
  const { name, data, options, matchers, begun } = workerData as Briefing;
  const server = new ToolServer(tasks[name](data as never), parentPort, begun);
  const made = matchers === undefined ? undefined : makeMatchers?.(matchers as never, server.outlet.note);
  void server.run(new Settings({ ...options, ...made }, TREE_RULES));
}
