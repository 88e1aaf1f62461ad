// A thread that runs a `handlerModule`. It hands back no file that it has begun.
import { setTimeout as sleep } from 'node:timers/promises';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { EntryInfo } from '../../api/entry';
import { ignore, type MaybePromise } from '../../async/maybe-promise';
import { lzmaStandIns } from '../../codecs/lzma/stand-ins';
import { MiB } from '../../options/limits';
import { lazily } from '../../util/lazily';
import {
  DISK_FILE_RULES,
  emptySummary,
  helpWith,
  type InputContext,
  type MemberHelper,
  readInput,
  Settings,
  TREE_RULES,
} from '../../walker';
import type { Outlet, Task } from '../job';
import { MemberClaims } from '../threads/claims';
import { sendableException } from '../threads/exception';
import { type Briefing, type Counts, type Result } from '../threads/protocol';
import { Server } from '../threads/server';
import { dataOf } from './data';
import { loadModule } from './module';
import { ARCHIVE_HOOKS, type Call, type HandlerBrief, handlerTask, hookCall, sendable } from './task';

const POLL_MS = 2;

class HandlerServer extends Server {
  /** A result for each entry is usual, and those of a large archive must fit while it waits for its turn. */
  protected override readonly window = 32 * MiB;
  /** It is helping with an archive, and is at none of its members. */
  private isBetweenMembers = false;
  private bytesBeforeMember = 0;

  readonly outlet: Outlet<Call[]> = {
    push: (calls, weight) => this.record({ kind: 'output', piece: calls.map(sendable), weight, counts: this.counts() }),
    note: ignore,
  };

  constructor(
    private readonly task: Task<Call[]>,
    ...line: ConstructorParameters<typeof Server>
  ) {
    super(...line);
    // The results of the file at hand are not lost with an exit or an exception.
    process.once('exit', () => this.post());
  }

  protected async read(settings: Settings, input: InputContext, claims?: Int32Array): ReturnType<Server['read']> {
    // A thread that runs out of memory sends nothing more, and only what it was at should be lost with it.
    this.post();
    const visitor = this.task(this.outlet);
    [this.isBetweenMembers, this.bytesBeforeMember] = [claims !== undefined, 0];
    if (claims) {
      await helpWith(settings, input, visitor, this.helperFor(settings, input, new MemberClaims(claims))).catch(ignore);
      await input.close();
    } else {
      this.isSpent = await readInput(settings, input, visitor).then(() => input.summary.stopped, this.recordThrown);
    }
    return { summary: input.summary, facts: {} };
  }

  /** A thread's output goes through the main thread, and would be lost if that ended it. */
  protected override async finish(): Promise<void> {
    for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write('', resolve));
  }

  protected override record(result: Result): MaybePromise<void> {
    return this.isBetweenMembers && result.kind === 'problem' ? undefined : super.record(result);
  }

  private counts(): Counts {
    const { summary = emptySummary(), bytesRead = 0 } = this.input ?? {};
    return [summary.entries, summary.handled, summary.archives, bytesRead - this.bytesBeforeMember];
  }

  private readonly recordThrown = async (thrown: unknown): Promise<true> => {
    await this.record({ kind: 'thrown', exception: sendableException(thrown) });
    return true;
  };

  private helperFor({ options }: Settings, input: InputContext, claims: MemberClaims): MemberHelper {
    const claim = (info: EntryInfo): MaybePromise<boolean> => {
      if (this.isDismissed) return false;
      // The main thread may yet refuse the archive.
      if (options.archiveMatcher && !claims.isEntered && !claims.isClosed)
        return sleep(POLL_MS).then(() => claim(info));
      if (!claims.claim(info.index)) return false;
      return this.record({ kind: 'member', index: info.index, name: info.name })?.then(() => true) ?? true;
    };
    const attend: MemberHelper['attend'] = async (visit) => {
      this.post();
      Object.assign(input.summary, emptySummary());
      [this.isBetweenMembers, this.bytesBeforeMember] = [false, input.bytesRead];
      const outcome = await visit().catch((thrown: unknown) =>
        this.recordThrown(thrown).then(() => ({ ends: 'walk' as const })),
      );
      this.isBetweenMembers = true;
      await this.record({ kind: 'outcome', outcome, counts: this.counts() });
      return outcome;
    };
    return { isOver: () => claims.isClosed, claim, attend, close: () => claims.close() };
  }
}

async function serveHandler(port: MessagePort, briefing: Briefing): Promise<void> {
  const { options, begun, lzma } = briefing;
  const { url, data, hooks } = briefing.data as HandlerBrief;
  const borrowed = lazily(() => ({
    decoders: lzma && (require('../../codecs/lzma/loan') as typeof import('../../codecs/lzma/loan')).borrowLzma(lzma),
  }));
  lzmaStandIns.borrow = () => borrowed().decoders;
  if (Atomics.compareExchange(begun, 0, 0, 1) < 0) return;
  const { handler, matchers } = await loadModule(url, dataOf(data));
  Atomics.compareExchange(begun, 0, 1, 0);
  const server = new HandlerServer(
    handlerTask(handler, hooks.includes('onResult') ? 'copies' : 'dropped'),
    port,
    begun,
  );
  const forwarded = ARCHIVE_HOOKS.filter((hook) => hooks.includes(hook)).map(
    (hook) => [hook, (...args: unknown[]) => server.outlet.push(...hookCall(hook, args))] as const,
  );
  const all = { ...options, ...matchers, ...Object.fromEntries(forwarded) };
  await server.run(new Settings(all, { ...TREE_RULES, ...DISK_FILE_RULES }));
}

if (parentPort) void serveHandler(parentPort, workerData as Briefing);
